package io.bitcellar.internal.events;

import java.util.zip.CRC32;

/**
 * A database's place in a group of shards, and the rule that gives each user one place:
 *
 * <ul>
 *   <li>a name goes to the CRC-32 of its bytes, modulo the count
 *   <li>a number goes to its block of 65,536, modulo the count. So chunks stay as dense as in one
 *       store
 * </ul>
 *
 * <p>Each shard's dictionary counts from 0. Outside a shard such an id is a <em>group id</em>: the
 * shard's blocks are dealt out as those of numbers are, so no two users share one, and it tells its
 * place.
 *
 * @param group a random name that all its shards share
 * @param place from 0
 */
public record Placement(String group, int place, int count) {
  /** The most shards in a group. */
  public static final int MAX_SHARDS = 256;

  /** The ids of one block. */
  public static final int BLOCK_IDS = 1 << 16;

  /** That of a database which is in no group. */
  public static final Placement ALONE = new Placement("", 0, 1);

  public boolean isShard() {
    return count > 1;
  }

  /** Returns another place in the same group. */
  public Placement at(int otherPlace) {
    return new Placement(group, otherPlace, count);
  }

  public int placeOf(byte[] name) {
    CRC32 crc = new CRC32();
    crc.update(name);
    return (int) (crc.getValue() % count);
  }

  /** Returns the place of a number, or of a group id. */
  public int placeOf(long id) {
    return (int) (id / BLOCK_IDS % count);
  }

  /** Returns the group id for an id of this shard's dictionary. */
  public long groupIdOf(long ownId) {
    return (ownId / BLOCK_IDS * count + place) * BLOCK_IDS + ownId % BLOCK_IDS;
  }

  /**
   * Returns how many of this shard's ids lie below a group id. For one of its own, that is its id
   * here.
   */
  public long ownIdOf(long groupId) {
    int owner = placeOf(groupId);
    long within = owner == place ? groupId % BLOCK_IDS : owner > place ? BLOCK_IDS : 0;
    return groupId / BLOCK_IDS / count * BLOCK_IDS + within;
  }

  @Override
  public String toString() {
    return "shard " + place + " of " + count;
  }
}
