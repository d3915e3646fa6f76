package io.bitcellar.tools.catalog;

import io.bitcellar.internal.events.CatalogReader;
import io.bitcellar.tools.cli.Text;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One import, or all batches of one stream. The catalog's entries {@code history} and {@code
 * streams} have one on each line. On a shard its figures are that shard's share.
 *
 * @param time when it ended, as in 2026-11-30T02:00:00Z
 * @param dataset empty if it had none
 * @param files the first few, and {@code fileCount} counts all
 * @param events for a list of ids, those
 * @param knownEvents those whose amounts had been counted before
 * @param amount what the others add up to; null without {@code --sum}
 * @param days the first and the last day of each stretch that had events, counted from 1970
 * @param run a hash of its rows, by which shards know the same import; or the stream's id
 * @param batches 1, unless it is a stream
 * @param nextEpoch 0, unless it is a stream
 */
public record PastImport(
    String time,
    String dataset,
    List<String> files,
    int fileCount,
    long events,
    long knownEvents,
    @Nullable BigDecimal amount,
    List<Integer> days,
    String run,
    long batches,
    long nextEpoch) {
  /** So many of an import's files are named. */
  public static final int MAX_FILES = 16;

  private static final String HISTORY = "history";
  private static final String STREAMS = "streams";

  /**
   * Each batch rewrites the streams' entry, so beyond this the one that has rested longest moves to
   * the history.
   */
  private static final int MAX_STREAMS = 64;

  /** Returns all imports that were not undone, the oldest first. */
  public static List<PastImport> all(CatalogReader catalog) {
    return Stream.of(HISTORY, STREAMS)
        .flatMap(entry -> catalog.records(entry, PastImport.class).stream())
        .sorted(Comparator.comparing(PastImport::time))
        .toList();
  }

  /** Returns the imports of some stores, with the shares of each added up. */
  public static List<PastImport> merged(List<List<PastImport>> histories) {
    Map<String, PastImport> all = new LinkedHashMap<>();
    for (List<PastImport> history : histories) {
      Map<String, Integer> times = new HashMap<>();
      history.forEach(
          past ->
              all.merge(
                  past.run + " " + times.merge(past.run, 1, Integer::sum),
                  past,
                  (one, other) -> one.plus(other, Math.max(one.batches, other.batches))));
    }
    return all.values().stream().sorted(Comparator.comparing(PastImport::time)).toList();
  }

  /** Returns how often a store has taken a run, or how many batches of a stream. */
  public static long timesOf(String run, List<PastImport> history) {
    return history.stream()
        .filter(past -> past.run.equals(run))
        .mapToLong(PastImport::batches)
        .sum();
  }

  /** Returns the oldest import that some of a group's shards lack. */
  static Optional<PastImport> firstUnfinished(List<List<PastImport>> histories) {
    List<Map<String, Long>> times =
        histories.stream()
            .map(
                history ->
                    history.stream()
                        .collect(
                            Collectors.groupingBy(
                                PastImport::run, Collectors.summingLong(PastImport::batches))))
            .toList();
    return merged(histories).stream()
        .filter(
            past ->
                times.stream().map(own -> own.getOrDefault(past.run, 0L)).distinct().count() > 1)
        .findFirst();
  }

  /** Returns the lowest epoch of a stream that a store has yet to take. */
  public static long nextEpochOf(String run, CatalogReader catalog) {
    // The history may be long, and has only streams that have ended or rested.
    return Stream.of(STREAMS, HISTORY)
        .flatMap(entry -> catalog.records(entry, PastImport.class).reversed().stream())
        .filter(past -> past.run.equals(run))
        .mapToLong(PastImport::nextEpoch)
        .findFirst()
        .orElse(0);
  }

  /** Returns ascending days as the first and last of each stretch. */
  public static List<Integer> stretchesOf(SortedSet<Integer> days) {
    List<Integer> ends = new ArrayList<>();
    for (int day : days) {
      if (!ends.isEmpty() && ends.getLast() == day - 1) {
        ends.set(ends.size() - 1, day);
      } else {
        Collections.addAll(ends, day, day);
      }
    }
    return ends;
  }

  /** Names its first file, and counts the others. */
  public String describeFiles() {
    return files.getFirst() + (fileCount > 1 ? " and " + Text.count(fileCount - 1) + " more" : "");
  }

  /** Returns how often each store has taken its run. */
  List<Long> timesIn(List<List<PastImport>> histories) {
    return histories.stream().map(history -> timesOf(run, history)).toList();
  }

  PastImport withoutEvents(long batchCount) {
    return new PastImport(
        time, dataset, files, fileCount, 0, 0, null, List.of(), run, batchCount, nextEpoch);
  }

  /** Adds it to the history, or to its stream. */
  void saveIn(OpenChange change) {
    if (nextEpoch == 0) {
      change.appendRecord(HISTORY, this);
      return;
    }
    List<PastImport> streams = new ArrayList<>(change.catalog().records(STREAMS, PastImport.class));
    Optional<PastImport> before = streams.stream().filter(past -> past.run.equals(run)).findAny();
    before.ifPresent(streams::remove);
    streams.add(before.map(past -> plus(past, batches + past.batches)).orElse(this));
    if (streams.size() > MAX_STREAMS) {
      change.appendRecord(HISTORY, streams.removeFirst());
    }
    change.putRecords(STREAMS, streams);
  }

  IntStream eachDay() {
    return IntStream.range(0, days.size() / 2)
        .flatMap(i -> IntStream.rangeClosed(days.get(2 * i), days.get(2 * i + 1)));
  }

  private PastImport plus(PastImport other, long allBatches) {
    return new PastImport(
        Collections.max(List.of(time, other.time)),
        dataset,
        files,
        fileCount,
        events + other.events,
        knownEvents + other.knownEvents,
        Stream.of(amount, other.amount)
            .filter(Objects::nonNull)
            .reduce(BigDecimal::add)
            .orElse(null),
        stretchesOf(
            IntStream.concat(eachDay(), other.eachDay())
                .boxed()
                .collect(Collectors.toCollection(TreeSet::new))),
        run,
        allBatches,
        Math.max(nextEpoch, other.nextEpoch));
  }
}
