package io.bitcellar.tools.analytics;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.tools.analytics.Retention.Cohort;
import io.bitcellar.tools.analytics.Retention.Share;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.cli.Progress;
import io.bitcellar.tools.cli.Text;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Gatherers;

/** Pairs cohort keys with activity keys, and has the store count their intersections. */
final class RetentionCounter {
  // A block of the triangle for each call: the store reads each key once a block, and little of
  // what lies before the diagonal is counted in vain.
  private static final int BLOCK_ROWS = 32;
  private static final int BLOCK_COLUMNS = 1024;

  private record Period(long number, String label, Key key) {}

  private final Source source;
  private final int maxPeriods;
  private final List<Period> cohorts;
  private final NavigableMap<Long, Period> activity;

  private RetentionCounter(
      Source source, int maxPeriods, List<Period> cohorts, NavigableMap<Long, Period> activity) {
    this.source = source;
    this.maxPeriods = maxPeriods;
    this.cohorts = cohorts;
    this.activity = activity;
  }

  /** Counts the triangle, with at most {@code maxPeriods} columns. */
  static Retention count(
      Source source, KeyPattern cohortGlob, KeyPattern activityGlob, int maxPeriods) {
    NavigableMap<String, Key> cohortKeys = byLabel(source, cohortGlob);
    NavigableMap<String, Key> activityKeys = byLabel(source, activityGlob);
    if (Collections.disjoint(activityKeys.keySet(), cohortKeys.keySet())) {
      throw new CommandFailure(
          "no cohort pairs with an activity key: the globs matched '%s' and '%s', for example"
              .formatted(cohortKeys.firstKey(), activityKeys.firstKey()));
    }
    Set<String> labels = new HashSet<>(cohortKeys.keySet());
    labels.addAll(activityKeys.keySet());
    Map<String, Long> numbers = Timeline.number(labels);
    List<Period> cohorts = List.copyOf(byNumber(cohortKeys, numbers).values());
    RetentionCounter counter =
        new RetentionCounter(source, maxPeriods, cohorts, byNumber(activityKeys, numbers));
    return new Retention(cohortGlob.toString(), activityGlob.toString(), counter.countRows());
  }

  private static NavigableMap<String, Key> byLabel(Source source, KeyPattern glob) {
    NavigableMap<String, Key> keys = new TreeMap<>();
    source.matching(glob).forEach(key -> keys.put(Text.key(glob.matchedPart(key)), key));
    if (keys.isEmpty()) {
      throw new CommandFailure("no bitmap matches '" + glob + "'");
    }
    return keys;
  }

  private static NavigableMap<Long, Period> byNumber(
      Map<String, Key> keys, Map<String, Long> numbers) {
    NavigableMap<Long, Period> periods = new TreeMap<>();
    keys.forEach(
        (label, key) -> {
          long number = requireNonNull(numbers.get(label));
          periods.put(number, new Period(number, label, key));
        });
    return periods;
  }

  private List<Cohort> countRows() {
    int widest = rowLength(cohorts.getFirst());
    if ((long) cohorts.size() * widest > Query.MAX_CELLS) {
      throw new CommandFailure(
          "%d cohorts by %d periods is more than %s cells. Narrow --cohorts, or give --periods"
              .formatted(cohorts.size(), widest, Text.count(Query.MAX_CELLS)));
    }
    List<Cohort> rows = new ArrayList<>();
    try (Progress progress = Progress.ofCount("Cohorts", cohorts.size())) {
      for (List<Period> block : blocks(cohorts, BLOCK_ROWS)) {
        rows.addAll(countBlock(block));
        progress.add(block.size());
      }
    }
    return rows;
  }

  private List<Cohort> countBlock(List<Period> block) {
    long end = block.getLast().number + maxPeriods;
    List<Period> columns = List.copyOf(activity.subMap(block.getFirst().number, end).values());
    Map<Long, long[]> countsByPeriod = new HashMap<>();
    for (List<Period> some : blocks(columns, BLOCK_COLUMNS)) {
      long[][] counts = source.cross(keys(some), keys(block));
      for (int i = 0; i < some.size(); i++) {
        countsByPeriod.put(some.get(i).number, counts[i]);
      }
    }
    List<Cohort> rows = new ArrayList<>();
    for (Period cohort : block) {
      // After the intersections, so that a cohort which is still growing stays within 100%.
      long size = source.count(cohort.key);
      int row = rows.size();
      List<Optional<Share>> shares = new ArrayList<>();
      for (int later = 0, length = rowLength(cohort); later < length; later++) {
        long[] counts = countsByPeriod.get(cohort.number + later);
        shares.add(counts == null ? Optional.empty() : Optional.of(new Share(counts[row], size)));
      }
      rows.add(new Cohort(cohort.label, size, shares));
    }
    return rows;
  }

  private int rowLength(Period cohort) {
    return Math.clamp(activity.lastKey() - cohort.number + 1, 0, maxPeriods);
  }

  private static List<List<Period>> blocks(List<Period> periods, int size) {
    return periods.stream().gather(Gatherers.windowFixed(size)).toList();
  }

  private static List<Key> keys(List<Period> periods) {
    return periods.stream().map(Period::key).toList();
  }
}
