package io.bitcellar.benchmarks.rows;

import java.util.SplittableRandom;
import java.util.function.LongSupplier;

/** How many bits of a random value are set. Each gives dense chunks. */
enum Density {
  HALF,
  /**
   * 3 in 32, for an OR of thirty. At a half its result would be all ones: no change to a source
   * would show in the count, and the store could stop early and keep nothing.
   */
  TENTH;

  /** Returns the words of the value with this seed. */
  LongSupplier words(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    return switch (this) {
      case HALF -> random::nextLong;
      case TENTH -> () -> tenth(random);
    };
  }

  private static long tenth(SplittableRandom random) {
    long word = random.nextLong();
    word |= random.nextLong();
    for (int halvings = 0; halvings < 3; halvings++) {
      word &= random.nextLong();
    }
    return word;
  }
}
