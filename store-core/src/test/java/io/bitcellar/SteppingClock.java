package io.bitcellar;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/**
 * A clock that moves a millisecond each time it is read, so that turns end early and repeatably.
 */
public final class SteppingClock implements LongSupplier {
  private final AtomicLong nanos = new AtomicLong();

  @Override
  public long getAsLong() {
    return nanos.addAndGet(1_000_000);
  }
}
