package io.bitcellar.tools.analytics;

import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.tools.catalog.Group;
import io.bitcellar.tools.catalog.Meaning;
import io.bitcellar.tools.cli.CommandFailure;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** The ids that a query selects, over all shards. */
public final class Audience {
  private static final int PAGE_IDS = 100_000;
  private static final int MIN_PAGE_IDS = 4096;

  private final Shards shards;
  private final Query query;

  /** Fails unless the query's keys have one numbering and one calendar. */
  public Audience(Shards shards, Query query) {
    this.shards = shards;
    this.query = query;
    shards.include(query.keys());
  }

  /** Returns how many ids it has. */
  public long count() {
    return shards.count(query);
  }

  /** Returns the dictionary that has their names, if their keys are known to have one. */
  public Optional<Key> dictionary() {
    return shards.known(Meaning::dictionary);
  }

  /** Makes all further calls see the store as it is now, with any dictionary. */
  public void takeSnapshot(@Nullable Key dictionary) {
    Set<Key> keys = new HashSet<>(query.keys());
    if (dictionary != null) {
      shards.requireDictionary(dictionary);
      shards.expectDictionary(dictionary);
      keys.add(dictionary);
    }
    shards.askEach(shard -> shard.readSnapshotOf(keys));
  }

  /**
   * Hands on up to so many of its ids, in ascending pages. They are of one moment after a snapshot.
   */
  public void list(long limit, Consumer<long[]> page) {
    List<Cursor> shares = shards.all().stream().map(Cursor::new).toList();
    int pageIds = Math.max(MIN_PAGE_IDS, PAGE_IDS / shares.size());
    for (long remaining = limit; remaining > 0; ) {
      int wanted = (int) Math.min(remaining, pageIds);
      // No shard can have a further id below the last that it has listed.
      long bound = Collections.min(Group.askEach(shares, share -> share.refill(wanted)));
      long[] ids =
          shares.stream()
              .flatMapToLong(share -> share.takeUpTo(bound))
              .sorted()
              .limit(remaining)
              .toArray();
      if (ids.length == 0) {
        return;
      }
      for (int i = 1; i < ids.length; i++) {
        if (ids[i] == ids[i - 1]) {
          throw new CommandFailure(
              "id " + ids[i] + " is on two servers; they must hold different ids");
        }
      }
      page.accept(ids);
      remaining -= ids.length;
    }
  }

  /** Saves it in a key, which remembers its dictionary, and returns how many ids it has. */
  long store(Key key) {
    shards.tellEach(shard -> shard.requireReplaceable(key));
    return shards.askEach(shard -> shard.store(key, query)).stream().reduce(0L, Shards::add);
  }

  /** One shard's share of a list. */
  private final class Cursor {
    private final Shard shard;
    private long[] ids = new long[0];
    private int taken;
    private long fromId = query.firstBit();
    private boolean hasEnded;

    Cursor(Shard shard) {
      this.shard = shard;
    }

    /** Lists further ids if all are taken, and returns the id up to which it knows all. */
    long refill(int wanted) {
      if (taken == ids.length && !hasEnded) {
        ids = shard.list(query.within(fromId, query.lastBit()), wanted);
        taken = 0;
        hasEnded = ids.length < wanted || ids[wanted - 1] == query.lastBit();
        fromId = hasEnded ? fromId : ids[wanted - 1] + 1;
      }
      return hasEnded ? Long.MAX_VALUE : fromId - 1;
    }

    LongStream takeUpTo(long bound) {
      int from = taken;
      while (taken < ids.length && ids[taken] <= bound) {
        taken++;
      }
      return Arrays.stream(ids, from, taken);
    }

    @Override
    public String toString() {
      return shard.toString();
    }
  }
}
