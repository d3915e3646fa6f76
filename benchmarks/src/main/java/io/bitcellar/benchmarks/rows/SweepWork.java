package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Target.costAtMost;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;
import static io.bitcellar.benchmarks.rows.Dataset.DAY;

import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.report.Target;
import java.util.List;
import java.util.Locale;

/** What the density sweep measures at each point. */
public enum SweepWork {
  AND(speedAtLeast(1)),
  OR(speedAtLeast(1)),
  XOR(speedAtLeast(1)),
  NOT(speedAtLeast(1)),
  DIFF(speedAtLeast(1)),
  DIFF1(speedAtLeast(1)),
  ANDOR(speedAtLeast(1)),
  ONE(speedAtLeast(1)),
  OR7(speedAtLeast(1.2)),
  OR30(speedAtLeast(2)),
  CROSS15(speedAtLeast(8)),
  CROSS30(speedAtLeast(8)),
  QUERY(speedAtLeast(2)),
  /** Beside Bitcellar's own OR of thirty. */
  ATLEAST(costAtMost(3)),
  GET(speedAtLeast(0.8)),
  /** The compacted store, beside the same values as Roaring serializes them. */
  SIZE(costAtMost(1.1));

  static final int VALUES = 30;

  /** The k of {@link #ATLEAST}. */
  static final int THRESHOLD = 5;

  @SuppressWarnings("ImmutableEnumChecker") // A target is a record of numbers.
  private final Target target;

  SweepWork(Target target) {
    this.target = target;
  }

  /** Returns its name in options and reports. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  Target target(Spread spread) {
    return this == SIZE && List.of("3%", "6%").contains(spread.label()) ? costAtMost(0.8) : target;
  }

  Step step(int lengthBytes) {
    Step step =
        switch (this) {
          case AND, OR, XOR -> combine(name(), 2);
          case NOT -> combine(name(), 1);
          case DIFF, DIFF1, ANDOR, ONE -> combine(name(), 3);
          case OR7 -> combine("OR", 7);
          case OR30 -> combine("OR", VALUES);
          case CROSS15 -> AnalyticsRows.cross(Dataset.days(0, 15), Dataset.days(15, VALUES));
          case CROSS30 -> AnalyticsRows.cross(Dataset.days(0, VALUES), Dataset.days(0, VALUES));
          case QUERY -> AnalyticsRows.query();
          case ATLEAST -> atLeast();
          case GET -> Step.of(new Requests().command("GET", DAY + 0));
          case SIZE -> throw new IllegalStateException("a size is not timed");
        };
    return step.afterChanging(DAY + 0, lengthBytes / 2);
  }

  private static Step combine(String operation, int sources) {
    return Step.of(Step.combineAndCount(new Requests(), operation, Dataset.days(0, sources)));
  }

  private static Step atLeast() {
    Requests query = new Requests().begin("BIT.QUERY", 2 + VALUES);
    query.text("atleast(%d, $1..$%d)".formatted(THRESHOLD, VALUES)).number(VALUES);
    Dataset.days(0, VALUES).forEach(query::text);
    return Step.of(query);
  }
}
