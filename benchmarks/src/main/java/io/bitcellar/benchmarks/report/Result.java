package io.bitcellar.benchmarks.report;

import org.jspecify.annotations.Nullable;

/**
 * How one row ended.
 *
 * @param note the measurement's note, or why there is no measurement
 * @param run the day, the machine and the versions
 */
public record Result(
    Heading heading, Verdict verdict, @Nullable Measurement measurement, String note, String run) {

  /** Judges a measurement by the ratio of its medians. */
  public static Result measured(Heading heading, Measurement measurement, String run) {
    Verdict verdict = heading.target().judge(ratio(heading, measurement));
    return new Result(heading, verdict, measurement, measurement.note(), run);
  }

  /** Records that a row cannot run here. */
  public static Result skipped(Heading heading, String reason) {
    return new Result(heading, Verdict.SKIPPED, null, reason, "");
  }

  /** Records an error, or unequal answers. */
  public static Result failed(Heading heading, String cause) {
    return new Result(heading, Verdict.FAILED, null, cause, "");
  }

  static double ratio(Heading heading, Measurement measurement) {
    return heading
        .target()
        .ratioOf(measurement.bitcellar().median(), measurement.baseline().median());
  }
}
