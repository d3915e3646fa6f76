package io.bitcellar.internal.commit;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Database;
import io.bitcellar.internal.keyspace.Edits;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.value.Bitmap;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Computations that store their result.
 *
 * <p>A heavy one is logged twice: where it takes its snapshot, which is its place in the order of
 * writes, and where it has succeeded. Nobody sees its destination in between. One that fails is
 * never logged as ended, so a replay leaves it out, as the clients saw it left out. A store with
 * replicas logs the same two points by way of the {@link Stage}.
 */
public final class Computations {
  /** What a computation stored. The count is unsigned. */
  public record Stored(long lengthBytes, long count) {}

  /** A computation that has begun, and whose outcome has not been committed. */
  public final class Running {
    private final long number = writes.count();
    private final Entry destination;
    private final Holds.Hold sources;
    private final Holds.Pin pin;
    private final Job<Bitmap> job;
    private final CompletableFuture<Stored> outcome = new CompletableFuture<>();
    private @Nullable Formula staged;
    private @Nullable BitcellarException cancellation;
    private boolean finished;

    private Running(Entry destination, Holds.Hold sources, Holds.Pin pin, Job<Bitmap> job) {
      this.destination = destination;
      this.sources = sources;
      this.pin = pin;
      this.job = job;
    }

    /** Completes once the result is committed. */
    public CompletableFuture<Stored> outcome() {
      return outcome;
    }

    /** Completes, never exceptionally, once it has ended. */
    public CompletableFuture<Void> ended() {
      return outcome.handle((_, _) -> true).thenRun(() -> {});
    }

    public int database() {
      return destination.space().database();
    }

    /** Helps it to its end, whatever that is. Not for a thread that is in a transaction. */
    public void await() {
      awaitJob();
      finish(this);
    }

    private void awaitJob() {
      try {
        job.await();
      } catch (RuntimeException | Error e) {
        // Its own caller hears of it, from the outcome.
      }
    }

    private @Nullable Bitmap result() {
      return job.result().isCompletedExceptionally() ? null : job.result().join();
    }
  }

  private final Transactions transactions;
  private final Writes writes;
  private final Stage stage;
  private final Edits edits;
  private final Holds holds;
  private final Computer computer;
  private final Executor workers;
  private final Map<Entry, Running> byDestination = new ConcurrentHashMap<>();

  public Computations(
      Transactions transactions,
      Writes writes,
      Stage stage,
      Edits edits,
      Holds holds,
      Computer computer,
      Executor workers) {
    this.transactions = transactions;
    this.writes = writes;
    this.stage = stage;
    this.edits = edits;
    this.holds = holds;
    this.computer = computer;
    this.workers = workers;
  }

  /** For any thread. */
  public boolean anyRunning() {
    return !byDestination.isEmpty();
  }

  /** Returns them in the order in which they began. For any thread. */
  public List<Running> running() {
    return byDestination.values().stream().sorted(Comparator.comparingLong(r -> r.number)).toList();
  }

  public @Nullable Running into(@Nullable Entry destination) {
    return destination == null || byDestination.isEmpty() ? null : byDestination.get(destination);
  }

  public boolean isHeavy(Formula formula, Bitmap[] sources) {
    return computer.isHeavy(formula.over(sources).workBytes());
  }

  /** Computes and stores within the open transaction. */
  public Stored runNow(Entry destination, Formula formula, Bitmap[] sources) {
    writes.logCompute(destination, formula);
    Bitmap result = computer.build(formula, sources).run();
    if (result.lengthBytes() > 0 || destination.value() != null) {
      edits.put(destination, orNull(result), Database.NO_EXPIRY);
    }
    return new Stored(result.lengthBytes(), result.count());
  }

  /** Begins within the open transaction, and goes on in the background. */
  public Running begin(Entry destination, Formula formula, Bitmap[] sources) {
    Formula staged = stage.isInUse() ? stage.begin(destination, formula) : null;
    if (staged == null) {
      writes.beginCompute(destination, formula);
    }
    Holds.Hold held = holds.hold(sources);
    Holds.Pin pin = holds.pin();
    Running running = new Running(destination, held, pin, computer.build(formula, sources).start());
    running.staged = staged;
    byDestination.put(destination, running);
    edits.journal().add(() -> cancel(running));
    var _ = running.job.result().whenComplete((_, _) -> finishSoon(running));
    return running;
  }

  /**
   * Sees to it that the caller may use a computation's destination. A lone call waits without the
   * lock and starts again. A transaction cannot give the lock up, so it helps, and ends the
   * computation as part of itself.
   */
  public void clearTheWay(Running running) {
    if (transactions.isLoneCall()) {
      throw new Transactions.Retry(running::await);
    }
    running.awaitJob();
    end(running);
  }

  /** Deletes what computations that never ended have left on the stage. Inside a transaction. */
  public void sweepStage() {
    if (!anyRunning()) {
      stage.sweep();
    }
  }

  private void cancel(Running running) {
    running.cancellation =
        new BitcellarException(Kind.CLOSED, "the transaction that started it was rolled back");
    running.job.cancel(running.cancellation);
    byDestination.remove(running.destination);
  }

  private void end(Running running) {
    Bitmap result = running.result();
    if (result != null && running.staged != null) {
      stage.end(running.destination, running.staged, orNull(result));
    } else if (result != null) {
      writes.endCompute(running.destination, orNull(result));
    }
    byDestination.remove(running.destination);
    edits.journal().add(() -> byDestination.put(running.destination, running));
  }

  private void finishSoon(Running running) {
    if (transactions.isOpenOnThisThread()) {
      workers.execute(() -> finish(running));
    } else {
      finish(running);
    }
  }

  private void finish(Running running) {
    CompletableFuture<Stored> outcome = transactions.locked(() -> commit(running));
    if (outcome != null) {
      // Outside the lock, because the caller's own code runs from here.
      var _ =
          outcome.whenComplete(
              (stored, failure) -> {
                if (failure == null) {
                  running.outcome.complete(stored);
                } else {
                  running.outcome.completeExceptionally(failure);
                }
              });
    }
  }

  /** Returns the outcome, or null if another thread got here first. */
  private @Nullable CompletableFuture<Stored> commit(Running running) {
    if (running.finished) {
      return null;
    }
    running.finished = true;
    Bitmap result = running.result();
    try (running.sources;
        running.pin) {
      if (running.equals(byDestination.get(running.destination))) {
        transactions.commitWithoutWaiting(() -> end(running));
      }
      if (running.cancellation != null) {
        throw running.cancellation;
      }
      Bitmap stored = Job.join(running.job.result());
      return CompletableFuture.completedFuture(new Stored(stored.lengthBytes(), stored.count()));
    } catch (RuntimeException | Error e) {
      byDestination.remove(running.destination, running);
      return CompletableFuture.failedFuture(e);
    } finally {
      if (result != null) {
        result.release();
      }
    }
  }

  private static @Nullable Bitmap orNull(Bitmap result) {
    return result.lengthBytes() == 0 ? null : result;
  }
}
