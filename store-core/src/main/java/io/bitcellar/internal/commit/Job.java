package io.bitcellar.internal.commit;

import io.bitcellar.BitcellarException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Work in pieces, which worker threads and any thread that waits for it share among them. A worker
 * goes to the back of the queue after a few pieces, so jobs take turns.
 */
public final class Job<T> {
  /** What a job does. */
  interface Work<T> {
    int pieceCount();

    int piecesPerTurn();

    void run(int piece);

    /** Returns the result, after all pieces have run. */
    T finish();

    /** Cleans up, last of all and whatever happened. */
    void close();
  }

  /** A worker's last piece ends sooner than a parked thread would wake. */
  private static final long SPIN_NANOS = 100_000;

  private final Work<T> work;
  private final AtomicInteger nextPiece = new AtomicInteger();
  private final AtomicInteger unfinished;
  private final CompletableFuture<T> result = new CompletableFuture<>();
  private volatile @Nullable Throwable failure;

  /** The work has at least one piece. */
  Job(Work<T> work) {
    this.work = work;
    this.unfinished = new AtomicInteger(work.pieceCount());
  }

  /** Returns the result to come. It completes on whichever thread runs the last piece. */
  public CompletableFuture<T> result() {
    return result;
  }

  /** Runs what pieces are left on this thread, waits for the others, and returns the result. */
  public T await() {
    while (runPiece()) {}
    long start = System.nanoTime();
    while (!result.isDone() && System.nanoTime() - start < SPIN_NANOS) {
      Thread.onSpinWait();
    }
    return join(result);
  }

  /** Waits for a future, and throws its failure as it was thrown. */
  public static <T> T join(CompletableFuture<T> future) {
    try {
      return future.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  /** Sets up to so many workers to it. */
  Job<T> start(Executor workers, int workerCount) {
    recruit(workers, Math.min(workerCount, work.pieceCount()));
    return this;
  }

  /** Each wakes the next. Woken at once, while the caller still runs, two would share a core. */
  private void recruit(Executor workers, int count) {
    if (count > 0) {
      workers.execute(
          () -> {
            recruit(workers, count - 1);
            takeTurn(workers);
          });
    }
  }

  /** Skips the pieces that have not begun, and makes the job fail. */
  void cancel(BitcellarException reason) {
    failure = reason;
  }

  private void takeTurn(Executor workers) {
    for (int left = work.piecesPerTurn(); left > 0 && runPiece(); left--) {}
    if (nextPiece.get() < work.pieceCount()) {
      workers.execute(() -> takeTurn(workers));
    }
  }

  private boolean runPiece() {
    int piece = nextPiece.getAndIncrement();
    if (piece >= work.pieceCount()) {
      return false;
    }
    try {
      if (failure == null) {
        work.run(piece);
      }
    } catch (RuntimeException | Error e) {
      failure = e;
    }
    if (unfinished.decrementAndGet() == 0) {
      complete();
    }
    return true;
  }

  private void complete() {
    try {
      T value;
      try {
        if (failure != null) {
          throw new CompletionException(failure);
        }
        value = work.finish();
      } finally {
        work.close();
      }
      result.complete(value);
    } catch (RuntimeException | Error e) {
      result.completeExceptionally(
          e instanceof CompletionException && e.getCause() != null ? e.getCause() : e);
    }
  }
}
