package io.bitcellar.internal.replication;

import static java.util.Objects.requireNonNull;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Options;
import io.bitcellar.internal.backup.BackupReader;
import io.bitcellar.internal.backup.BackupStream;
import io.bitcellar.internal.checkpoint.Parts;
import io.bitcellar.internal.commit.Computations;
import io.bitcellar.internal.disk.Disk;
import io.bitcellar.internal.disk.LocalDisk;
import io.bitcellar.internal.disk.SyncGuard;
import io.bitcellar.internal.engine.Environment;
import io.bitcellar.internal.engine.Incoming;
import io.bitcellar.internal.engine.Store;
import io.bitcellar.internal.engine.Tolerance;
import io.bitcellar.internal.keyspace.LocalKeys;
import io.bitcellar.internal.log.Backlog;
import io.bitcellar.internal.log.History;
import io.bitcellar.internal.offline.Restore;
import java.io.InputStream;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A store that can lead or follow, and be replaced by a copy of another. Thread-safe, but only one
 * thread at a time may resume from a primary or receive its copy.
 */
public final class ReplicatedStore {
  private final Environment environment;
  private final Options options;

  private volatile long backlogBytes;
  private volatile Store store;

  private ReplicatedStore(
      Environment environment, Options options, boolean following, long backlogBytes) {
    this.environment = environment;
    this.options = options;
    this.backlogBytes = backlogBytes;
    this.store = openStore(options, following);
  }

  /** A store that opens as a follower expires nothing, so its log stays its primary's. */
  public static ReplicatedStore open(
      Path folder, Options options, boolean following, long backlogBytes) {
    LocalDisk disk = new LocalDisk(folder);
    disk.createFolder();
    return open(Environment.of(disk, options), options, following, backlogBytes);
  }

  public static ReplicatedStore open(
      Environment environment, Options options, boolean following, long backlogBytes) {
    return new ReplicatedStore(environment, options, following, backlogBytes);
  }

  /** Returns the store, which is another one after {@link #installCopy}. */
  public Store store() {
    return store;
  }

  /** Returns the end of the log. */
  public long position() {
    return store.parts().logFiles().committedPosition();
  }

  /** Returns the position from which the log is still there. */
  public long firstKeptPosition() {
    return backlog().firstPosition();
  }

  /** Returns the id of the newest term, or null for a store that has never replicated. */
  public @Nullable String term() {
    History history = backlog().history();
    return history == null ? null : history.terms().getLast().id();
  }

  /** Sets how much of the log is kept for replicas after a checkpoint has covered it. */
  public void setBacklogBytes(long bytes) {
    backlogBytes = bytes;
    backlog().setLimitBytes(bytes);
  }

  /**
   * Makes the store a replica or a primary, once its background writes have ended. Inside a
   * transaction there must be none of those, and no other write.
   */
  public void setFollowing(boolean following) {
    Parts parts = store.parts();
    while (!parts.transactions().locked(() -> trySetFollowing(parts, following))) {
      parts.computations().running().forEach(Computations.Running::await);
    }
  }

  /** Returns what to send to a replica that stands at a place. */
  public Feed feed(Place place) {
    Store source = store;
    Parts parts = source.parts();
    History history = parts.transactions().locked(this::historyToShare);
    return history.holds(place.term(), place.position())
            && place.position() >= firstKeptPosition()
            && place.position() <= position()
        ? new Feed.Log(parts, history, place.position())
        : new Feed.Copy(parts, history, () -> backUp(source));
  }

  /** Returns where this store stands, for its primary. */
  public Place place() {
    return store.parts().transactions().locked(() -> placeIn(backlog().history()));
  }

  /** Takes over the history of a primary whose log goes on from this store's place. */
  public Follower resume(String primaryHistory) {
    History history = decode(primaryHistory);
    Parts parts = store.parts();
    return parts
        .transactions()
        .locked(
            () -> {
              parts.transactions().checkOpen();
              Place place = place();
              if (!parts.log().isFollowing() || !history.holds(place.term(), place.position())) {
                throw new BitcellarException(Kind.INVALID, "this store is not in that history");
              }
              backlog().setHistory(history);
              long storeId = store.checkpointer().manifest().storeId();
              return new Follower(parts, storeId, history, place.position());
            });
  }

  /** Builds a primary's copy beside the store, which goes on serving. A failure leaves nothing. */
  public void receiveCopy(String primaryHistory, InputStream copy) {
    History history = decode(primaryHistory);
    Disk disk = Incoming.in(environment.disk());
    try {
      discardCopy();
      Restore.run(new BackupReader(copy, (_, _) -> {}), disk);
      // This builds its key directory, so that it opens at once when clients are waiting.
      Store.open(environment.on(disk).manual(), options).close();
      history.write(disk, new SyncGuard());
    } catch (RuntimeException e) {
      discardCopy();
      throw e;
    }
  }

  public void discardCopy() {
    Incoming.discard(environment.disk());
  }

  /**
   * Closes the store, and opens the copy that was received in its place. After a failure no store
   * is open, and the folder holds one or the other, whole.
   */
  public void installCopy() {
    Options.Sync sync = store.parts().transactions().sync();
    try {
      Incoming.commit(environment.disk());
    } finally {
      store.abandon();
    }
    store = openStore(options.withSync(sync), true);
  }

  private Store openStore(Options with, boolean following) {
    return Store.open(
        environment,
        with,
        Tolerance.NONE,
        parts -> {
          parts.log().setFollowing(following);
          parts.logFiles().backlog().setLimitBytes(backlogBytes);
        });
  }

  private boolean trySetFollowing(Parts parts, boolean following) {
    if (parts.log().isFollowing() == following) {
      return true;
    }
    if (parts.computations().anyRunning()) {
      return false;
    }
    if (!following) {
      backlog().beginTerm(position());
    }
    parts.log().setFollowing(following);
    parts.transactions().commitWithoutWaiting(() -> LocalKeys.drop(parts.keyspace()));
    parts.keyspace().cache().noteExpiry(0); // A replica has passed over its primary's keys.
    return true;
  }

  private History historyToShare() {
    store.parts().transactions().checkOpen();
    if (backlog().history() == null) {
      backlog().setHistory(History.startingAt(position()));
    }
    return requireNonNull(backlog().history());
  }

  private static BackupStream backUp(Store source) {
    // Those that began before there was a history are not logged in a way that replicas can follow.
    source.parts().computations().running().forEach(Computations.Running::await);
    return source.backup();
  }

  private Place placeIn(@Nullable History history) {
    String term = history == null ? null : history.termAt(position());
    return term == null ? Place.NOWHERE : new Place(term, position());
  }

  private Backlog backlog() {
    return store.parts().logFiles().backlog();
  }

  private static History decode(String text) {
    History history = History.decode(text);
    if (history == null) {
      throw new BitcellarException(
          Kind.NOT_A_STORE,
          "the primary's history is damaged, or in the format of a newer release");
    }
    return history;
  }
}
