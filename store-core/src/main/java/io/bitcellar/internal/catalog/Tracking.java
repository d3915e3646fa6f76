package io.bitcellar.internal.catalog;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.files.History;
import io.bitcellar.internal.keys.LocalKeys;
import io.bitcellar.internal.keys.Space;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Takes the events that applications send to one database: it keeps each dataset's {@link Tracker},
 * and runs the long calls that an event must wait for.
 */
public final class Tracking {
  private static final int MAX_TRACKERS = 64;

  /** So long an ended chore is remembered after it was last asked for. */
  private static final Duration CHORE_MEMORY = Duration.ofMinutes(1);

  private record Chore(Object purpose, CompletableFuture<?> end) {}

  private final Catalog catalog;

  // Guarded by the store's lock. The trackers hold for one version of the catalog, in one space,
  // until another server has written to the store.
  private final Map<String, Tracker> trackers = new HashMap<>();
  private long trackedVersion;
  private @Nullable Space trackedSpace;
  private @Nullable History trackedHistory;
  private @Nullable Chore chore;

  /** When each purpose was last asked for. One transaction may ask for several by turns. */
  private final Map<Object, Long> endedChores = new HashMap<>();

  Tracking(Catalog catalog) {
    this.catalog = catalog;
  }

  /**
   * Applies one event to a dataset, atomically. Returns false if it has been counted before, or if
   * the dataset leaves it out.
   *
   * @param database this catalog's, as its clients see it
   * @param pairs the event's columns, each followed by its value
   * @param mayWrite whether the caller has the right to change a key
   */
  public boolean track(
      Database database, String dataset, List<byte[]> pairs, Predicate<Key> mayWrite) {
    return catalog.transact(
        () -> {
          if (!catalog.catalogs.keys.acceptsWrites()) {
            throw LocalKeys.refusal();
          }
          long version = catalog.version();
          History history = catalog.catalogs.keyspace.log().files().backlog().history();
          if (version != trackedVersion
              || !Objects.equals(history, trackedHistory)
              || !catalog.space().equals(trackedSpace)
              || trackers.size() > MAX_TRACKERS) {
            forgetTrackers();
            trackedVersion = version;
            trackedSpace = catalog.space();
            trackedHistory = history;
          }
          return trackers
              .computeIfAbsent(dataset, name -> new Tracker(catalog, name))
              .track(database, pairs, mayWrite);
        });
  }

  /**
   * Has a long call run before the running one goes on. If that can start over, it waits meanwhile
   * without the lock. If it then asks for the same again, the call has failed, or concerns what its
   * own transaction writes, and so runs on the spot.
   *
   * @param purpose is equal for calls that do the same
   */
  void runFirst(Object purpose, Runnable call) {
    long now = System.nanoTime();
    Chore running = chore;
    if (running != null && running.end.isDone()) {
      endedChores.put(running.purpose, now);
      running = chore = null;
    }
    endedChores.values().removeIf(asked -> now - asked > CHORE_MEMORY.toNanos());
    if (!catalog.catalogs.transactions.mayStartOver()
        || endedChores.replace(purpose, now) != null) {
      call.run();
      return;
    }
    if (running == null) {
      running =
          new Chore(
              purpose,
              catalog.catalogs.inBackground(
                  () -> {
                    call.run();
                    return true;
                  }));
      chore = running;
    }
    throw catalog.waitFor(running.end);
  }

  /**
   * Hears that what a call has done is gone, so that asking for it again is no sign of a failure.
   */
  void expectAgain(Object purpose) {
    endedChores.remove(purpose);
  }

  private void forgetTrackers() {
    trackers.clear();
    catalog.ledger().forgetTail();
    catalog.eventIds.checkAgain();
  }
}
