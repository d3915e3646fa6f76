package io.bitcellar.internal.jobs;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.internal.kernel.Waits;
import io.bitcellar.internal.keys.KeyName;
import io.bitcellar.internal.keys.Keyspace;
import io.bitcellar.internal.keys.MustWait;
import io.bitcellar.internal.keys.SnapshotRegistry;
import io.bitcellar.internal.query.ChunkRange;
import io.bitcellar.internal.query.TimeSlice;
import io.bitcellar.internal.value.Bitmap;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.SequencedSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Starts every job, decides where it runs, and which job has a worker's next time slice.
 *
 * <p>A server runs all commands on one thread under the store's lock, so no call may take long
 * there. A job that seems light gets one time slice on the calling thread. If that does not finish
 * it, or if it seems heavy, the workers take over, on a snapshot of its sources and without the
 * lock. So a wrong guess costs one time slice.
 *
 * <p>{@link Work} says what is to be done, {@link #start} makes a {@link Job} of it, and a {@link
 * Build} is the job whose result is a bitmap.
 */
public final class Scheduler {
  /** The most jobs in the background. Each further one waits for room. */
  public static final int MAX_JOBS = 1024;

  /**
   * The job that has had the least time goes first, but every so many time slices the oldest does.
   */
  private static final int SLICES_FOR_OLDEST = 4;

  /** How long the caller of a light job waits under the lock for its helpers' last pieces. */
  private static final long HELPER_NANOS = 1_000_000;

  private final Executor workers;
  private final int workerCount;
  private final LongSupplier nanoClock;
  private final long heavyWorkBytes;
  private final long heapBudgetBytes;
  final Keyspace keyspace;
  private final SnapshotRegistry snapshots;

  private final ColdReads coldReads;

  /** Guarded by the store's lock. */
  private long storedWorkBytes;

  /** Whether {@link #runToEnd} is making its call. Guarded by the store's lock. */
  private boolean isCallAwaited;

  // Guarded by this.
  private final SequencedSet<Job<?>> jobs = new LinkedHashSet<>();
  private int busyWorkers;
  private int reservationCount;
  private long sliceCount;
  private @Nullable CompletableFuture<Void> roomMade;
  private @Nullable BitcellarException refusal;

  /** The workers run heavy work, and the clock measures their time slices. */
  public Scheduler(
      Keyspace keyspace,
      ColdReads coldReads,
      Executor workers,
      int workerCount,
      LongSupplier nanoClock) {
    this.keyspace = keyspace;
    this.coldReads = coldReads;
    this.workers = workers;
    this.workerCount = workerCount;
    this.nanoClock = nanoClock;
    this.heavyWorkBytes = keyspace.tuning().heavyWorkBytes();
    this.heapBudgetBytes = keyspace.storage().budget().jobBytes();
    this.snapshots = keyspace.snapshots();
  }

  /** Returns the work of all results built since the store opened, which a replay would repeat. */
  public long storedWorkBytes() {
    assert keyspace.lock().isHeld();
    return storedWorkBytes;
  }

  /** Returns how many jobs are in the background. */
  public synchronized int jobCount() {
    return jobs.size();
  }

  /** Returns a time slice for work that is done under the lock in many small steps. */
  public TimeSlice newTimeSlice() {
    return new TimeSlice(nanoClock, 1, false);
  }

  /**
   * Sees to it that a request may hold the values of these keys, before any of them is loaded. It
   * fails if they are too large, and waits while other requests have the memory.
   */
  public void needRoomFor(Collection<KeyName> names) {
    long neededBytes = keyspace.cache().heapBytesToRead(names);
    // A key that is named again takes no more, but finding those costs too much to do it always.
    needRoom(
        snapshots.hasRoomFor(neededBytes)
            ? neededBytes
            : keyspace.cache().heapBytesToRead(new HashSet<>(names)));
  }

  /**
   * Sets memory aside for a request that is not a job, once there is room for it. Returns what
   * gives the memory back, which any thread may run, once.
   */
  public Runnable reserve(long neededBytes) {
    needRoom(neededBytes);
    SnapshotRegistry.Handle handle = snapshots.reserve(neededBytes);
    synchronized (this) {
      reservationCount++;
    }
    return () -> {
      handle.close();
      giveRoom(() -> reservationCount--);
    };
  }

  /** Makes every job fail that the last checkpoint does not need, now and from now on. */
  public void cancelAll() {
    BitcellarException reason = new BitcellarException(Kind.CLOSED, "the store is closed");
    List<Job<?>> running;
    synchronized (this) {
      refusal = reason;
      running = List.copyOf(jobs);
    }
    running.forEach(job -> job.abortForShutdown(reason));
  }

  /**
   * Makes a call that could go on in the background, and returns its result. Its work, and what it
   * writes, are part of the transaction that the caller has open.
   */
  public <T> T runToEnd(Supplier<CompletableFuture<T>> call) {
    assert keyspace.lock().isHeld();
    isCallAwaited = true;
    try {
      CompletableFuture<T> work = call.get();
      return work instanceof Job<T> job ? job.await() : Waits.join(work);
    } finally {
      isCallAwaited = false;
    }
  }

  /** Returns whether this thread is inside {@link #runToEnd}. */
  boolean isCallAwaited() {
    return keyspace.lock().isHeld() && isCallAwaited;
  }

  void countStored(Work.Cost cost) {
    storedWorkBytes += Math.min(cost.workBytes(), 1L << 40);
  }

  /** Cuts work over some sources into chunk ranges, if it is worth sharing. */
  List<ChunkRange> rangesOf(Work.Cost cost, Bitmap[] sources) {
    return isWorthSharing(cost) ? ChunkRange.along(sources) : List.of(ChunkRange.ALL);
  }

  /** Returns whether work lasts well beyond the time that a worker takes to wake and join in. */
  private boolean isWorthSharing(Work.Cost cost) {
    return cost.workBytes() > heavyWorkBytes / 4;
  }

  /**
   * Starts a job, which may have ended by the time this returns. It holds the sources as long as it
   * needs them. The work is made only once there is room for it.
   */
  public <T> Job<T> start(Work.Cost cost, Bitmap[] sources, Supplier<Work<T>> maker) {
    snapshots.checkLimit(cost.heapBytes());
    boolean isHeavy = cost.workBytes() > heavyWorkBytes || coldReads.mayWaitFor(sources);
    if (isHeavy && keyspace.transactions().mayStartOver()) {
      admit(cost.heapBytes());
    }
    Work<T> work = maker.get();
    Job<T> job = new Job<>(work, cost, keyspace.storage().retirement(), nanoClock);
    if (isHeavy) {
      submit(job, sources);
      return job;
    }
    boolean isShared = work.pieceCount() > 1 && isWorthSharing(cost);
    if (work.pieceCount() == 1) {
      job.runFirstSliceAlone();
    } else {
      job.enter();
      if (isShared) {
        submit(job, sources);
      }
      job.runTimeSlice(true);
      job.spinWhileOthersEnd(HELPER_NANOS);
    }
    if (!job.isDone()) {
      if (isShared) {
        wakeWorker();
      } else {
        submit(job, sources);
      }
    }
    return job;
  }

  /** Runs a short task on a worker. */
  void execute(Runnable task) {
    workers.execute(task);
  }

  /**
   * Small jobs have a quarter of the budget to themselves, so that large ones cannot keep them out.
   * A job that exceeds its share runs once no other of its size does.
   */
  private synchronized void admit(long neededBytes) {
    boolean isSmall = isSmall(neededBytes);
    long usedBytes = 0;
    for (Job<?> job : jobs) {
      usedBytes += isSmall(job.cost().heapBytes()) == isSmall ? job.cost().heapBytes() : 0;
    }
    long shareBytes = heapBudgetBytes / 4 * (isSmall ? 1 : 3);
    if (jobs.size() < MAX_JOBS && (usedBytes == 0 || usedBytes + neededBytes <= shareBytes)) {
      return;
    }
    throw waitForRoom();
  }

  private void needRoom(long neededBytes) {
    snapshots.checkLimit(neededBytes);
    snapshots.releaseClosed();
    if (snapshots.hasRoomFor(neededBytes)) {
      return;
    }
    synchronized (this) {
      if (keyspace.transactions().mayStartOver() && (!jobs.isEmpty() || reservationCount > 0)) {
        throw waitForRoom();
      }
    }
    snapshots.checkRoomFor(neededBytes);
  }

  private synchronized MustWait waitForRoom() {
    if (roomMade == null) {
      roomMade = new CompletableFuture<>();
    }
    return new MustWait(
        MustWait.Reason.ROOM, roomMade, jobs.isEmpty() ? () -> {} : jobs.getFirst()::help);
  }

  /** Each thread sets up all operands of a job for itself, so one with very many gets few. */
  private boolean wantsThread(Job<?> job) {
    long affordable = snapshots.limitBytes() / 4 / Math.max(1, job.cost().threadHeapBytes());
    return job.wantsThread(Math.clamp(affordable, 1, workerCount));
  }

  private boolean isSmall(long heapBytes) {
    return heapBytes <= heapBudgetBytes / 256;
  }

  private void submit(Job<?> job, Bitmap[] sources) {
    SnapshotRegistry.Handle handle = snapshots.retain(job.cost().heapBytes(), sources);
    job.setAtEnd(
        () -> {
          handle.close();
          giveRoom(() -> jobs.remove(job));
        });
    BitcellarException refused;
    synchronized (this) {
      jobs.add(job);
      refused = refusal;
    }
    var _ =
        job.whenComplete(
            (_, failure) -> {
              if (failure != null) {
                job.abort(failure);
              }
            });
    if (refused != null) {
      job.abortForShutdown(refused);
    }
    wakeWorker();
  }

  private void giveRoom(Runnable removal) {
    CompletableFuture<Void> waiting;
    synchronized (this) {
      removal.run();
      waiting = roomMade;
      roomMade = null;
    }
    if (waiting != null) {
      waiting.complete(null);
    }
  }

  private void wakeWorker() {
    synchronized (this) {
      if (busyWorkers == workerCount || !anyWantsThread()) {
        return;
      }
      busyWorkers++;
    }
    workers.execute(this::work);
  }

  private boolean anyWantsThread() {
    for (Job<?> job : jobs) {
      if (wantsThread(job)) {
        return true;
      }
    }
    return false;
  }

  private void work() {
    try {
      Job<?> job = joinNext();
      if (job != null) {
        // Workers wake one another in turn: woken together, two tend to be put on the same core.
        wakeWorker();
        job.runTimeSlice(false);
      }
    } finally {
      synchronized (this) {
        busyWorkers--;
      }
      wakeWorker();
    }
  }

  private synchronized @Nullable Job<?> joinNext() {
    boolean oldestGoes = ++sliceCount % SLICES_FOR_OLDEST == 0;
    Job<?> next = null;
    for (Job<?> job : jobs) {
      if (wantsThread(job)
          && (next == null || (!oldestGoes && job.spentNanos() < next.spentNanos()))) {
        next = job;
      }
    }
    if (next != null) {
      next.enter();
    }
    return next;
  }
}
