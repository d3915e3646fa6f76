package io.bitcellar.tools.analytics;

import io.bitcellar.Key;
import io.bitcellar.Report;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.analytics.output.Answer;
import io.bitcellar.tools.analytics.output.Caption;
import io.bitcellar.tools.analytics.output.Listing;
import io.bitcellar.tools.cli.Text;
import java.util.List;
import java.util.NavigableMap;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code bitcellar trend} */
@Command(
    name = "trend",
    description = "Count the distinct ids in each period.",
    footer = "  bitcellar trend 'active:{date}' --every month --dir data")
public final class TrendCommand extends OneSeriesCommand {
  @Option(
      names = "--rolling",
      paramLabel = "N",
      description = "Count each period together with the N - 1 before it.")
  private int rolling = 1;

  @Option(names = "--sum", paramLabel = "COLUMN", description = SUM)
  private @Nullable String sum;

  @Override
  void checkOwnUsage() {
    super.checkOwnUsage();
    if (rolling < 1 || rolling > Report.MAX_ROLLING) {
      throw new WrongUsage("--rolling must be from 1 to " + Text.count(Report.MAX_ROLLING));
    }
  }

  @Override
  Answer answer(Question question) {
    Series series = series(question);
    List<Series> all = List.of(series);
    Timeline timeline = question.timeline(all);
    List<Long> steps = timeline.over(all);
    // The first windows reach back before --since.
    NavigableMap<Long, ?> earlier = timeline.place(series).headMap(steps.getFirst(), false);
    long start =
        earlier.isEmpty()
            ? steps.getFirst()
            : Math.max(earlier.firstKey(), steps.getFirst() - rolling + 1);
    List<Long> read = timeline.range(start, steps.getLast());
    List<List<Key>> periods = timeline.keys(series, read, start, steps.getLast());
    if (sum != null) {
      question.sum(sum, timeline, read, start, steps.getLast());
    }
    int partial =
        rolling == 1
            ? 0
            : Math.clamp(
                timeline.firstKnown(series) + rolling - 1 - steps.getFirst(), 0, steps.size());
    String when = rolling == 1 ? "in each period" : "in the last " + rolling + " periods";
    Caption caption =
        timeline.finish(
            "Trend: " + series.name(),
            andSum("Distinct ids of " + series.name() + " " + when, sum),
            all);
    List<String> columns =
        sum == null ? List.of("period", "count") : List.of("period", "count", "sum");
    return new Answer(
        partial == 0 ? caption : caption.withPartialUntil(timeline.label(steps.get(partial - 1))),
        question.ask(
            question.report(Report.Kind.TREND, List.of(periods), rolling),
            rows ->
                new Listing(
                    Listing.Shape.LINES,
                    columns,
                    question.sumHeading(),
                    labelled(rows, steps, timeline),
                    partial,
                    caption.unfinished() != null)));
  }
}
