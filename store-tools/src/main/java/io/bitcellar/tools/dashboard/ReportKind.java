package io.bitcellar.tools.dashboard;

import io.bitcellar.internal.events.Unit;
import io.bitcellar.tools.analytics.CountCommand;
import io.bitcellar.tools.analytics.FrequencyCommand;
import io.bitcellar.tools.analytics.FunnelCommand;
import io.bitcellar.tools.analytics.GrowthCommand;
import io.bitcellar.tools.analytics.Inventory;
import io.bitcellar.tools.analytics.ReportCommand;
import io.bitcellar.tools.analytics.RetentionCommand;
import io.bitcellar.tools.analytics.StickinessCommand;
import io.bitcellar.tools.analytics.TrendCommand;
import io.bitcellar.tools.analytics.output.PlainWords;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** The reports that have a page. */
enum ReportKind {
  TREND(120),
  GROWTH(60),
  RETENTION(26),
  FREQUENCY(60),
  STICKINESS(13),
  FUNNEL(Integer.MAX_VALUE),
  COUNT(Integer.MAX_VALUE);

  /** So many periods are good to look at. */
  private final int readablePeriods;

  ReportKind(int readablePeriods) {
    this.readablePeriods = readablePeriods;
  }

  static Optional<ReportKind> named(String name) {
    return Stream.of(values()).filter(kind -> kind.toString().equals(name)).findAny();
  }

  ReportCommand command() {
    return switch (this) {
      case TREND -> new TrendCommand();
      case GROWTH -> new GrowthCommand();
      case RETENTION -> new RetentionCommand();
      case FREQUENCY -> new FrequencyCommand();
      case STICKINESS -> new StickinessCommand();
      case FUNNEL -> new FunnelCommand();
      case COUNT -> new CountCommand();
    };
  }

  String title() {
    return PlainWords.capitalized(toString());
  }

  /** Returns the address of this report on a series, at a step that suits the series' span. */
  Address on(Inventory.Dated series) {
    Unit step = series.stepFor(readablePeriods);
    if (this == STICKINESS) {
      // Months are the usual measure, once there are a few of them.
      step = step.compareTo(Unit.WEEK) <= 0 ? Unit.WEEK : Unit.MONTH;
    }
    return Address.of("/" + this)
        .with("series", series.text())
        .with("every", step == series.first().unit() ? "" : step.toString());
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
