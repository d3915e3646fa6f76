package io.bitcellar.tools.analytics;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.bitcellar.BitOperation;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.Report;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.analytics.output.Answer;
import io.bitcellar.tools.analytics.output.Figures;
import io.bitcellar.tools.analytics.output.Listing;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedSet;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A {@link Report} in the making: it numbers the keys, and adds the filter and the segments. */
final class Question {
  private final Shards shards;
  private final @Nullable Dataset dataset;
  private final Function<ZoneId, Span> spanIn;
  private final Consumer<String> notes;
  private final List<Key> keys = new ArrayList<>();
  private final Map<Key, Integer> numbers = new HashMap<>();
  private final SequencedSet<String> withoutColumn = new LinkedHashSet<>();
  private final Set<String> segmentPlaceholders = new HashSet<>();
  private @Nullable String where;
  private List<Segment> segments = List.of(Segment.EVERYONE);
  private boolean hasPlainSegments;
  private List<String> sums = List.of();
  private String sumHeading = Listing.SUM;

  /** The ids that are in all of some keys, one for each {@code --by}, and their placeholders. */
  private record Segment(List<Key> keys, Map<String, String> cells) {
    static final Segment EVERYONE = new Segment(List.of(), Map.of());

    Segment within(Key key, Map<String, String> more) {
      Map<String, String> all = new HashMap<>(cells);
      all.putAll(more);
      return new Segment(Stream.concat(keys.stream(), Stream.of(key)).toList(), all);
    }

    List<String> labels() {
      return keys.stream().map(Text::key).toList();
    }
  }

  /** The span is relative to the clock of a zone, which only the keys may tell. */
  Question(
      Shards shards,
      @Nullable Dataset dataset,
      Function<ZoneId, Span> spanIn,
      Consumer<String> notes) {
    this.shards = shards;
    this.dataset = dataset;
    this.spanIn = spanIn;
    this.notes = notes;
  }

  /** Sets the filter. This comes first, so that its keys keep their numbers. */
  void restrictTo(NamedExpression expression) {
    Query query = new KeyLookup(shards, notes).resolve(expression);
    keys.addAll(query.keys());
    where = query.expression();
  }

  /** Splits each segment so far by the keys that a text finds. */
  void splitBy(String text) {
    Family family = Family.find(shards, spelledOut(text), Database.Type.STRING);
    Map<Key, Map<String, String>> parts = family.cellsByKey();
    if (!Collections.disjoint(segmentPlaceholders, family.placeholders())) {
      throw new WrongUsage("the two --by must not share a placeholder");
    }
    if ((long) segments.size() * parts.size() > BitOperation.MAX_SOURCES) {
      throw new CommandFailure(
          "--by gives more than " + Text.count(BitOperation.MAX_SOURCES, "segment"));
    }
    segmentPlaceholders.addAll(family.placeholders());
    hasPlainSegments |= family.placeholders().isEmpty();
    segments =
        segments.stream()
            .flatMap(
                segment ->
                    parts.entrySet().stream()
                        .map(part -> segment.within(part.getKey(), part.getValue())))
            .toList();
  }

  /** Returns the span, on the calendar of the keys that have been found. */
  Span span() {
    return spanIn.apply(shards.zone());
  }

  /** Finds bitmaps of any mix: without a text, those of the dataset's series. */
  Family find(@Nullable String text) {
    Family family = Family.find(shards, spelledOut(text), Database.Type.STRING);
    withAKey(family.series().values().iterator().next());
    return family;
  }

  /** Finds the bitmaps of a series: without a text, of the dataset's. */
  Series series(@Nullable String text) {
    return withAKey(Series.findPeriods(shards, spelledOut(text), Database.Type.STRING));
  }

  Timeline timeline(List<Series> all) {
    all.forEach(series -> shards.include(Series.keysOf(series.members().stream())));
    return new Timeline(all, span(), notes);
  }

  void note(String text) {
    notes.accept(text);
  }

  /**
   * Sums one column in every step, or each column of a series in its own step. A step from {@code
   * first} to {@code last} without a column is reported as a gap.
   */
  void sum(String text, Timeline timeline, List<Long> steps, long first, long last) {
    Family columns = columns(text, Set.of());
    boolean isSeries = columns.hasPeriods();
    sumInEachSegment(
        columns,
        isSeries,
        cells -> {
          Series own = columnsOf(columns, cells).orElse(null);
          if (own == null || !isSeries) {
            return List.of(own == null ? List.of() : List.of(own.members().getFirst().key()));
          }
          own.requirePeriods();
          // A segment often has no amount in a period, which is no gap.
          return columns.placeholders().isEmpty()
              ? timeline.keys(own, steps, first, last)
              : timeline.keysWithoutGaps(own, steps);
        });
  }

  /**
   * Finds the columns to sum. Each of their placeholders must be one of the rows', or of the
   * segments'.
   */
  Family columns(String text, Set<String> ofRows) {

    Family columns = Family.find(shards, text, Database.Type.COLUMN);
    for (String name : columns.placeholders()) {
      if (ofRows.contains(name) == segmentPlaceholders.contains(name)) {
        throw new WrongUsage(
            "'%s' has columns for each %s, so {%2$s} must stand once in the keys of --by or of count, as in '%2$s:{%2$s}'"
                .formatted(text, name));
      }
    }
    return columns;
  }

  /** Returns the columns that have these values, and notes if there are none. */
  Optional<Series> columnsOf(Family columns, Map<String, String> cells) {
    Optional<Series> own = columns.of(cells);
    if (own.isEmpty()) {
      withoutColumn.add(new KeyTemplate(columns.text()).filledWith(cells));
    }
    return own;
  }

  /**
   * Sets what is summed.
   *
   * @param fitsRows true if each row has columns of its own
   * @param periods gives the columns of each row, or those of all, for the values of a segment's
   *     placeholders
   */
  void sumInEachSegment(
      Family columns, boolean fitsRows, Function<Map<String, String>, List<List<Key>>> periods) {

    Collection<Map<String, String>> each =
        Collections.disjoint(segmentPlaceholders, columns.placeholders())
            ? List.of(Map.of())
            : segments.stream().map(Segment::cells).toList();
    sums = each.stream().map(periods).map(this::textOf).toList();
    boolean fitsSegments =
        !hasPlainSegments && columns.placeholders().containsAll(segmentPlaceholders);
    sumHeading =
        fitsRows && fitsSegments
            ? Listing.SUM
            : "all " + Text.printable(columns.text()) + " of these ids";
    if (!withoutColumn.isEmpty()) {
      int others = withoutColumn.size() - 1;
      notes.accept(
          "No column matches '%s'%s. A sum without a column is 0."
              .formatted(
                  withoutColumn.getFirst(),
                  others > 0 ? " and " + Text.count(others, "other") : ""));
    }
  }

  /** Returns the heading of the sums, which says so if they hold more than a row's own amounts. */
  String sumHeading() {
    return sumHeading;
  }

  /** Returns the report on some series, with the filter, the segments and the sums. */
  Report report(Report.Kind kind, List<List<List<Key>>> series, int window) {
    String[] texts = series.stream().map(this::textOf).toArray(String[]::new);
    String by = segments.stream().map(this::textOf).collect(Collectors.joining(","));
    Report report = Report.of(kind, keys, texts).withWindow(window).withSums(sums);
    report = where == null ? report : report.withWhere(where);
    return by.isEmpty() ? report : report.withBy(by);
  }

  /** Asks the store, and makes figures of each segment's rows. */
  List<Answer.Section> ask(Report report, Function<List<Report.Row>, Figures> figures) {
    shards.include(report.keys());
    List<Report.Row> rows = shards.report(report);
    int each = rows.size() / segments.size();
    return IntStream.range(0, segments.size())
        .mapToObj(
            i ->
                new Answer.Section(
                    segments.get(i).labels(),
                    figures.apply(rows.subList(i * each, (i + 1) * each))))
        .toList();
  }

  /** Returns the expression for the ids in any of some keys of a series. */
  String anyOf(Series series, List<Key> some) {
    return some.isEmpty()
        ? "($%1$d^$%1$d)".formatted(number(series.members().getFirst().key()))
        : textOf(List.of(some));
  }

  /**
   * Returns those ids of an expression that pass the filter and lie in the segment of these labels.
   */
  Audience audience(String ids, List<String> labels) {
    Segment segment =
        segments.stream()
            .filter(it -> it.labels().equals(labels))
            .findAny()
            .orElseThrow(
                () ->
                    new CommandFailure(
                        "the report has no segment '" + String.join(", ", labels) + "'"));
    String text =
        Stream.of(ids, requireNonNullElse(where, ""), textOf(segment))
            .filter(part -> !part.isEmpty())
            .collect(Collectors.joining(")&(", "(", ")"));
    return new Audience(shards, Query.of(text, keys));
  }

  private String spelledOut(@Nullable String text) {
    return dataset == null ? requireNonNull(text) : dataset.series(text);
  }

  /**
   * Registers one key, since the store refuses a report without keys and the span may hold none.
   */
  private Series withAKey(Series series) {
    Key key = series.members().getFirst().key();
    shards.include(List.of(key));
    number(key);
    return series;
  }

  private String textOf(Segment segment) {
    return segment.keys.stream().map(key -> "$" + number(key)).collect(Collectors.joining("&"));
  }

  private String textOf(List<List<Key>> periods) {
    StringJoiner text = new StringJoiner(",");
    for (List<Key> period : periods) {
      text.add(
          period.isEmpty()
              ? "-"
              : period.size() == 1
                  ? "$" + number(period.getFirst())
                  : "any(" + listOf(period) + ")");
    }
    return text.toString();
  }

  /** Writes keys with consecutive numbers as a span, so that years of hours fit one expression. */
  private String listOf(List<Key> some) {
    int[] all = some.stream().mapToInt(this::number).toArray();
    StringJoiner list = new StringJoiner(",");
    for (int first = 0, last = 0; last < all.length; last++) {
      if (last + 1 == all.length || all[last + 1] != all[last] + 1) {
        list.add("$" + all[first] + (first == last ? "" : "..$" + all[last]));
        first = last + 1;
      }
    }
    return list.toString();
  }

  private int number(Key key) {
    return numbers.computeIfAbsent(
        key,
        _ -> {
          keys.add(key);
          return keys.size();
        });
  }
}
