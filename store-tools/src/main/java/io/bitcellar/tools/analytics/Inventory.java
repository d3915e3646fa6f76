package io.bitcellar.tools.analytics;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Report;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.tools.calendar.SeriesFinder;
import io.bitcellar.tools.calendar.TemplateMatcher;
import io.bitcellar.tools.catalog.PastImport;
import io.bitcellar.tools.cli.KeyPattern;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What there is to ask about in a store, found from its keys.
 *
 * @param series the dated ones: first those of all of a dataset's events, then by name
 * @param breakdowns templates and globs of keys without a date, for {@code --by}
 * @param columns columns and series of them, for {@code --sum}
 * @param isWhole false if the store has more keys or series than are looked at
 */
public record Inventory(
    List<Dated> series,
    List<String> breakdowns,
    List<String> columns,
    List<Dataset> datasets,
    boolean isWhole) {
  private static final int MAX_KEYS = 500_000;
  private static final int MAX_LISTED = 1000;
  private static final int RECENT_PERIODS = 30;

  /**
   * One series.
   *
   * @param text a template or a glob that finds its keys
   * @param recent the keys of its last periods, by their numbers
   * @param dataset the one that wrote its last key, or empty
   */
  public record Dated(String text, Period first, NavigableMap<Long, Key> recent, String dataset) {
    /** Returns the period of its last key. */
    public Period last() {
      return new Period(first.unit(), recent.lastKey());
    }

    /** Returns the shortest step at which it has at most so many periods, or else the longest. */
    public Unit stepFor(int maxPeriods) {
      return Stream.of(Unit.values())
          .filter(first.unit()::fitsInto)
          .reduce(
              (step, longer) ->
                  step.at(last().start()).number() - step.at(first.start()).number() < maxPeriods
                      ? step
                      : longer)
          .orElseThrow();
    }

    private Dated with(Dated other) {
      recent.putAll(other.recent);
      recent.headMap(recent.lastKey() - RECENT_PERIODS, true).clear();
      return new Dated(
          text, first.number() <= other.first.number() ? first : other.first, recent, dataset);
    }
  }

  /** Looks at all keys. */
  public static Inventory of(Shards shards) {
    List<Dataset> datasets = shards.group().datasets();
    List<KeyTemplate> templates = datasets.stream().flatMap(it -> it.templates().stream()).toList();
    List<String> bitmapKeys = keysOf(shards, Database.Type.STRING);
    List<String> columnKeys = keysOf(shards, Database.Type.COLUMN);
    Map<String, Dated> series = new TreeMap<>();
    Set<String> breakdowns = breakdownsOf(sortOut(bitmapKeys, templates, series), templates);
    Map<String, Dated> columnSeries = new TreeMap<>();
    Set<String> columns = new LinkedHashSet<>(sortOut(columnKeys, templates, columnSeries));
    datasets.forEach(dataset -> columns.addAll(dataset.values("--into")));
    columns.addAll(columnSeries.keySet());
    Set<String> named = templates.stream().map(KeyTemplate::toString).collect(Collectors.toSet());
    List<Dated> listed =
        series.values().stream()
            .sorted(Comparator.comparing(it -> !named.contains(it.text)))
            .limit(MAX_LISTED)
            .toList();
    return new Inventory(
        withDatasets(listed, shards),
        breakdowns.stream().limit(MAX_LISTED).toList(),
        columns.stream()
            .sorted(Comparator.comparing(it -> !named.contains(it)))
            .limit(MAX_LISTED)
            .toList(),
        datasets,
        bitmapKeys.size() < MAX_KEYS && series.size() <= MAX_LISTED);
  }

  /** Returns numbers that differ once an import, an undo or a drop has taken effect. */
  public static List<Long> version(Shards shards) {
    return shards.group().versions();
  }

  /** Returns the last import into each dataset. Those without one count under the empty name. */
  public static Map<String, PastImport> lastImports(Shards shards) {
    return PastImport.merged(shards.group().histories()).stream()
        .collect(Collectors.toMap(PastImport::dataset, past -> past, (_, later) -> later));
  }

  /** Returns for each series the counts of its last periods, all of one moment. */
  public static List<List<Long>> recentCounts(Shards shards, List<Dated> all) {
    List<Key> keys = all.stream().flatMap(it -> it.recent.values().stream()).toList();
    Iterator<Report.Row> rows =
        keys.isEmpty()
            ? Collections.emptyIterator()
            : shards.report(Report.of(Report.Kind.TREND, keys, "$1..$" + keys.size())).iterator();
    List<List<Long>> counts = new ArrayList<>();
    for (Dated dated : all) {
      List<Long> own = new ArrayList<>();
      for (long period = dated.recent.firstKey(); period <= dated.recent.lastKey(); period++) {
        own.add(dated.recent.containsKey(period) ? rows.next().counts().getFirst() : 0);
      }
      counts.add(own);
    }
    return counts;
  }

  /** Returns the keys that are UTF-8, as no address could name the others. */
  private static List<String> keysOf(Shards shards, Database.Type type) {
    SortedSet<String> keys = new TreeSet<>();
    shards.scan(
        new KeyPattern("*"),
        type,
        key -> {
          String text = new String(key.toByteArray(), UTF_8);
          if (keys.size() < MAX_KEYS && Key.of(text).equals(key)) {
            keys.add(text);
          }
        });
    return List.copyOf(keys);
  }

  /** Adds the keys that have a date to their series, and returns the others. */
  private static List<String> sortOut(
      List<String> keys, List<KeyTemplate> templates, Map<String, Dated> series) {
    SeriesFinder finder = new SeriesFinder(keys, templates);
    List<String> undated = new ArrayList<>();
    for (String key : keys) {
      SeriesFinder.Place place = finder.find(key).orElse(null);
      if (place == null) {
        undated.add(key);
      } else {
        NavigableMap<Long, Key> recent =
            new TreeMap<>(Map.of(place.period().number(), Key.of(key)));
        series.merge(
            place.series(), new Dated(place.series(), place.period(), recent, ""), Dated::with);
      }
    }
    return undated;
  }

  /**
   * Keys belong together if a template gives them, or else if they differ only after the last
   * colon.
   */
  private static Set<String> breakdownsOf(List<String> keys, List<KeyTemplate> templates) {
    List<TemplateMatcher> matchers =
        templates.stream()
            .filter(it -> !it.usesTime() && !it.prefix().isEmpty() && !it.columns().isEmpty())
            .map(TemplateMatcher::new)
            .toList();
    Set<String> found = new TreeSet<>();
    for (String key : keys) {
      String prefix = key.substring(0, key.lastIndexOf(':') + 1);
      matchers.stream()
          .filter(matcher -> matcher.match(Key.of(key)).isPresent())
          .findFirst()
          .map(matcher -> matcher.template().toString())
          .or(() -> Optional.of(KeyPattern.quote(prefix) + "*").filter(_ -> !prefix.isEmpty()))
          .ifPresent(found::add);
    }
    return found;
  }

  private static List<Dated> withDatasets(List<Dated> all, Shards shards) {
    List<Key> lastKeys = all.stream().map(it -> it.recent.lastEntry().getValue()).toList();
    Map<Key, KeyNote> notes = new HashMap<>();
    shards.askEach(shard -> shard.catalog().notes(lastKeys)).forEach(notes::putAll);
    return all.stream()
        .map(
            it ->
                new Dated(
                    it.text,
                    it.first,
                    it.recent,
                    notes.getOrDefault(it.recent.lastEntry().getValue(), KeyNote.EMPTY).dataset()))
        .toList();
  }
}
