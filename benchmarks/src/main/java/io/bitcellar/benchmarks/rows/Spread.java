package io.bitcellar.benchmarks.rows;

import java.util.List;
import java.util.SplittableRandom;
import java.util.function.LongSupplier;
import java.util.stream.Stream;

/** How the set bits are spread over the values at one point of the density sweep. */
public record Spread(String label, Source source) {
  /** The labels of a whole sweep. */
  public static final String USUAL = "0.01,0.1,0.4,0.8,1.6,3,6,12,25,50,97,99.9,falling,unlike";

  private static final List<Density> UNLIKE =
      Stream.of(6.0, 0.1, 50.0, 0.8, 97.0, 3.0, 0.01).map(Density::new).toList();

  /** Makes the values. */
  @FunctionalInterface
  public interface Source {
    /** Returns the words of the value with this number. */
    LongSupplier words(int day, int lengthBytes);
  }

  /**
   * Takes a percentage; {@code falling}, from 30% among the newest ids to 0.01% among the oldest;
   * or {@code unlike}, where each value has another density.
   */
  public static Spread of(String label) {
    if (label.equals("falling")) {
      return new Spread(label, Spread::falling);
    }
    if (label.equals("unlike")) {
      return new Spread(label, (day, _) -> UNLIKE.get(day % UNLIKE.size()).words(day));
    }
    Density density = new Density(Double.parseDouble(label));
    return new Spread(density.toString(), (day, _) -> density.words(day));
  }

  private static LongSupplier falling(int day, int lengthBytes) {
    SplittableRandom random = new SplittableRandom(day);
    double growth = Math.pow(30 / 0.01, (double) Long.BYTES / lengthBytes);
    double[] percent = {0.01};
    return () -> {
      percent[0] *= growth;
      return Density.word(random, percent[0]);
    };
  }
}
