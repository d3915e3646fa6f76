package io.bitcellar.benchmarks.report;

import java.util.Locale;

/** How a row ended. */
public enum Verdict {
  MET,
  MISSED,
  /** Measured, and has no target. */
  MEASURED,
  SKIPPED,
  FAILED;

  String text() {
    return name().toLowerCase(Locale.ROOT);
  }
}
