package io.bitcellar.tools.analytics;

import static java.util.Objects.requireNonNullElse;

import io.bitcellar.Key;
import io.bitcellar.Report;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.analytics.output.Answer;
import io.bitcellar.tools.analytics.output.Caption;
import io.bitcellar.tools.analytics.output.Listing;
import io.bitcellar.tools.analytics.output.Share;
import io.bitcellar.tools.cli.CommandFailure;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import picocli.CommandLine.Command;

/** {@code bitcellar stickiness} */
@Command(
    name = "stickiness",
    description =
        "Compare the mean of the daily counts with each month's, or week's, distinct count.",
    footer = "  bitcellar stickiness 'active:{date}' --every month --dir data")
public final class StickinessCommand extends OneSeriesCommand {
  private static final List<String> COLUMNS =
      List.of("period", "daily_average", "count", "percent");

  /** One step: the keys of each of its days that has any, and how many days its mean is over. */
  private record Days(String label, List<List<Key>> keys, long count) {}

  @Override
  void checkOwnUsage() {
    super.checkOwnUsage();
    if (every().compareTo(Unit.DAY) <= 0) {
      throw new WrongUsage("stickiness takes --every week, month, quarter or year");
    }
  }

  @Override
  Unit every() {
    return requireNonNullElse(super.every(), Unit.MONTH);
  }

  /** One trend counts each step's days and then the step itself, so all are of one snapshot. */
  @Override
  Answer answer(Question question) {
    Series series = series(question);
    List<Series> all = List.of(series);
    Timeline timeline = question.timeline(all);
    if (!series.unit().fitsInto(Unit.DAY)) {
      throw new CommandFailure(
          "'%s' has %ss, and stickiness needs a key for each day"
              .formatted(series.text(), series.unit()));
    }
    List<Days> steps = daysOf(series, timeline, question);
    List<List<Key>> periods = new ArrayList<>();
    for (Days days : steps) {
      periods.addAll(days.keys);
      periods.add(days.keys.stream().flatMap(List::stream).toList());
    }
    String subject =
        "The mean of the daily counts of %s, as a share of the %s's distinct ids."
            .formatted(series.name(), every());
    Caption caption = timeline.finish("Stickiness: " + series.name(), subject, all);
    return new Answer(
        caption,
        question.ask(
            question.report(Report.Kind.TREND, List.of(periods), 1),
            rows ->
                new Listing(
                    Listing.Shape.PERCENT,
                    COLUMNS,
                    Listing.SUM,
                    rowsOf(steps, rows),
                    0,
                    caption.unfinished() != null)));
  }

  /** Days before the series' first key and after its last are unknown, and so not in a mean. */
  private List<Days> daysOf(Series series, Timeline timeline, Question question) {
    LongSummaryStatistics known =
        series.members().stream().mapToLong(StickinessCommand::dayOf).summaryStatistics();
    Period until = question.span().until();
    long lastDay =
        until == null
            ? known.getMax()
            : Math.min(known.getMax(), Unit.DAY.at(until.end().minusNanos(1)).number());
    Map<Long, List<Series.Member>> placed = timeline.place(series);
    List<Days> steps = new ArrayList<>();
    List<Period> gaps = new ArrayList<>();
    for (long step : timeline.over(List.of(series))) {
      Period period = new Period(every(), step);
      Map<Long, List<Key>> keys =
          placed.getOrDefault(step, List.of()).stream()
              .collect(
                  Collectors.groupingBy(
                      StickinessCommand::dayOf,
                      TreeMap::new,
                      Collectors.mapping(Series.Member::key, Collectors.toList())));
      long start = Unit.DAY.at(period.start()).number();
      long first = Math.max(start, known.getMin());
      long last = Math.min(Unit.DAY.at(period.end()).number() - 1, lastDay);
      if (start < first && first <= last) {
        question.note(
            "The mean of %s starts on %s, with the first key."
                .formatted(period, new Period(Unit.DAY, first)));
      }
      LongStream.rangeClosed(first, last)
          .filter(day -> !keys.containsKey(day))
          .forEach(day -> gaps.add(new Period(Unit.DAY, day)));
      steps.add(
          new Days(
              timeline.label(step), List.copyOf(keys.values()), Math.max(1, last - first + 1)));
    }
    if (!gaps.isEmpty()) {
      timeline.noteGap(series, gaps.getFirst().toString(), gaps.size());
    }
    return steps;
  }

  private static List<Listing.Row> rowsOf(List<Days> steps, List<Report.Row> rows) {
    Iterator<BigDecimal> counts =
        rows.stream().map(row -> BigDecimal.valueOf(row.counts().getFirst())).iterator();
    List<Listing.Row> found = new ArrayList<>();
    for (Days days : steps) {
      BigDecimal total =
          Stream.generate(counts::next)
              .limit(days.keys.size())
              .reduce(BigDecimal.ZERO, BigDecimal::add);
      BigDecimal distinct = counts.next();
      BigDecimal length = BigDecimal.valueOf(days.count);
      List<BigDecimal> numbers = new ArrayList<>(List.of(quotient(total, length), distinct));
      if (distinct.signum() > 0) {
        numbers.add(quotient(total.movePointRight(2), length.multiply(distinct)));
      }
      found.add(new Listing.Row(days.label, numbers));
    }
    return found;
  }

  private static BigDecimal quotient(BigDecimal dividend, BigDecimal divisor) {
    return dividend.divide(divisor, Share.EXPORT_DECIMALS, RoundingMode.HALF_UP);
  }

  private static long dayOf(Series.Member member) {
    return Unit.DAY.at(member.period().start()).number();
  }
}
