package io.bitcellar.tools.analytics;

import io.bitcellar.BitOperation;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.calendar.KeyDate;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.cli.Text;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/** Turns a {@link NamedExpression} into a query over numbered keys. */
final class KeyLookup {
  private static final int MAX_REPORTED_NAMES = 20;
  private static final Pattern COMPARISON =
      Pattern.compile("(?s)(.+?)((?:[<>]=?|[=!]=)[-+]?\\d+(?:\\.\\d+)?)");

  /** How far beyond its keys a glob without a star is checked for gaps. */
  private static final int MARGIN_PERIODS = 31;

  private final KeyFinder finder;
  private final Consumer<String> notes;
  private final StringBuilder text = new StringBuilder();
  private final List<Key> keys = new ArrayList<>();
  private final Set<String> unmatched = new LinkedHashSet<>();

  KeyLookup(KeyFinder finder, Consumer<String> notes) {
    this.finder = finder;
    this.notes = notes;
  }

  /** Looks up the keys. Fails, naming them all, if any name or glob finds nothing. */
  Query resolve(NamedExpression expression) {
    Iterator<String> syntax = expression.syntax.iterator();
    for (NamedExpression.Operand operand : expression.operands) {
      text.append(syntax.next());
      add(operand);
    }
    if (!unmatched.isEmpty()) {
      String names = String.join("', '", unmatched.stream().limit(MAX_REPORTED_NAMES).toList());
      String others = unmatched.size() > MAX_REPORTED_NAMES ? " and others" : "";
      throw new CommandFailure("no bitmap matches '" + names + "'" + others);
    }
    return Query.of(text + syntax.next(), keys);
  }

  /** Looks at all keys that an operand could mean, whatever is missing. */
  void explore(NamedExpression expression) {
    for (NamedExpression.Operand operand : expression.operands) {
      try {
        add(operand);
      } catch (CommandFailure _) {
        // Another shard may have what this one lacks.
      }
    }
  }

  private void add(NamedExpression.Operand operand) {
    switch (operand) {
      case NamedExpression.Name name -> addName(name);
      case NamedExpression.Column(Key key) -> addColumn(key);
      case NamedExpression.Matches(KeyPattern glob, boolean isArgument) ->
          addMatches(glob, isArgument);
    }
  }

  private void addName(NamedExpression.Name name) {
    Database.Type type = finder.type(name.key());
    if (type == Database.Type.COLUMN) {
      throw new CommandFailure(
          "'%1$s' is a column. Compare it with a number, as in '%1$s >= 100'"
              .formatted(Text.key(name.key())));
    }
    if (type != Database.Type.STRING) {
      if (!name.isQuoted() && addRangeOrComparison(name)) {
        return;
      }
      unmatched.add(Text.key(name.key()));
    }
    add(name.key());
  }

  private boolean addRangeOrComparison(NamedExpression.Name name) {
    Matcher comparison = COMPARISON.matcher(Series.textOf(name.key()));
    if (comparison.matches()) {
      addColumn(Series.keyOf(comparison.group(1)));
      text.append(comparison.group(2));
      return true;
    }
    Optional<DateRange> range =
        DateRange.parse(name.key()).or(() -> DateRange.parseRelative(name.key(), finder));
    range.ifPresent(dates -> addAll(keysOf(dates), name.isArgument()));
    return range.isPresent();
  }

  private void addColumn(Key key) {
    if (finder.type(key) != Database.Type.COLUMN) {
      throw new CommandFailure("there is no column '" + Text.key(key) + "' to compare");
    }
    add(key);
  }

  private void addMatches(KeyPattern glob, boolean isArgument) {
    List<Key> found =
        finder.matching(glob, Database.Type.STRING, _ -> true, BitOperation.MAX_SOURCES);
    if (found.isEmpty()) {
      unmatched.add(glob.toString());
    } else if (isArgument
        && !text.substring(Math.max(0, text.length() - 4)).equalsIgnoreCase("any(")) {
      noteGaps(glob, Series.of(glob, found));
    }
    addAll(found, isArgument);
  }

  /** Where keys are counted, a day that has none changes what the question means. */
  private void noteGaps(KeyPattern glob, Series series) {
    KeyDate sample = series.members().getFirst().date();
    if (sample == null || series.flaw().isPresent()) {
      return;
    }
    NavigableSet<Long> present =
        series.members().stream()
            .map(member -> member.period().number())
            .collect(Collectors.toCollection(TreeSet::new));
    int margin = glob.toString().contains("*") ? 0 : MARGIN_PERIODS;
    List<Period> missing =
        LongStream.rangeClosed(present.first() - margin, present.last() + margin)
            .limit(Timeline.MAX_PERIODS)
            .filter(number -> !present.contains(number))
            .mapToObj(number -> new Period(series.unit(), number))
            .filter(period -> glob.matches(Series.keyOf(sample.with(period))))
            .toList();
    if (!missing.isEmpty()) {
      notes.accept(
          "'%s' has no key for %s. A glob passes over such a period; in a range of dates, written with .., it is empty."
              .formatted(glob, describe(missing)));
    }
  }

  /** Returns a key for each period. Where there is none, it is a name that the store lacks. */
  private List<Key> keysOf(DateRange range) {
    Period from = range.first().period();
    Period last = range.last();
    if (last.unit() != from.unit()
        || last.number() < from.number()
        || last.number() - from.number() >= BitOperation.MAX_SOURCES) {
      throw new WrongUsage(
          "%s must run forwards, in one unit, over at most %s periods"
              .formatted(range, Text.count(BitOperation.MAX_SOURCES)));
    }
    Map<Period, Key> found = find(range);
    List<Period> periods =
        LongStream.rangeClosed(0, last.number() - from.number()).mapToObj(from::plus).toList();
    List<Period> missing = periods.stream().filter(period -> !found.containsKey(period)).toList();
    if (!missing.isEmpty()) {
      notes.accept(
          range + " has no key for " + describe(missing) + ". A period without a key is empty.");
    }
    return periods.stream()
        .map(period -> found.getOrDefault(period, Series.keyOf(range.first().with(period))))
        .toList();
  }

  private static String describe(List<Period> periods) {
    return Timeline.firstOf(periods.getFirst().toString(), periods.size());
  }

  private Map<Period, Key> find(DateRange range) {
    Map<Period, Key> found = new HashMap<>();
    DateRange.forEachKey(
        range.first(),
        finder,
        (period, key) -> {
          Key other = period.unit() == range.last().unit() ? found.put(period, key) : null;
          if (other != null && !other.equals(key) && range.covers(period)) {
            throw new CommandFailure(
                "'%s' and '%s' both stand for %s"
                    .formatted(Text.key(other), Text.key(key), period));
          }
        });
    if (found.isEmpty()) {
      throw new CommandFailure("no bitmap has the form of " + range);
    }
    return found;
  }

  private void add(Key key) {
    keys.add(key);
    text.append('$').append(keys.size());
  }

  private void addAll(List<Key> found, boolean isArgument) {
    String span = "$" + (keys.size() + 1) + "..$" + (keys.size() + found.size());
    keys.addAll(found);
    text.append(isArgument ? span : "any(" + span + ")");
  }
}
