package io.bitcellar.benchmarks.rows;

import java.math.BigDecimal;
import java.util.SplittableRandom;
import java.util.function.LongSupplier;

/** How many bits of a random value are set, each by its own draw. */
public record Density(double percent) {
  static final Density HALF = new Density(50);

  /**
   * 3 in 32, for an OR of thirty. At a half its result would be all ones: no change to a source
   * would show in the count, and the store would keep nothing.
   */
  static final Density TENTH = new Density(9.375);

  /** Refuses what would give a value of all zeros or all ones. */
  public Density {
    if (!(percent > 0 && percent < 100)) {
      throw new IllegalArgumentException("a density must lie between 0 and 100%: " + percent);
    }
  }

  /** Returns the words of the value with this seed. */
  public LongSupplier words(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    return () -> word(random, percent);
  }

  /** Compares 64 random fractions with the share at once, a binary digit at a time. */
  static long word(SplittableRandom random, double percent) {
    long word = 0;
    long undecided = -1;
    long digits = (long) (percent / 100 * 0x1p62) << 2;
    for (; undecided != 0 && digits != 0; digits <<= 1) {
      long draw = random.nextLong();
      word |= digits < 0 ? undecided & draw : 0;
      undecided &= ~draw;
    }
    return word;
  }

  /** Returns the number without its sign, as in "0.4". */
  public String label() {
    return BigDecimal.valueOf(percent).stripTrailingZeros().toPlainString();
  }

  @Override
  public String toString() {
    return label() + "%";
  }
}
