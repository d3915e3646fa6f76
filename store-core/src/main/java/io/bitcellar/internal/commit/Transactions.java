package io.bitcellar.internal.commit;

import static java.util.Objects.requireNonNull;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Key;
import io.bitcellar.Options;
import io.bitcellar.Transaction;
import io.bitcellar.internal.disk.Failures;
import io.bitcellar.internal.keyspace.Changes;
import io.bitcellar.internal.keyspace.Journal;
import io.bitcellar.internal.keyspace.KeyCache;
import io.bitcellar.internal.keyspace.Keyspace;
import io.bitcellar.internal.log.LogWriter;
import java.time.InstantSource;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The store's one lock, and the nested transactions of the thread that holds it.
 *
 * <p>Every call on the store is a transaction. Its writes are applied at once, logged into a buffer
 * and journalled. The outermost commit writes the buffer; only then is the lock released, so nobody
 * sees what the log does not have. A rollback runs the journal backwards.
 */
public final class Transactions {
  /** Told of each outermost transaction, under the lock. */
  public interface Pacer {
    /** Returns whether a new transaction must wait for the running checkpoint to free memory. */
    boolean mustWait();

    void committed();
  }

  /** Thrown by a lone call that has to wait for something, and then to start again. */
  static final class Retry extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final transient Runnable await;

    Retry(Runnable await) {
      super(null, null, false, false);
      this.await = await;
    }
  }

  private static final long UNREAD = Long.MIN_VALUE;

  // Fair, or a busy event loop would keep checkpoints and finished computations out.
  private final ReentrantLock lock = new ReentrantLock(true);
  private final Condition progress = lock.newCondition();
  private final LogWriter log;
  private final KeyCache cache;
  private final Changes changes;
  private final Journal journal;
  private final Holds holds;
  private final InstantSource clock;
  private volatile Options.Sync sync;
  private @Nullable Pacer pacer;
  private @Nullable Scope innermost;
  private @Nullable String refusal;
  private long nowMillis = UNREAD;

  public Transactions(
      LogWriter log, Keyspace keyspace, Holds holds, InstantSource clock, Options.Sync sync) {
    this.log = log;
    this.cache = keyspace.cache();
    this.changes = keyspace.changes();
    this.journal = keyspace.edits().journal();
    this.holds = holds;
    this.clock = clock;
    this.sync = sync;
  }

  public void setPacer(@Nullable Pacer newPacer) {
    runLocked(() -> pacer = newPacer);
  }

  public Options.Sync sync() {
    return sync;
  }

  public void setSync(Options.Sync newSync) {
    sync = newSync;
  }

  public Transaction begin() {
    return open(true);
  }

  /** Runs one call as a transaction. Damage that it meets is reported as the key's. */
  public <T extends @Nullable Object> T call(@Nullable Key key, Supplier<T> call) {
    if (!isOpenOnThisThread() || innermost == null) {
      return callAlone(key, call);
    }
    // The path of a server's commands. Its savepoint stays in registers.
    prepareCall();
    int journalMark = journal.size();
    long framePosition = log.framePosition();
    long logPosition = log.position();
    try {
      return call.get();
    } catch (RuntimeException | Error e) {
      rollBackTo(journalMark, framePosition, logPosition);
      if (key != null && e instanceof BitcellarException failure) {
        throw Failures.naming(key, failure);
      }
      throw e;
    }
  }

  private <T extends @Nullable Object> T callAlone(@Nullable Key key, Supplier<T> call) {
    while (true) {
      try (Scope scope = open(true)) {
        scope.isCall = true;
        T result = call.get();
        scope.commit();
        return result;
      } catch (Retry retry) {
        retry.await.run();
      } catch (BitcellarException e) {
        throw key == null ? e : Failures.naming(key, e);
      }
    }
  }

  /** Runs a transaction for a thread that a checkpoint may be waiting for. */
  public void commitWithoutWaiting(Runnable writes) {
    try (Scope scope = open(false)) {
      writes.run();
      scope.commit();
    }
  }

  /** Runs something under the lock that is no transaction, even while the store closes. */
  public <T extends @Nullable Object> T locked(Supplier<T> action) {
    lock.lock();
    try {
      return action.get();
    } finally {
      lock.unlock();
    }
  }

  /** Like {@link #locked}, and then wakes the transactions that wait for memory. */
  public void runLocked(Runnable action) {
    lock.lock();
    try {
      action.run();
      progress.signalAll();
    } finally {
      lock.unlock();
    }
  }

  /** Returns whether this thread holds the lock: in a transaction, or in {@link #locked}. */
  public boolean isOpenOnThisThread() {
    return lock.isHeldByCurrentThread();
  }

  /** Returns whether the open transaction is one call, which its caller did not wrap in another. */
  public boolean isLoneCall() {
    return innermost != null && innermost.isCall && innermost.outer == null;
  }

  /** Returns the time, which stands still during a transaction. */
  public long nowMillis() {
    if (!isOpenOnThisThread() || innermost == null) {
      return clock.millis();
    }
    if (nowMillis == UNREAD) {
      nowMillis = clock.millis();
    }
    return nowMillis;
  }

  /** Refuses all further transactions. */
  public void close(String reason) {
    runLocked(() -> refusal = refusal == null ? reason : refusal);
  }

  /** Fails if transactions are refused. Needs the lock. */
  public void checkOpen() {
    if (refusal != null) {
      throw new BitcellarException(Kind.CLOSED, refusal);
    }
  }

  private Scope open(boolean mayWait) {
    if (!isOpenOnThisThread() || innermost == null) {
      lock.lock();
      while (mayWait && refusal == null && pacer != null && pacer.mustWait()) {
        progress.awaitUninterruptibly();
      }
      String reason = refusal;
      if (reason != null) {
        lock.unlock();
        throw new BitcellarException(Kind.CLOSED, reason);
      }
      nowMillis = UNREAD;
    }
    prepareCall();
    innermost = new Scope(innermost);
    return innermost;
  }

  private void prepareCall() {
    checkOpen();
    holds.releaseClosed();
    cache.evictIfOverBudget(changes.heapBytes());
  }

  private void rollBackTo(int journalMark, long framePosition, long logPosition) {
    try {
      log.rollBackTo(framePosition, logPosition);
      journal.undoTo(journalMark);
    } catch (RuntimeException | Error e) {
      // What is in memory is now neither the old state nor the new. The log is still right.
      refusal = "the store must be restarted, because a rollback failed: " + e.getMessage();
      log.fail(refusal);
      throw e;
    }
  }

  private final class Scope implements Transaction {
    private final @Nullable Scope outer;
    private final int journalMark = journal.size();
    private final long framePosition = log.framePosition();
    private final long logPosition = log.position();
    private boolean isCall;
    private boolean ended;

    Scope(@Nullable Scope outer) {
      this.outer = outer;
    }

    @Override
    public void commit() {
      if (ended) {
        throw new BitcellarException(Kind.CLOSED, "the transaction has ended");
      }
      checkThread();
      if (!equals(innermost)) {
        throw new IllegalStateException("a transaction inside this one is still open");
      }
      if (outer == null && (journal.size() > 0 || log.position() != logPosition)) {
        try {
          log.commit(sync == Options.Sync.ALWAYS);
        } catch (RuntimeException | Error e) {
          close();
          throw e;
        }
        journal.commit();
        if (pacer != null) {
          pacer.committed();
        }
      }
      end();
    }

    @Override
    public void close() {
      if (ended) {
        return;
      }
      checkThread();
      for (Scope inner = requireNonNull(innermost); !equals(inner); ) {
        inner.ended = true;
        inner = requireNonNull(inner.outer);
      }
      try {
        rollBackTo(journalMark, framePosition, logPosition);
      } finally {
        end();
      }
    }

    private void checkThread() {
      if (!isOpenOnThisThread()) {
        throw new IllegalStateException("a transaction must end on the thread that began it");
      }
    }

    private void end() {
      ended = true;
      innermost = outer;
      if (outer == null) {
        lock.unlock();
      }
    }
  }
}
