package io.bitcellar.benchmarks.client;

import java.util.function.LongConsumer;

/** Folds a sequence of replies into one number, so that two servers' answers can be compared. */
public final class Digest implements LongConsumer {
  private static final long ODD_MULTIPLIER = 0x9E3779B97F4A7C15L;

  private long value;

  @Override
  public void accept(long reply) {
    value = value * ODD_MULTIPLIER + reply;
  }

  /** Returns the digest. That of a single integer is the integer. */
  public long value() {
    return value;
  }
}
