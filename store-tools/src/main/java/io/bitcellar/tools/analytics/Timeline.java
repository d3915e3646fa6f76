package io.bitcellar.tools.analytics;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Key;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.tools.analytics.output.Caption;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Places the keys of a report's series on its steps. */
final class Timeline {
  static final int MAX_PERIODS = 65_536;

  private final List<Series> own;
  private final Span span;
  private final Steps steps;
  private final Consumer<String> notes;

  private final List<String> gaps = new ArrayList<>();

  Timeline(List<Series> all, Span span, Consumer<String> notes) {
    all.forEach(series -> span.check(series, series.members().getFirst()));
    own = all;
    this.span = span;
    this.notes = notes;
    steps = Steps.fitting(all, span.every());

    all.forEach(this::noteIfWeeksAreSplit);
    Period since = span.since();
    if (since != null
        && steps instanceof Steps.Dated dated
        && dated.start(dated.at(since.start())).isBefore(since.start())) {
      notes.accept(
          "--since lies within " + label(dated.at(since.start())) + ", which is counted whole.");
    }
  }

  /** Keys that are all whole weeks apart may be weeks, named for their first days. */
  private void noteIfWeeksAreSplit(Series series) {
    Unit every = span.every();
    if (every == null
        || series.isTemplate()
        || series.unit() != Unit.DAY
        || Unit.WEEK.fitsInto(every)) {
      return;
    }
    List<Period> days = series.members().stream().map(Series.Member::period).distinct().toList();
    Steps.Dated spacing = Steps.Dated.longestFitting(days);
    if (every != Unit.DAY && spacing.unit() == Unit.DAY && spacing.stride() % 7 == 0) {
      notes.accept(
          "The keys of '%s' are whole weeks apart. If they hold weeks, each counts in the %s of the day that names it."
              .formatted(series.text(), every));
    }
  }

  /**
   * Returns the step of {@code --since}, or else that of the earliest key. A step that a drop has
   * cut into is too early.
   */
  long first(List<Series> all) {
    Period since = span.since();
    if (!(steps instanceof Steps.Dated dated)) {
      return stepsOf(all).min().orElseThrow();
    }
    long wanted = since != null ? dated.at(since.start()) : stepsOf(all).min().orElseThrow();
    long firstWhole = afterDropped(all).orElse(wanted);
    if (wanted < firstWhole) {
      notes.accept("The report starts at " + label(firstWhole) + ", as earlier keys were dropped.");
    }
    return Math.max(wanted, firstWhole);
  }

  /**
   * Returns the first step of which a series tells all: the one after those that a drop has
   * touched, or else that of its first key.
   */
  long firstKnown(Series series) {
    return afterDropped(List.of(series))
        .orElseGet(() -> stepsOf(List.of(series)).min().orElseThrow());
  }

  /** Returns the step of {@code --until}, or else that of the latest key. */
  long last(List<Series> all) {
    Period until = span.until();
    return until != null && steps instanceof Steps.Dated dated
        ? dated.at(until.end().minusNanos(1))
        : stepsOf(all).max().orElseThrow();
  }

  /** Returns the steps of a report over these series. Fails if there are none, or too many. */
  List<Long> over(List<Series> all) {
    long first = first(all);
    long last = last(all);
    if (first > last) {
      throw new CommandFailure(
          "the report has no period: it would run from "
              + label(first)
              + " to "
              + label(last)
              + (afterDropped(all).orElse(Long.MIN_VALUE) == first
                  ? ", as a drop has cut into the periods before. A shorter --every may find a whole one"
                  : ""));
    }
    return range(first, last);
  }

  /** Returns the steps from one to another, inclusive. */
  List<Long> range(long first, long last) {
    if (last - first >= MAX_PERIODS) {
      throw new CommandFailure(
          "from %s to %s there are more than %s periods. Give --since, --until or --every%s"
              .formatted(
                  label(first),
                  label(last),
                  Text.count(MAX_PERIODS),
                  adviceOnStrayKeys(first, last)));
    }
    return LongStream.rangeClosed(first, last).boxed().toList();
  }

  /**
   * Returns a sentence to end a refusal for size with, if one gap takes up most of the steps from
   * {@code first} to {@code last}. The fewer keys on one side of it then most likely come from a
   * wrong clock.
   */
  String adviceOnStrayKeys(long first, long last) {
    NavigableMap<Long, List<Series.Member>> placed = new TreeMap<>();
    own.forEach(series -> placed.putAll(place(series).subMap(first, true, last, true)));
    for (long before : placed.keySet()) {
      Long after = placed.higherKey(before);
      if (after != null && after - before > Math.max(1, (last - first) / 2)) {
        boolean isEarly = placed.headMap(after).size() <= placed.tailMap(after).size();
        Key stray = requireNonNull(placed.get(isEarly ? before : after)).getFirst().key();
        return ". The key '%s' lies far %s the others, and %s leaves it out"
            .formatted(
                Text.key(stray),
                isEarly ? "before" : "after",
                isEarly ? "--since " + dayOf(after) : "--until " + dayOf(before));
      }
    }
    return "";
  }

  /** Returns a step as --since and --until take it. */
  private String dayOf(long step) {
    return steps instanceof Steps.Dated dated && dated.unit().compareTo(Unit.DAY) < 0
        ? Unit.DAY.at(dated.start(step)).toString()
        : label(step);
  }

  /** Returns the keys of each step that has any, up to {@code --until}. */
  NavigableMap<Long, List<Series.Member>> place(Series series) {
    if (series.isDated() != steps instanceof Steps.Dated) {
      throw new CommandFailure(
          "the keys of '%s' cannot be paired with the report's, as only some have dates"
              .formatted(series.text()));
    }
    if (steps instanceof Steps.Dated dated) {
      Span.requireFit(series, series.unit(), dated.unit());
    }
    return series.members().stream()
        .filter(member -> !span.isTooLate(member))
        .collect(Collectors.groupingBy(steps::of, TreeMap::new, Collectors.toList()));
  }

  /**
   * Returns the keys of each of these steps, and remembers those from {@code first} to {@code last}
   * that have none.
   */
  List<List<Key>> keys(Series series, List<Long> wanted, long first, long last) {
    noteGaps(series, wanted, first, last);
    return keysWithoutGaps(series, wanted);
  }

  /** The same, for a series that is expected to lack some steps. */
  List<List<Key>> keysWithoutGaps(Series series, List<Long> wanted) {
    Map<Long, List<Series.Member>> placed = place(series);
    return wanted.stream()
        .map(step -> Series.keysOf(placed.getOrDefault(step, List.of()).stream()))
        .toList();
  }

  /** Remembers which of these steps, from {@code first} to {@code last}, have no key. */
  void noteGaps(Series series, List<Long> wanted, long first, long last) {
    Set<Long> placed = place(series).keySet();
    List<Long> missing =
        wanted.stream()
            .filter(step -> step >= first && step <= last && !placed.contains(step))
            .toList();
    if (!missing.isEmpty()) {
      noteGap(series, label(missing.getFirst()), missing.size());
    }
  }

  /** Remembers that a series has no key for so many periods, from one on. */
  void noteGap(Series series, String firstLabel, int periods) {
    gaps.add("'" + series.text() + "' has no key for " + firstOf(firstLabel, periods));
  }

  /** Returns the keys of all steps before one, with those that a drop has kept. */
  List<Key> keysBefore(Series series, long step) {
    return Series.keysOf(
        place(series.withKept()).headMap(step).values().stream().flatMap(List::stream));
  }

  /** Returns the keys of the steps from one to another, inclusive. */
  List<Key> keysBetween(Series series, long first, long last) {
    return Series.keysOf(
        place(series).subMap(first, last + 1).values().stream().flatMap(List::stream));
  }

  /** Returns the label of each step of a report over these series. */
  NavigableMap<Long, String> labels(List<Series> all) {
    NavigableMap<Long, String> labels = new TreeMap<>();
    over(all).forEach(step -> labels.put(step, label(step)));
    return labels;
  }

  /** Returns the step that has a label, or fails. */
  static long stepOf(String label, Map<Long, String> labels) {
    return labels.keySet().stream()
        .filter(step -> label.equals(labels.get(step)))
        .findAny()
        .orElseThrow(() -> new CommandFailure("the report has no row '" + label + "'"));
  }

  /** Names the first of some periods, and counts the others. */
  static String firstOf(String label, int periods) {
    return label + (periods > 1 ? " and " + Text.count(periods - 1, "later period") : "");
  }

  String label(long step) {
    return steps.label(step);
  }

  /** Returns the caption of a report that ends with these series, and notes the gaps. */
  Caption finish(String title, String subject, List<Series> all) {
    if (!gaps.isEmpty()) {
      notes.accept(
          String.join("; ", gaps.stream().distinct().toList())
              + ". A period without a key counts as nobody.");
    }
    String unfinished = isUnfinished(all) ? label(last(all)) : null;
    return new Caption(title, subject, steps.description(), unfinished, null, null);
  }

  /**
   * The last period is unfinished if the clock, or else the keys and {@code --until}, end within
   * it.
   */
  private boolean isUnfinished(List<Series> all) {
    if (!(steps instanceof Steps.Dated dated)) {
      return false;
    }
    LocalDateTime end = dated.start(last(all) + 1);
    Stream<Period> read =
        all.stream()
            .flatMap(series -> series.members().stream())
            .filter(member -> !span.isTooLate(member))
            .map(Series.Member::period);
    // Without --every, a key stands for a whole step, even one named for the step's first day.
    return span.now().isBefore(end)
        || (span.every() != null
            && Stream.concat(read, Stream.ofNullable(span.until()))
                .allMatch(period -> period.end().isBefore(end)));
  }

  private OptionalLong afterDropped(List<Series> all) {
    return all.stream()
        .flatMap(series -> series.kept().stream())
        .mapToLong(member -> steps.of(member) + 1)
        .max();
  }

  private LongStream stepsOf(List<Series> all) {
    return all.stream().flatMap(series -> series.members().stream()).mapToLong(steps::of);
  }
}
