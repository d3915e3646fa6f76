package io.bitcellar.internal.checkpoint;

import io.bitcellar.BitcellarException;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.directory.Slots;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.keyspace.KeyCache;
import io.bitcellar.internal.keyspace.KeyScan;
import io.bitcellar.internal.keyspace.LocalKeys;
import io.bitcellar.internal.keyspace.Space;
import io.bitcellar.internal.segment.Manifest;
import java.util.List;

/**
 * Deletes expired keys that nobody asks for. Once the earliest expiry has passed it makes a round
 * in short transactions: through the cached entries of each database, then through the slots.
 */
public final class Expirer {
  private static final int PLACES_IN_STEP = 4096;
  private static final int MAX_DELETED_IN_STEP = 256;

  /** The stage after the databases' caches. */
  private static final int SLOTS = Manifest.SPACES;

  private static final int IDLE = SLOTS + 1;

  private final Parts parts;
  private final KeyCache cache;
  private int stage = IDLE;
  private long position;
  private long expiredCount;

  public Expirer(Parts parts) {
    this.parts = parts;
    this.cache = parts.keyspace().cache();
  }

  /** Returns how many keys have been deleted for their age. Needs the store's lock. */
  public long expiredCount() {
    return expiredCount;
  }

  /** Returns whether an entry's time has passed. Inside a transaction. */
  public boolean isExpired(Entry entry) {
    return entry.hasExpiry()
        && KeyScan.isPast(entry.expiryMillis(), parts.transactions().nowMillis());
  }

  /** Logs the deletion, so that a replay needs no clock. Inside a transaction. */
  public void deleteIfExpired(Entry entry) {
    if (isExpired(entry) && isOwn(entry.space().database())) {
      parts.writes().delete(entry);
      expiredCount++;
      parts.keyspace().edits().journal().add(() -> expiredCount--);
    }
  }

  /** Starts a round if one is due, takes a step of it, and returns whether there are more. */
  public boolean step() {
    try {
      parts.transactions().commitWithoutWaiting(this::advance);
    } catch (BitcellarException e) {
      stage = IDLE;
      parts.transactions().runLocked(() -> cache.noteExpiry(0));
      throw e;
    }
    return stage != IDLE;
  }

  /** A replica leaves its primary's keys alone, and a computation's sources last until it ends. */
  private boolean isOwn(int database) {
    if (parts.writes().areRefused()) {
      return false;
    }
    return parts.log().isFollowing() ? LocalKeys.isLocal(database) : database < Manifest.STAGE;
  }

  private void advance() {
    if (parts.writes().areRefused()) {
      return;
    }
    parts.computations().sweepStage();
    if (stage == IDLE) {
      if (cache.earliestExpiryMillis() >= parts.transactions().nowMillis()) {
        return;
      }
      cache.forgetEarliestExpiry();
      stage = 0;
      position = 0;
    }
    while (stage < SLOTS && (cache.space(stage).expiringCount() == 0 || !isOwn(stage))) {
      nextStage();
    }
    if (stage < SLOTS) {
      stepThroughCache();
    } else {
      stepThroughSlots();
    }
  }

  private void stepThroughCache() {
    position = cache.space(stage).visit(position, PLACES_IN_STEP, this::examine);
    if (position >= Space.END) {
      nextStage();
    }
  }

  private void stepThroughSlots() {
    Slots slots = parts.slots();
    List<Integer> spaces = cache.spaceIds();
    long end = Math.min(slots.limit(), position + 4 * PLACES_IN_STEP);
    for (int due = 0; position < end && due < MAX_DELETED_IN_STEP; position++) {
      int slot = (int) position;
      long expiryMillis = slots.isUsed(slot) ? slots.expiryMillis(slot) : Database.NO_EXPIRY;
      if (!KeyScan.isPast(expiryMillis, parts.transactions().nowMillis())) {
        cache.noteExpiry(expiryMillis);
      } else if (spaces.contains(slots.space(slot)) && isOwn(spaces.indexOf(slots.space(slot)))) {
        examineSlot(spaces.indexOf(slots.space(slot)), slot);
        due++;
      }
    }
    if (position >= slots.limit()) {
      nextStage();
    }
  }

  private void examineSlot(int database, int slot) {
    Key key;
    try {
      key = parts.keyspace().scan().keyIn(slot);
    } catch (BitcellarException unreadableName) {
      return; // It reads as missing, and must not keep the others from expiring.
    }
    examine(cache.findOrAdd(database, key));
  }

  private void examine(Entry entry) {
    if (parts.computations().into(entry) == null) {
      deleteIfExpired(entry);
    }
    cache.noteExpiry(entry.expiryMillis());
  }

  private void nextStage() {
    stage++;
    position = 0;
  }
}
