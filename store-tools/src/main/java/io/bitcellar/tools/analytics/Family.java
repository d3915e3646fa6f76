package io.bitcellar.tools.analytics;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.tools.calendar.TemplateMatcher;
import io.bitcellar.tools.cli.KeyPattern;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;

/**
 * The keys that a text finds, parted by what stands for its placeholders. {@code
 * spend:{country}:{date}} has a series for each country. A text without such a placeholder has one.
 *
 * @param placeholders the names in braces, other than those of the time
 * @param series by the value of each placeholder
 */
record Family(String text, Set<String> placeholders, Map<Map<String, String>, Series> series) {
  /** More than a report takes, since its span may leave most of them out. */
  private static final int MAX_KEYS = 1_000_000;

  private static final Pattern BRACES = Pattern.compile("\\{[^{}]+}");

  /** Finds the keys of a type. Fails if there are none. */
  static Family find(Shards shards, String text, Database.Type type) {
    if (!hasPlaceholders(shards, text, type)) {
      return new Family(text, Set.of(), Map.of(Map.of(), Series.find(shards, text, type)));
    }
    KeyTemplate template = new KeyTemplate(text);
    TemplateMatcher matcher = new TemplateMatcher(template);
    KeyPattern start = KeyPattern.startingWith(template.prefix());
    Map<Map<String, String>, List<Key>> keys = new LinkedHashMap<>();
    for (Key key : shards.matching(start, type, it -> matcher.cells(it).isPresent(), MAX_KEYS)) {
      keys.computeIfAbsent(matcher.cells(key).orElseThrow(), _ -> new ArrayList<>()).add(key);
    }
    if (keys.isEmpty()) {
      throw Series.noMatch(text, type);
    }
    Map<Map<String, String>, Series> series = new LinkedHashMap<>();
    keys.forEach(
        (cells, own) ->
            series.put(cells, Series.of(new KeyTemplate(template.filledWith(cells)), own)));
    return new Family(text, new TreeSet<>(template.columns()), series);
  }

  /** Returns whether each of its series has periods, and is not just one key. */
  boolean hasPeriods() {
    return placeholders.isEmpty() ? Series.isSeries(text) : KeyTemplate.namesTime(text);
  }

  /** Returns the values of the placeholders in each key, in the order of the keys. */
  SortedMap<Key, Map<String, String>> cellsByKey() {
    SortedMap<Key, Map<String, String>> all = new TreeMap<>();
    series.forEach((cells, own) -> own.members().forEach(member -> all.put(member.key(), cells)));
    return all;
  }

  /** Returns the series that has these values, of which it may need only some. */
  Optional<Series> of(Map<String, String> cells) {
    Map<String, String> own = new HashMap<>(cells);
    own.keySet().retainAll(placeholders);
    return Optional.ofNullable(series.get(own));
  }

  /** Redis's hash tags are in braces too, so keys that really have the braces come first. */
  private static boolean hasPlaceholders(Shards shards, String text, Database.Type type) {
    boolean mayBeTemplate =
        KeyTemplate.namesTime(text)
            || (BRACES.matcher(text).find()
                && shards.matching(new KeyPattern(text), type, _ -> true, MAX_KEYS).isEmpty());
    return mayBeTemplate && !new KeyTemplate(text).columns().isEmpty();
  }
}
