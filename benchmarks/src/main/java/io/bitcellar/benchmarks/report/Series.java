package io.bitcellar.benchmarks.report;

import java.util.List;

/** The costs of one side, one per round. */
public record Series(List<Double> costs) {
  /** Refuses what no measurement gives. */
  public Series {
    if (costs.isEmpty() || !costs.stream().allMatch(cost -> cost > 0 && Double.isFinite(cost))) {
      throw new IllegalArgumentException("not a series of positive costs: " + costs);
    }
    costs = costs.stream().sorted().toList();
  }

  /** Returns a series of one round. */
  public static Series of(double cost) {
    return new Series(List.of(cost));
  }

  /** Returns the median. */
  public double median() {
    return (costs.get((costs.size() - 1) / 2) + costs.get(costs.size() / 2)) / 2;
  }

  double mean() {
    return costs.stream().mapToDouble(Double::doubleValue).average().orElseThrow();
  }

  String format(Unit unit) {
    String median = unit.format(median());
    return costs.size() == 1
        ? median
        : median + " (" + unit.formatRange(median(), costs.getFirst(), costs.getLast()) + ")";
  }
}
