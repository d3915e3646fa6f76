package io.bitcellar.tools.analytics;

import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.Report;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.analytics.output.Answer;
import io.bitcellar.tools.analytics.output.Caption;
import io.bitcellar.tools.analytics.output.Figures;
import io.bitcellar.tools.analytics.output.Share;
import io.bitcellar.tools.analytics.output.Triangle;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code bitcellar retention} */
@Command(
    name = "retention",
    description = "Show how much of each cohort is active in each later period.",
    footer = "  bitcellar retention --activity 'active:{date}' --every week --dir data")
public final class RetentionCommand extends ReportCommand {
  @Option(
      names = "--activity",
      paramLabel = "SERIES",
      description = "Who was active in each period. " + SERIES)
  private @Nullable String activityText;

  @Option(
      names = "--cohorts",
      paramLabel = "SERIES",
      description = "Who joined in each period. Default: those active for the first time.")
  private @Nullable String cohortsText;

  @Option(
      names = "--periods",
      paramLabel = "N",
      description = "Follow each cohort for N periods, counting its own. Default: all.")
  private int periods = Integer.MAX_VALUE;

  @Option(
      names = "--on-or-after",
      description = "Count the ids that are active in a period or in any later one.")
  private boolean isOnOrAfter;

  @Option(names = "--sum", paramLabel = "COLUMN", description = SUM)
  private @Nullable String sum;

  @Override
  void checkOwnUsage() {
    requireSeries(activityText, "option: '--activity=SERIES'");
    if (periods < 1) {
      throw new WrongUsage("--periods must be 1 or more");
    }
  }

  @Override
  String idsOf(Question question, String row, String column) {
    Series activity = question.series(activityText);
    Series cohorts = cohortsText == null ? activity : question.series(cohortsText);
    Timeline timeline = question.timeline(List.of(cohorts, activity));
    long step = Timeline.stepOf(row, labels(question, timeline, cohorts));
    String cohort = question.anyOf(cohorts, timeline.keysBetween(cohorts, step, step));
    if (cohortsText == null) {
      cohort += "&~" + question.anyOf(activity, timeline.keysBefore(activity, step));
    }
    if (column.equals("size")) {
      return cohort;
    }
    if (!column.matches("\\+\\d{1,5}")) {
      throw new CommandFailure("the report has no column '" + column + "'");
    }
    long first = step + Integer.parseInt(column);
    long last = isOnOrAfter ? Math.max(first, timeline.last(List.of(activity))) : first;
    return cohort + "&" + question.anyOf(activity, timeline.keysBetween(activity, first, last));
  }

  @Override
  Answer answer(Question question) {
    Series activity = question.series(activityText);
    Series cohorts = cohortsText == null ? activity : question.series(cohortsText);
    Timeline timeline = question.timeline(List.of(cohorts, activity));
    NavigableMap<Long, String> labels = labels(question, timeline, cohorts);
    long last = timeline.last(List.of(activity));
    requirePairs(cohorts, activity, labels.firstKey() <= last);
    List<Long> steps = stepsToRead(timeline, labels.navigableKeySet(), last);

    List<List<List<Key>>> series = new ArrayList<>();
    series.add(new ArrayList<>(timeline.keys(activity, steps, steps.getFirst(), last)));
    if (cohortsText != null) {
      List<List<Key>> keys =
          timeline.keys(cohorts, List.copyOf(labels.keySet()), labels.firstKey(), labels.lastKey());
      Iterator<List<Key>> next = keys.iterator();
      series.add(
          steps.stream()
              .map(step -> labels.containsKey(step) ? next.next() : List.<Key>of())
              .toList());
    }
    List<Long> read = new ArrayList<>(steps);
    List<Key> earlier =
        cohortsText == null ? timeline.keysBefore(activity, steps.getFirst()) : List.of();
    if (!earlier.isEmpty()) {
      // Whoever came before --since is in an earlier cohort, which is not shown.
      series.getFirst().addFirst(earlier);
      read.addFirst(Long.MIN_VALUE);
    }
    if (sum != null) {
      question.sum(sum, timeline, read, steps.getFirst(), last);
    }
    String who =
        cohortsText == null
            ? "the ids first seen in each period"
            : "each cohort in " + cohorts.name();
    String subject =
        "The share of %s that is in %s%s, by periods since its own"
            .formatted(who, activity.name(), isOnOrAfter ? " then or later" : "");
    Caption caption =
        timeline.finish("Retention: " + activity.name(), andSum(subject, sum), List.of(activity));
    Function<List<Report.Row>, Figures> triangle =
        rows -> {
          int decimals =
              rows.stream()
                  .flatMap(row -> row.sums().stream())
                  .findFirst()
                  .map(BigDecimal::scale)
                  .orElse(0);
          List<Triangle.Cohort> found = new ArrayList<>();
          labels.forEach(
              (step, label) -> {
                Report.Row row = rows.get(Collections.binarySearch(read, step));
                found.add(
                    cohort(label, row, decimals, last - step + 1, caption.unfinished() != null));
              });
          return new Triangle(found, sum == null ? null : question.sumHeading());
        };
    Report report = question.report(Report.Kind.RETENTION, series, periods);
    return new Answer(
        caption, question.ask(isOnOrAfter ? report.withOnOrAfter() : report, triangle));
  }

  /** Returns the cohorts. A glob gives one for each of its keys, named as the key spells it. */
  private NavigableMap<Long, String> labels(Question question, Timeline timeline, Series cohorts) {
    if (cohortsText == null || cohorts.isTemplate() || question.span().every() != null) {
      return timeline.labels(List.of(cohorts));
    }
    NavigableMap<Long, String> labels = new TreeMap<>();
    timeline
        .place(cohorts)
        .tailMap(timeline.first(List.of(cohorts)))
        .forEach((step, keys) -> labels.put(step, keys.getFirst().label()));
    if (labels.isEmpty()) {
      throw Span.missesAllOf(cohorts.text());
    }
    return labels;
  }

  private static void requirePairs(Series cohorts, Series activity, boolean overlap) {
    Set<String> labels =
        activity.members().stream().map(Series.Member::label).collect(Collectors.toSet());
    if (!overlap
        || (!cohorts.isDated()
            && cohorts.members().stream().noneMatch(member -> labels.contains(member.label())))) {
      throw new CommandFailure(
          "no cohort pairs with an activity key: the series matched '%s' and '%s', for example"
              .formatted(
                  cohorts.members().getFirst().label(), activity.members().getFirst().label()));
    }
  }

  /** Returns the steps of the cohorts, and those whose activity counts for one of them. */
  private List<Long> stepsToRead(Timeline timeline, NavigableSet<Long> cohorts, long last) {
    List<Long> steps = new ArrayList<>();
    long cells = 0;
    for (long cohort : cohorts) {
      long end = cohort + Math.clamp(last - cohort + 1, 1, periods);
      cells += end - cohort;
      if (cells > Query.MAX_CELLS || end - cohort > Timeline.MAX_PERIODS) {
        throw new CommandFailure(
            "the table would have more than %s cells or %s periods. Give --periods, --every or --since%s"
                .formatted(
                    Text.count(Query.MAX_CELLS),
                    Text.count(Timeline.MAX_PERIODS),
                    timeline.adviceOnStrayKeys(cohorts.first(), Math.max(last, cohorts.last()))));
      }
      LongStream.range(steps.isEmpty() ? cohort : Math.max(cohort, steps.getLast() + 1), end)
          .forEach(steps::add);
    }
    return isOnOrAfter ? timeline.range(cohorts.first(), Math.max(last, cohorts.last())) : steps;
  }

  /**
   * The store gives no cells for a cohort without a key, and some too many for one after the last
   * activity.
   */
  private Triangle.Cohort cohort(
      String label, Report.Row row, int decimals, long periodsLeft, boolean isLastUnfinished) {
    long size = row.counts().getFirst();
    List<Share> shares = new ArrayList<>();
    for (int i = 0; i < Math.min(periodsLeft, periods); i++) {
      long count = i + 1 < row.counts().size() ? row.counts().get(i + 1) : 0;
      BigDecimal total =
          i < row.sums().size() ? row.sums().get(i) : BigDecimal.valueOf(0, decimals);
      shares.add(new Share(count, size, total));
    }
    return new Triangle.Cohort(label, size, shares, isLastUnfinished && periodsLeft <= periods);
  }
}
