package io.bitcellar.internal.value;

import java.util.concurrent.atomic.AtomicLong;

/** Counts the heap that changed pages take, and the disk that storing their tables will. */
public final class TableBudget {
  private final long limitBytes;
  private final AtomicLong heapBytes = new AtomicLong();
  private final AtomicLong diskBytes = new AtomicLong();
  private final AtomicLong everDiskBytes = new AtomicLong();

  /** The limit is on the heap. */
  public TableBudget(long limitBytes) {
    this.limitBytes = limitBytes;
  }

  public long heapBytes() {
    return heapBytes.get();
  }

  /** Returns at most how much the tables of all changed pages take once they are stored. */
  public long diskBytes() {
    return diskBytes.get();
  }

  /** Like {@link #diskBytes}, for all pages that have changed since the store opened. */
  public long everDiskBytes() {
    return everDiskBytes.get();
  }

  boolean isAtLeast(int percent) {
    return 100 * heapBytes.get() >= percent * limitBytes;
  }

  /** Adds to both counts, or with negative numbers takes from them. */
  void charge(long heap, long disk) {
    heapBytes.addAndGet(heap);
    diskBytes.addAndGet(disk);
    if (disk > 0) {
      everDiskBytes.addAndGet(disk);
    }
  }
}
