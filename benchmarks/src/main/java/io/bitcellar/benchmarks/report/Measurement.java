package io.bitcellar.benchmarks.report;

import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Bitcellar's costs beside those of a baseline.
 *
 * @param checkpoints how many checkpoints fell in the timed rounds, where they were counted
 * @param bandwidth for a row that streams dense values
 * @param others the costs of further servers, by name
 */
public record Measurement(
    Unit unit,
    Series bitcellar,
    String baselineName,
    Series baseline,
    @Nullable Long checkpoints,
    @Nullable Bandwidth bandwidth,
    String note,
    @Nullable Map<String, Series> others) {
  /** The baseline of the rows that are charted. */
  public static final String REDIS = "Redis";

  /** The bytes that one step reads and writes, and what one thread can read in a second. */
  public record Bandwidth(long streamedBytes, double bytesPerSecond) {}

  /** Returns a measurement that has no counters. */
  public static Measurement of(
      Unit unit, Series bitcellar, String baselineName, Series baseline, String note) {
    return new Measurement(unit, bitcellar, baselineName, baseline, null, null, note, null);
  }

  /** Returns it with the costs of further servers. */
  public Measurement withOthers(Map<String, Series> costs) {
    return new Measurement(
        unit,
        bitcellar,
        baselineName,
        baseline,
        checkpoints,
        bandwidth,
        note,
        new TreeMap<>(costs));
  }

  String formatOther(String name) {
    Series costs = others == null ? null : others.get(name);
    return costs == null ? "" : unit.format(costs.median());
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
