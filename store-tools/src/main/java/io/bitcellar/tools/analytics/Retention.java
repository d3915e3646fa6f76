package io.bitcellar.tools.analytics;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A cohort triangle.
 *
 * @param cohorts oldest first
 */
record Retention(String cohortGlob, String activityGlob, List<Cohort> cohorts) {
  /**
   * One row.
   *
   * @param periods from the cohort's own period on; empty where a period has no activity key
   */
  record Cohort(String label, long size, List<Optional<Share>> periods) {}

  /** How many of a cohort were active in a period. */
  record Share(long active, long size) {
    /** Returns the percentage to so many decimals, or nothing for an empty cohort. */
    Optional<BigDecimal> percent(int decimals) {
      BigDecimal hundredfold = BigDecimal.valueOf(active).movePointRight(2);
      return size == 0
          ? Optional.empty()
          : Optional.of(
              hundredfold.divide(BigDecimal.valueOf(size), decimals, RoundingMode.HALF_UP));
    }

    double fraction() {
      return size == 0 ? 0 : (double) active / size;
    }

    private Share plus(Share other) {
      return new Share(active + other.active, size + other.size);
    }
  }

  /** Returns the length of the longest row. */
  int periodCount() {
    return cohorts.stream().mapToInt(cohort -> cohort.periods.size()).max().orElse(0);
  }

  /** Returns the row of sums. Each period takes in only the cohorts that have a figure for it. */
  Cohort overall() {
    List<Optional<Share>> sums = new ArrayList<>();
    for (int period = 0, count = periodCount(); period < count; period++) {
      int index = period;
      sums.add(
          cohorts.stream()
              .filter(cohort -> index < cohort.periods.size())
              .flatMap(cohort -> cohort.periods.get(index).stream())
              .reduce(Share::plus));
    }
    return new Cohort("all", cohorts.stream().mapToLong(Cohort::size).sum(), sums);
  }
}
