package io.bitcellar.tools.analytics;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Parameters;

/** A report on one series, which its parameter or its dataset names. */
abstract class OneSeriesCommand extends ReportCommand {
  @Parameters(paramLabel = "SERIES", arity = "0..1", description = SERIES)
  private @Nullable String text;

  @Override
  void checkOwnUsage() {
    requireSeries(text, "parameter: 'SERIES'");
  }

  final Series series(Question question) {
    return question.series(text);
  }
}
