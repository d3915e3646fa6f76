package io.bitcellar;

import io.bitcellar.BitcellarException.Kind;

/** How a store is opened. Immutable: each {@code with} method returns a changed copy. */
public final class Options {
  /** The smallest memory budget. */
  public static final long MIN_MEMORY_BYTES = 16L << 20;

  /** The most worker threads. */
  public static final int MAX_WORKERS = 1024;

  /** When the log is forced to the disk. */
  public enum Sync {
    /** Before each commit returns. */
    ALWAYS,
    /** Once a second. */
    EVERY_SECOND,
    /** When the operating system chooses, and at checkpoints. */
    NEVER
  }

  private final Sync sync;
  private final long memoryBytes;
  private final long maxOffsetBits;
  private final boolean create;
  private final int workers;

  private Options(Sync sync, long memoryBytes, long maxOffsetBits, boolean create, int workers) {
    this.workers = workers;
    this.sync = sync;
    this.memoryBytes = memoryBytes;
    this.maxOffsetBits = maxOffsetBits;
    this.create = create;
  }

  /**
   * Sync every second, 448 MiB of memory, Redis's 2^32 bits a value, a worker for each processor,
   * and create when missing.
   */
  public static Options defaults() {
    return new Options(
        Sync.EVERY_SECOND,
        448L << 20,
        (1L << 32) - 1,
        true,
        Math.min(MAX_WORKERS, Runtime.getRuntime().availableProcessors()));
  }

  /** Sets when the log is forced to the disk. */
  public Options withSync(Sync sync) {
    return new Options(sync, memoryBytes, maxOffsetBits, create, workers);
  }

  /**
   * Sets the memory for changed chunks and cached keys. Four sevenths lie outside the heap. The
   * rest lies on it, and is cut down to 55% of the JVM's heap limit where that is less.
   */
  public Options withMemoryBytes(long memoryBytes) {
    if (memoryBytes < MIN_MEMORY_BYTES) {
      throw new BitcellarException(
          Kind.INVALID, "the memory budget must be at least " + MIN_MEMORY_BYTES + " bytes");
    }
    return new Options(sync, memoryBytes, maxOffsetBits, create, workers);
  }

  /**
   * Sets the highest bit offset that a call may name, up to {@code Long.MAX_VALUE}. No write grows
   * a value past the byte that holds it, except a bit field that starts at or before it.
   */
  public Options withMaxOffsetBits(long maxOffsetBits) {
    if (maxOffsetBits < 0) {
      throw new BitcellarException(Kind.INVALID, "the highest bit offset must not be negative");
    }
    return new Options(sync, memoryBytes, maxOffsetBits, create, workers);
  }

  /** Sets whether a missing or empty folder becomes a new store, or is refused. */
  public Options withCreate(boolean create) {
    return new Options(sync, memoryBytes, maxOffsetBits, create, workers);
  }

  /** Sets how many threads run heavy computations, from 1 to {@link #MAX_WORKERS}. */
  public Options withWorkers(int workers) {
    if (workers < 1 || workers > MAX_WORKERS) {
      throw new BitcellarException(
          Kind.INVALID, "the number of workers must be from 1 to " + MAX_WORKERS);
    }
    return new Options(sync, memoryBytes, maxOffsetBits, create, workers);
  }

  /** See {@link #withWorkers}. */
  public int workers() {
    return workers;
  }

  /** See {@link #withSync}. */
  public Sync sync() {
    return sync;
  }

  /** See {@link #withMemoryBytes}. */
  public long memoryBytes() {
    return memoryBytes;
  }

  /** See {@link #withMaxOffsetBits}. */
  public long maxOffsetBits() {
    return maxOffsetBits;
  }

  /** See {@link #withCreate}. */
  public boolean create() {
    return create;
  }
}
