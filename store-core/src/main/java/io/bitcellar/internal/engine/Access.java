package io.bitcellar.internal.engine;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Key;
import io.bitcellar.internal.checkpoint.Expirer;
import io.bitcellar.internal.checkpoint.Parts;
import io.bitcellar.internal.commit.Computations;
import io.bitcellar.internal.commit.Transactions;
import io.bitcellar.internal.commit.Writes;
import io.bitcellar.internal.keyspace.Edits;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.keyspace.KeyCache;
import io.bitcellar.internal.keyspace.LocalKeys;
import io.bitcellar.internal.keyspace.Space;
import io.bitcellar.internal.log.LogWriter;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.Ranges;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * How the calls of one database reach its keys. It waits for a computation into a key, hides an
 * expired key from reads, and deletes one before it is written. On a replica, a key that the
 * primary does not have is one of the {@link LocalKeys}.
 */
final class Access {
  final Parts parts;
  final Writes writes;
  final int database;

  private final Transactions transactions;
  private final LogWriter log;
  private final KeyCache cache;
  private final Computations computations;
  private final Expirer expirer;
  private final long maxOffsetBits;

  Access(Parts parts, Expirer expirer, int database, long maxOffsetBits) {
    this.parts = parts;
    this.writes = parts.writes();
    this.database = database;
    this.transactions = parts.transactions();
    this.log = parts.log();
    this.cache = parts.keyspace().cache();
    this.computations = parts.computations();
    this.expirer = expirer;
    this.maxOffsetBits = maxOffsetBits;
  }

  /** Runs a call as a transaction. All else here is for use inside one. */
  <T extends @Nullable Object> T call(@Nullable Key key, Supplier<T> call) {
    return transactions.call(key, call);
  }

  /** Returns a key's entry, or null if the key is missing. */
  @Nullable Entry toRead(Key key) {
    Entry entry = find(key);
    if (entry == null) {
      return null;
    }
    settle(entry);
    return entry.value() == null || expirer.isExpired(entry) ? null : entry;
  }

  @Nullable Bitmap bitmap(Key key) {
    return Edits.bitmapOf(toRead(key));
  }

  /** Like {@link #toRead}, for a key that the log will name: a replay must find the same. */
  @Nullable Entry toLog(Key key) {
    Entry entry = find(key);
    return entry == null || purged(entry).value() == null || expirer.isExpired(entry)
        ? null
        : entry;
  }

  /** Returns a key's entry, without a value if the key is missing. */
  Entry toWrite(Key key) {
    if (log.isFollowing() && isPresent(cache.find(database, key))) {
      throw LocalKeys.refusal();
    }
    return purged(cache.findOrAdd(writtenDatabase(), key));
  }

  /** Returns the database, visible or hidden, that this one's writes go to. */
  int writtenDatabase() {
    return log.isFollowing() ? LocalKeys.of(database) : database;
  }

  /** Returns the keys that a replica has beside those of {@link #whole}. A primary has none. */
  Space local() {
    return cache.space(LocalKeys.of(database));
  }

  /** Returns the database, once no computation is running into it. */
  Space whole() {
    if (computations.anyRunning()) {
      computations.running().stream()
          .filter(running -> running.database() == writtenDatabase())
          .forEach(computations::clearTheWay);
    }
    return cache.space(database);
  }

  /** Deletes every key, and returns whether there was any. */
  boolean flush() {
    if (log.isFollowing()) {
      throw LocalKeys.refusal();
    }
    boolean any = whole().keyCount() > 0;
    if (any) {
      writes.flush(database);
    }
    return any;
  }

  long nowMillis() {
    return transactions.nowMillis();
  }

  void checkOffset(long offsetBits) {
    if (offsetBits < 0 || offsetBits > maxOffsetBits) {
      throw badOffset();
    }
  }

  /** Fails unless a value may reach {@code addedBytes} beyond an offset. */
  void checkLength(long offsetBytes, long addedBytes) {
    if (addedBytes > Ranges.lengthHolding(maxOffsetBits) - offsetBytes) {
      throw new BitcellarException(
          Kind.LIMIT, "string exceeds maximum allowed size (proto-max-bulk-len)");
    }
  }

  static BitcellarException badOffset() {
    return new BitcellarException(Kind.INVALID, "bit offset is not an integer or out of range");
  }

  private @Nullable Entry find(Key key) {
    Entry entry = cache.find(database, key);
    return isPresent(entry) || !log.isFollowing() ? entry : cache.find(LocalKeys.of(database), key);
  }

  private static boolean isPresent(@Nullable Entry entry) {
    return entry != null && entry.value() != null;
  }

  private Entry purged(Entry entry) {
    settle(entry);
    expirer.deleteIfExpired(entry);
    return entry;
  }

  private void settle(Entry entry) {
    Computations.Running running = computations.into(entry);
    if (running != null) {
      computations.clearTheWay(running);
    }
  }
}
