package io.bitcellar.internal.keyspace;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.internal.segment.Appender;
import io.bitcellar.internal.segment.Segment;
import io.bitcellar.internal.segment.Segments;
import io.bitcellar.internal.value.Value;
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
  /** A hold on some values. Any thread may close it, without waiting for the store's lock. */
  public final class Hold implements AutoCloseable {
    private final Value[] values;
    private final long number = holdCount.incrementAndGet();
    private final AtomicBoolean isClosed = new AtomicBoolean();

    private Hold(Value[] values) {
      this.values = values;
    }

    /** Fails if it has been closed, and its values may be gone. */
    public void checkOpen() {
      if (isClosed.get()) {
        throw new BitcellarException(Kind.CLOSED, "the snapshot is closed");
      }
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

  private final StoreLock lock;
  private final Appender data;
  private final AtomicLong holdCount = new AtomicLong();

  /** By number, so that they are stored in the same order each time a simulation runs. */
  private final Map<Long, Hold> open = new ConcurrentHashMap<>();

  private final Queue<Hold> closed = new ConcurrentLinkedQueue<>();
  private final Set<Pin> pins = ConcurrentHashMap.newKeySet();

  Holds(StoreLock lock, Segments segments) {
    this.lock = lock;
    this.data = segments.appender(Segment.Content.DATA);
  }

  /** Adds a hold on each value. */
  public Hold hold(Value... values) {
    assert lock.isHeld();
    for (Value value : values) {
      value.retain();
    }
    return adopt(values);
  }

  /** Takes over the caller's hold on each value. */
  public Hold adopt(Value... values) {
    Hold hold = new Hold(values);
    open.put(hold.number, hold);
    return hold;
  }

  /** Lets go of what has been closed. */
  public void releaseClosed() {
    assert lock.isHeld();
    for (Hold hold = closed.poll(); hold != null; hold = closed.poll()) {
      open.remove(hold.number);
      for (Value value : hold.values) {
        value.release();
      }
    }
  }

  /** Visits each held value. */
  public void forEachValue(Consumer<? super Value> action) {
    assert lock.isHeld();
    open.values().forEach(hold -> Stream.of(hold.values).forEach(action));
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
