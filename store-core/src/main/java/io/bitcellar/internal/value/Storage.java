package io.bitcellar.internal.value;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.internal.chunk.Pool;
import io.bitcellar.internal.segment.Segments;
import io.bitcellar.internal.table.Plan;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Supplier;

/** What the values of one store share: the pool, the segments, and the rules for freeing both. */
public final class Storage {
  private final Pool pool;
  private final Segments segments;
  private final PageWriter writer;
  private final TableBudget tables;
  private final DiskSpace diskSpace;
  private final ReentrantReadWriteLock readers = new ReentrantReadWriteLock();
  private final List<Long> abandoned = new ArrayList<>();
  private volatile boolean hasRetiredSegments;
  private volatile boolean keepRetiredSegments;
  private volatile boolean closed;

  public Storage(Pool pool, Segments segments, TableBudget tables, DiskSpace diskSpace) {
    this.pool = pool;
    this.segments = segments;
    this.tables = tables;
    this.diskSpace = diskSpace;
    this.writer = new PageWriter(this);
  }

  /** Returns a storage for values that are only read or copied. */
  public static Storage withoutChanges(Segments segments) {
    return new Storage(new Pool(0), segments, new TableBudget(0), DiskSpace.UNWATCHED);
  }

  public Pool pool() {
    return pool;
  }

  public Segments segments() {
    return segments;
  }

  public PageWriter writer() {
    return writer;
  }

  /** Returns whether the memory for changed chunks, or that for changed pages, is this full. */
  public boolean isAtLeast(int percent) {
    return 100 * pool.usedBytes() >= percent * pool.capacityBytes() || tables.isAtLeast(percent);
  }

  /** Returns the heap that changed pages take. */
  public long heapBytes() {
    return tables.heapBytes();
  }

  /**
   * Touches chunks without the store's lock. No memory that {@code reading} can reach is freed or
   * unmapped before it returns, so it must be brief, keep no address, and not take that lock.
   */
  public <T> T read(Supplier<T> reading) {
    readers.readLock().lock();
    try {
      if (closed) {
        throw new BitcellarException(Kind.CLOSED, "the store is closed");
      }
      return reading.get();
    } finally {
      readers.readLock().unlock();
    }
  }

  /** Like {@link #read}, for giving back memory, which a closed store has done already. */
  public void runUnlessClosed(Runnable freeing) {
    readers.readLock().lock();
    try {
      if (!closed) {
        freeing.run();
      }
    } finally {
      readers.readLock().unlock();
    }
  }

  /** Waits until every {@link #read} that has begun has returned. */
  @SuppressWarnings("LockNotBeforeTry") // Nothing runs while it is held.
  public void awaitReaders() {
    readers.writeLock().lock();
    readers.writeLock().unlock();
  }

  /**
   * Returns the pieces of the pool whose chunks have been stored. The caller holds the store's
   * lock, so that no other holder of it is still reading them.
   */
  public List<Long> takeAbandoned() {
    synchronized (abandoned) {
      List<Long> pieces = List.copyOf(abandoned);
      abandoned.clear();
      return pieces;
    }
  }

  /** Frees what {@link #takeAbandoned} returned, after waiting for the present readers. */
  public void freeAbandoned(List<Long> pieces) {
    if (!pieces.isEmpty()) {
      awaitReaders();
      pieces.forEach(pool::free);
    }
  }

  /** Returns how values in memory are stored, so that no new table names a retired segment. */
  public Plan checkpointPlan() {
    return hasRetiredSegments ? Plan.OFF_RETIRED : Plan.CHANGES_ONLY;
  }

  public boolean hasRetiredSegments() {
    return hasRetiredSegments;
  }

  public void setHasRetiredSegments(boolean any) {
    hasRetiredSegments = any;
  }

  /** Returns whether, since the last call, a changed page may have escaped a move. */
  public boolean takeKeepRetiredSegments() {
    boolean keep = keepRetiredSegments;
    keepRetiredSegments = false;
    return keep;
  }

  /** Waits for the readers, refuses later ones, and frees and unmaps everything. */
  public void close() {
    closed = true;
    awaitReaders();
    pool.close();
    segments.close();
  }

  void keepRetiredSegments() {
    keepRetiredSegments = true;
  }

  DiskSpace diskSpace() {
    return diskSpace;
  }

  void abandon(long piece) {
    synchronized (abandoned) {
      abandoned.add(piece);
    }
  }

  TableBudget tables() {
    return tables;
  }
}
