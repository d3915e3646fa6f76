package io.bitcellar.internal.store;

import static java.util.Objects.requireNonNull;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Options;
import io.bitcellar.internal.files.Backlog;
import io.bitcellar.internal.files.Disk;
import io.bitcellar.internal.files.History;
import io.bitcellar.internal.files.LocalDisk;
import io.bitcellar.internal.files.LogWriter;
import io.bitcellar.internal.files.SyncGuard;
import io.bitcellar.internal.keys.LocalKeys;
import io.bitcellar.internal.keys.StoreLock;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A store that can lead or follow, and be replaced by a copy of another. Thread-safe, but only one
 * thread at a time may resume from a primary or receive its copy.
 *
 * <p>A replica's log is its primary's, record for record. Its position is then the end of its own
 * log, durable exactly when its data is, and a promoted replica can feed the others from where they
 * stand. The price is that a replica logs nothing of its own, and that no state may span two
 * records.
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
      Path folder,
      Options options,
      boolean following,
      long backlogBytes,
      UnaryOperator<Environment> adjust) {
    LocalDisk disk = new LocalDisk(folder);
    disk.createFolder();
    return open(adjust.apply(Environment.of(disk, options)), options, following, backlogBytes);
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
    return log().files().committedPosition();
  }

  /** Returns the position from which the log is still there. */
  public long firstKeptPosition() {
    return backlog().firstPosition();
  }

  /** Returns the ids of its terms. Stores that have one in common were once the same. */
  public List<String> terms() {
    History history = backlog().history();
    return history == null ? List.of() : history.terms().stream().map(History.Term::id).toList();
  }

  /** Returns whether this store has no history, or has a part of it in common with a primary. */
  public boolean isRelatedTo(String primaryHistory) {
    List<String> own = terms();
    return own.isEmpty()
        || decode(primaryHistory).terms().stream().map(History.Term::id).anyMatch(own::contains);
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
    while (!store.keyspace().lock().get(() -> trySetFollowing(following))) {
      store.keys.finishWorkspaces();
    }
  }

  /** Returns what to send to a replica that stands at a place. */
  public Feed feed(Place place) {
    Store source = store;
    History history = store.keyspace().lock().get(this::historyToShare);
    return history.holds(place.term(), place.position())
            && place.position() >= firstKeptPosition()
            && place.position() <= position()
        ? new Feed.Log(
            environment.disk(), source.keyspace().log().files(), history, place.position())
        : new Feed.Copy(source.keyspace().log().files().backlog(), history, source::backup);
  }

  /** Returns where this store stands, for its primary. One with lost keys needs a whole copy. */
  public Place place() {
    return store.keyspace().lock().get(() -> placeIn(backlog().history()));
  }

  /** Takes over the history of a primary whose log goes on from this store's place. */
  public Follower resume(String primaryHistory) {
    History history = decode(primaryHistory);
    StoreLock lock = store.keyspace().lock();
    return lock.get(
        () -> {
          store.keyspace().transactions().checkOpen();
          Place place = place();
          if (!log().isFollowing() || !history.holds(place.term(), place.position())) {
            throw new BitcellarException(Kind.INVALID, "this store is not in that history");
          }
          backlog().setHistory(history);
          return new Follower(
              store, IncomingStore.in(environment.disk()), history, place.position());
        });
  }

  /** Builds a primary's copy beside the store, which goes on serving. A failure leaves nothing. */
  public void receiveCopy(String primaryHistory, InputStream copy) {
    History history = decode(primaryHistory);
    Disk disk = IncomingStore.in(environment.disk());
    try {
      discardCopy();
      new BackupReader(copy, (_, _) -> {}).restoreTo(disk);
      // This builds its key directory, so that it opens at once when clients are waiting.
      Store.open(environment.on(disk).manual(), options).close();
      history.write(disk, new SyncGuard());
    } catch (RuntimeException e) {
      discardCopy();
      throw e;
    }
  }

  public void discardCopy() {
    IncomingStore.discard(environment.disk());
  }

  /**
   * Closes the store, and opens the copy that was received in its place. After a failure no store
   * is open, and the folder holds one or the other, whole.
   */
  public void installCopy() {
    Options.Sync sync = store.keyspace().transactions().sync();
    try {
      IncomingStore.commit(environment.disk());
    } finally {
      store.abandon();
    }
    store = openStore(options.withSync(sync), true);
  }

  private Store openStore(Options with, boolean following) {
    return Store.open(
        environment,
        with,
        Tolerance.USUAL,
        opened -> {
          opened.keyspace().log().setFollowing(following);
          opened.keyspace().log().files().backlog().setLimitBytes(backlogBytes);
        });
  }

  private boolean trySetFollowing(boolean following) {
    if (log().isFollowing() == following) {
      return true;
    }
    if (store.keys.anyReserved()) {
      return false;
    }
    if (!following) {
      backlog().beginTerm(position());
    }
    log().setFollowing(following);
    store.keyspace().transactions().commitWithoutWaiting(() -> LocalKeys.drop(store.keyspace()));
    store.keyspace().cache().noteExpiry(0); // A replica has passed over its primary's keys.
    return true;
  }

  private History historyToShare() {
    store.keyspace().transactions().checkOpen();
    if (backlog().history() == null) {
      backlog().setHistory(History.startingAt(position()));
    }
    return requireNonNull(backlog().history());
  }

  private Place placeIn(@Nullable History history) {
    String term = history == null ? null : history.termAt(position());
    return term == null || store.keyspace().cache().lostKeyCount() > 0
        ? Place.NOWHERE
        : new Place(term, position());
  }

  private Backlog backlog() {
    return log().files().backlog();
  }

  private LogWriter log() {
    return store.keyspace().log();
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
