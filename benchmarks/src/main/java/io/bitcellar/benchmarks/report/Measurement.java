package io.bitcellar.benchmarks.report;

import org.jspecify.annotations.Nullable;

/**
 * Bitcellar's costs beside those of a baseline.
 *
 * @param checkpoints how many checkpoints fell in the timed rounds, where they were counted
 * @param bandwidth for a row that streams dense values
 */
public record Measurement(
    Unit unit,
    Series bitcellar,
    String baselineName,
    Series baseline,
    @Nullable Long checkpoints,
    @Nullable Bandwidth bandwidth,
    String note) {
  /** The baseline of the rows that are charted. */
  public static final String REDIS = "Redis";

  /** The bytes that one step reads and writes, and what one thread can read in a second. */
  public record Bandwidth(long streamedBytes, double bytesPerSecond) {}

  /** Returns a measurement that has no counters. */
  public static Measurement of(
      Unit unit, Series bitcellar, String baselineName, Series baseline, String note) {
    return new Measurement(unit, bitcellar, baselineName, baseline, null, null, note);
  }

  String bandwidthShare() {
    if (bandwidth == null) {
      return "";
    }
    double share = bandwidth.streamedBytes / bitcellar.median() / bandwidth.bytesPerSecond;
    return Math.round(100 * share)
        + "% of "
        + Unit.SECONDS_PER_BYTE.format(1 / bandwidth.bytesPerSecond);
  }
}
