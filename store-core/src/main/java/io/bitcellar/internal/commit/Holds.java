package io.bitcellar.internal.commit;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.internal.segment.Appender;
import io.bitcellar.internal.segment.Segment;
import io.bitcellar.internal.segment.Segments;
import io.bitcellar.internal.value.Bitmap;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * The values that are held outside the keyspace, by snapshots and computations.
 *
 * <p>A checkpoint stores these too. So a slow reader keeps neither the pool full nor a retired
 * segment mapped.
 */
public final class Holds {
  /** A hold on some bitmaps. Any thread may close it, without waiting for the store's lock. */
  public final class Hold implements AutoCloseable {
    private final Bitmap[] bitmaps;
    private final long number = holdCount.incrementAndGet();
    private final AtomicBoolean isClosed = new AtomicBoolean();

    private Hold(Bitmap[] bitmaps) {
      this.bitmaps = bitmaps;
    }

    /** Returns the bitmaps. Without the store's lock, call this inside {@link Storage#read}. */
    public Bitmap[] bitmaps() {
      if (isClosed.get()) {
        throw new BitcellarException(Kind.CLOSED, "the snapshot is closed");
      }
      return bitmaps;
    }

    @Override
    public void close() {
      if (!isClosed.getAndSet(true)) {
        closed.add(this);
      }
    }
  }

  /** Keeps the segments that a value under construction may spill to from being reclaimed. */
  public final class Pin implements AutoCloseable {
    private volatile int firstSegmentId;

    @Override
    public void close() {
      pins.remove(this);
    }
  }

  private final Appender data;
  private final AtomicLong holdCount = new AtomicLong();

  /** By number, so that they are stored in the same order each time a simulation runs. */
  private final Map<Long, Hold> open = new ConcurrentHashMap<>();

  private final Queue<Hold> closed = new ConcurrentLinkedQueue<>();
  private final Set<Pin> pins = ConcurrentHashMap.newKeySet();

  public Holds(Segments segments) {
    this.data = segments.appender(Segment.Content.DATA);
  }

  /** Adds a hold on each bitmap. Needs the store's lock. */
  public Hold hold(Bitmap... bitmaps) {
    for (Bitmap bitmap : bitmaps) {
      bitmap.retain();
    }
    return adopt(bitmaps);
  }

  /** Takes over the caller's hold on each bitmap. */
  public Hold adopt(Bitmap... bitmaps) {
    Hold hold = new Hold(bitmaps);
    open.put(hold.number, hold);
    return hold;
  }

  /** Lets go of what has been closed. Needs the store's lock. */
  public void releaseClosed() {
    for (Hold hold = closed.poll(); hold != null; hold = closed.poll()) {
      open.remove(hold.number);
      for (Bitmap bitmap : hold.bitmaps) {
        bitmap.release();
      }
    }
  }

  /** Visits each held value. Needs the store's lock. */
  public void forEachValue(Consumer<? super Bitmap> action) {
    open.values().forEach(hold -> Stream.of(hold.bitmaps).forEach(action));
  }

  public Pin pin() {
    Pin pin = new Pin();
    pins.add(pin); // At 0 until the id is known, so that a reclamation in between sees it.
    pin.firstSegmentId = data.firstWritableId();
    return pin;
  }

  /** Returns the id of the oldest data segment that may not be reclaimed. */
  public int firstPinnedSegmentId() {
    int first = data.firstWritableId();
    for (Pin pin : pins) {
      first = Math.min(first, pin.firstSegmentId);
    }
    return first;
  }
}
