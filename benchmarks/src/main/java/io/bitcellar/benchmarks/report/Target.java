package io.bitcellar.benchmarks.report;

/** What a row's ratio means, and where it should lie. */
public record Target(Kind kind, double ratio) {
  /** A speed-up that is reported and not judged. */
  public static final Target NONE = new Target(Kind.NONE, 1);

  /** The direction of a ratio. */
  public enum Kind {
    /** The ratio is how many times faster Bitcellar is than the baseline. */
    SPEED_AT_LEAST,
    /** The ratio is how many times the baseline's time or memory Bitcellar takes. */
    COST_AT_MOST,
    /** As {@link #SPEED_AT_LEAST}, without a bound. */
    NONE
  }

  /** Bitcellar should be at least this many times as fast as the baseline. */
  public static Target speedAtLeast(double ratio) {
    return new Target(Kind.SPEED_AT_LEAST, ratio);
  }

  /** Bitcellar should cost at most this many times the baseline. */
  public static Target costAtMost(double ratio) {
    return new Target(Kind.COST_AT_MOST, ratio);
  }

  double ratioOf(double cost, double baselineCost) {
    return kind == Kind.COST_AT_MOST ? cost / baselineCost : baselineCost / cost;
  }

  Verdict judge(double measured) {
    return switch (kind) {
      case SPEED_AT_LEAST -> measured >= ratio ? Verdict.MET : Verdict.MISSED;
      case COST_AT_MOST -> measured <= ratio ? Verdict.MET : Verdict.MISSED;
      case NONE -> Verdict.MEASURED;
    };
  }

  String text() {
    return switch (kind) {
      case SPEED_AT_LEAST -> "≥ " + Unit.digits(ratio);
      case COST_AT_MOST -> "≤ " + Unit.digits(ratio);
      case NONE -> "none";
    };
  }
}
