package io.bitcellar.tools.analytics;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Key;
import io.bitcellar.Report;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.analytics.output.Answer;
import io.bitcellar.tools.analytics.output.Caption;
import io.bitcellar.tools.analytics.output.Listing;
import io.bitcellar.tools.analytics.output.PlainWords;
import io.bitcellar.tools.calendar.KeyDate;
import io.bitcellar.tools.cli.Text;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bitcellar count} */
@Command(
    name = "count",
    description = "Count the ids of each key that matches.",
    footer = "  bitcellar count 'country:*' --top 10 --where paid --dir data")
public final class CountCommand extends ReportCommand {
  /** One key, or those that --every merges, with the values of their placeholders. */
  private record Row(Map<String, String> cells, @Nullable Period period, List<Key> keys) {
    boolean covers(Series columns, Series.Member column) {
      if (period == null) {
        return true;
      }
      Span.requireFit(columns, columns.unit(), period.unit());
      return period.unit().at(column.period().start()).equals(period);
    }
  }

  @Parameters(
      paramLabel = "KEYS",
      arity = "0..1",
      description =
          "A glob, or a template such as 'product:{product}'. Default: the series of --dataset.")
  private @Nullable String glob;

  @Option(
      names = "--top",
      paramLabel = "N",
      description = "Show the N keys with the most ids, largest first.")
  private @Nullable Integer top;

  @Option(
      names = "--sum",
      paramLabel = "COLUMN",
      description =
          "Also sum this column, or all of this series of columns, over each key's ids. A template such as 'sales:{product}' gives each key its own.")
  private @Nullable String sum;

  @Override
  void checkOwnUsage() {
    requireSeries(glob, "parameter: 'KEYS'");
    if (top != null && top < 1) {
      throw new WrongUsage("--top must be 1 or more");
    }
  }

  @Override
  Answer answer(Question question) {
    Family counted = question.find(glob);
    Span span = question.span();
    SortedMap<Key, Row> rows = rowsOf(counted, span);
    if (sum != null) {
      addSums(question, counted, rows.values(), question.columns(sum, counted.placeholders()));
    }
    String name = PlainWords.of(counted.text());
    String subject = andSum("The ids of each key of " + name, sum);
    Caption caption = new Caption("Count: " + name, subject, null, null, null, null);
    List<List<Key>> keys = rows.values().stream().map(Row::keys).toList();
    return new Answer(
        caption,
        question.ask(
            question.report(Report.Kind.TREND, List.of(keys), 1),
            found -> listing(List.copyOf(rows.keySet()), found, question.sumHeading())));
  }

  private static SortedMap<Key, Row> rowsOf(Family counted, Span span) {
    requireKeyWithin(span, counted);
    Unit every = span.every();
    SortedMap<Key, Row> rows = new TreeMap<>();
    for (Map.Entry<Map<String, String>, Series> series : counted.series().entrySet()) {
      if (every != null) {
        series.getValue().requireOneUnit();
      }
      for (Series.Member member : within(span, series.getValue())) {
        KeyDate date = member.date();
        Period period = date == null ? null : date.period();
        Key name = member.key();
        if (date != null && every != null) {
          period = every.at(date.period().start());
          name = Series.keyOf(date.with(period));
        }
        rows.putIfAbsent(name, new Row(series.getKey(), period, new ArrayList<>()));
        requireNonNull(rows.get(name)).keys.add(member.key());
      }
    }
    return rows;
  }

  /**
   * Columns that share a placeholder with the keys belong to one row each. Any others are added up
   * for every row.
   */
  private static void addSums(
      Question question, Family counted, Collection<Row> rows, Family columns) {
    boolean isSeries = columns.hasPeriods();
    columns.series().values().forEach(Series::requireOneUnit);
    if (isSeries) {
      requireKeyWithin(question.span(), columns);
    }
    boolean isPaired = !Collections.disjoint(counted.placeholders(), columns.placeholders());
    boolean fitsRows =
        isPaired
            && columns.placeholders().containsAll(counted.placeholders())
            && (isSeries || !KeyTemplate.namesTime(counted.text()));
    Span span = question.span();
    Collection<Row> summed = isPaired ? rows : List.of(new Row(Map.of(), null, List.of()));
    question.sumInEachSegment(
        columns,
        fitsRows,
        cells ->
            summed.stream().map(row -> columnsOf(question, span, columns, cells, row)).toList());
  }

  private static List<Key> columnsOf(
      Question question, Span span, Family columns, Map<String, String> ofSegment, Row row) {
    Map<String, String> cells = new HashMap<>(ofSegment);
    cells.putAll(row.cells);
    Series own = question.columnsOf(columns, cells).orElse(null);
    if (own == null) {
      return List.of();
    }
    return Series.keysOf(
        columns.hasPeriods()
            ? within(span, own).stream().filter(column -> row.covers(own, column))
            : own.members().stream());
  }

  private static void requireKeyWithin(Span span, Family family) {
    if (family.series().values().stream().allMatch(series -> within(span, series).isEmpty())) {
      throw Span.missesAllOf(family.text());
    }
  }

  private static List<Series.Member> within(Span span, Series series) {
    series.members().forEach(member -> span.check(series, member));
    return series.members().stream()
        .filter(member -> !span.isTooEarly(member) && !span.isTooLate(member))
        .toList();
  }

  private Listing listing(List<Key> keys, List<Report.Row> rows, String sumHeading) {
    Stream<Integer> order = IntStream.range(0, keys.size()).boxed();
    if (top != null) {
      order =
          order.sorted(Comparator.comparingLong(i -> -rows.get(i).counts().getFirst())).limit(top);
    }
    List<String> columns = sum == null ? List.of("key", "count") : List.of("key", "count", "sum");
    return new Listing(
        Listing.Shape.BARS,
        columns,
        sumHeading,
        order.map(i -> Listing.Row.of(Text.key(keys.get(i)), rows.get(i))).toList(),
        0,
        false);
  }
}
