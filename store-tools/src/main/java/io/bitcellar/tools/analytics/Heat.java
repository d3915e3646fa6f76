package io.bitcellar.tools.analytics;

import io.bitcellar.tools.analytics.Retention.Share;

/** The shade of each cell of a triangle, from 0 (nobody) to {@link #LEVELS} - 1. */
final class Heat {
  static final int LEVELS = 8;

  private final double highest;

  // Period 0 is usually near 100%, and a scale up to that would leave all other cells pale.
  Heat(Retention retention) {
    double later =
        retention.cohorts().stream()
            .flatMap(cohort -> cohort.periods().stream().skip(1))
            .mapToDouble(share -> share.map(Share::fraction).orElse(0.0))
            .max()
            .orElse(0);
    highest = later > 0 ? later : 1;
  }

  int level(Share share) {
    return Math.min((int) Math.ceil(share.fraction() / highest * (LEVELS - 1)), LEVELS - 1);
  }

  /** Returns the share that gets the darkest shade. */
  double highestFraction() {
    return highest;
  }
}
