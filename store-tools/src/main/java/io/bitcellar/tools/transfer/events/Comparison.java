package io.bitcellar.tools.transfer.events;

import com.google.gson.JsonParseException;
import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.CatalogReader;
import io.bitcellar.internal.events.Days;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * How an import's events compare with those of earlier imports, which tells a corrected copy of a
 * file from new events. A correction may move a row to a user of another shard, so the comparisons
 * of a group's shards are added up before they are judged.
 */
public final class Comparison {
  static final String WAYS_TO_CORRECT =
      "To correct the latest import, undo it first. Otherwise give --replace with all files of these users' history, --add if all rows are new, or --since to leave those days out";

  /** So many events, from a first to a last second. */
  static final class Span {
    long count;
    long first = Long.MAX_VALUE;
    long last = Long.MIN_VALUE;

    void add(long events, long firstSecond, long lastSecond) {
      count += events;
      first = Math.min(first, firstSecond);
      last = Math.max(last, lastSecond);
    }

    private Span add(Span other) {
      add(other.count, other.first, other.last);
      return this;
    }

    private boolean covers(long firstSecond, long lastSecond) {
      return first <= firstSecond && last >= lastSecond;
    }
  }

  /** So many events of one second seem new, and so many are changed twins of lacking ones. */
  record Seen(int second, long newCount, long changedCount) {
    private Seen plus(Seen other) {
      return new Seen(second, newCount + other.newCount, changedCount + other.changedCount);
    }
  }

  /** How this import compares with one earlier import, on the days that both have. */
  static final class Overlap {
    /** The earlier events, by the seconds of their day. */
    final Map<Integer, Span> days = new HashMap<>();

    long matched;
    long lacking;

    /** The lacking events for whose user and time this import has a new one. */
    long changed;

    /** Those for whose user and amount it has one. */
    long moved;

    private long changedWithinSpan;
    private long newWithinSpan;

    /**
     * The last second of a span counts apart, as a file that was cut by its size may end within one
     * order.
     */
    private final Map<Integer, Seen> atEndOfDay = new HashMap<>();

    /** Counts events by where they are in its span. */
    void add(int day, Seen seen) {
      Span span = days.getOrDefault(day, new Span());
      if (seen.second == span.last) {
        atEndOfDay.merge(day, seen, Seen::plus);
      } else if (span.covers(seen.second, seen.second)) {
        newWithinSpan += seen.newCount;
        changedWithinSpan += seen.changedCount;
      }
    }

    private Overlap add(Overlap other) {
      other.days.forEach((day, span) -> days.merge(day, span, Span::add));
      // What is at the end of one shard's span may be within the group's.
      Map<Integer, Seen> ownEnds = Map.copyOf(atEndOfDay);
      atEndOfDay.clear();
      ownEnds.forEach(this::add);
      other.atEndOfDay.forEach(this::add);
      matched += other.matched;
      lacking += other.lacking;
      changed += other.changed;
      moved += other.moved;
      changedWithinSpan += other.changedWithinSpan;
      newWithinSpan += other.newWithinSpan;
      return this;
    }
  }

  /** All of this import's events, by their local time. */
  final Span events = new Span();

  /** Those that seem new, by the seconds of their day. */
  final Map<Integer, Span> newEvents = new HashMap<>();

  /** By the hash of the earlier import's run. */
  final Map<Integer, Overlap> overlaps = new HashMap<>();

  Comparison() {}

  /** Reads what {@link #toString} has written. */
  public static Comparison parse(String json) {
    try {
      return Optional.ofNullable(CatalogReader.JSON.fromJson(json, Comparison.class))
          .orElseGet(Comparison::new);
    } catch (JsonParseException _) {
      throw new WrongUsage("syntax error");
    }
  }

  /** Takes over the comparison of another shard. */
  public void add(Comparison other) {
    events.add(other.events);
    other.newEvents.forEach((day, span) -> newEvents.merge(day, span, Span::add));
    other.overlaps.forEach((run, overlap) -> overlaps.merge(run, overlap, Overlap::add));
  }

  /** Fails if the rows that seemed new may stand in the place of earlier ones. */
  public void refuseCorrections() {
    Set<Integer> knownDays =
        overlaps.values().stream()
            .flatMap(overlap -> overlap.days.keySet().stream())
            .collect(Collectors.toSet());
    Map<Integer, Span> doubtful = new HashMap<>(newEvents);
    doubtful.keySet().retainAll(knownDays);
    long doubtfulCount = doubtful.values().stream().mapToLong(span -> span.count).sum();
    if (doubtfulCount == 0) {
      return;
    }
    for (Overlap earlier : overlaps.values()) {
      if (hasTwins(earlier)
          || (earlier.lacking == doubtfulCount && swapsRowForRow(earlier, doubtful))) {
        throw new CommandFailure(
            "this looks like a corrected copy of an earlier file: it lacks "
                + Text.count(earlier.lacking, "event")
                + " of that one's, and has others in their place. "
                + WAYS_TO_CORRECT);
      }
      if (events.first == Amount.NO_TIME && earlier.matched > 0 && earlier.lacking > 0) {
        throw new CommandFailure(
            "some rows equal those of an earlier file and others do not, and without times they cannot be told from new events. --add counts all of them. Into new columns, --time or --event-id tells them apart");
      }
    }
  }

  @Override
  public String toString() {
    return CatalogReader.JSON.toJson(this);
  }

  /**
   * One user may well buy twice on a date, and one order may be split between two files. So a few
   * new events beside old ones prove nothing: most of some group of rows must have a changed twin.
   */
  private boolean hasTwins(Overlap earlier) {
    boolean mostLackingHaveTwins =
        earlier.changed > 0
            && 2 * earlier.changed >= earlier.lacking
            && (earlier.matched > 0 || 2 * earlier.changed >= events.count);
    boolean mostNewHaveTwins =
        earlier.changedWithinSpan > 0 && 2 * earlier.changedWithinSpan >= earlier.newWithinSpan;
    return mostLackingHaveTwins || mostNewHaveTwins;
  }

  /**
   * Returns whether this repeats most of an earlier file, and has the new rows where it lacks some.
   */
  private boolean swapsRowForRow(Overlap earlier, Map<Integer, Span> doubtful) {
    boolean areWithinItsSpans =
        doubtful.entrySet().stream()
            .allMatch(
                day ->
                    earlier
                        .days
                        .getOrDefault(day.getKey(), new Span())
                        .covers(day.getValue().first, day.getValue().last));
    boolean coversIt =
        earlier.days.entrySet().stream()
            .allMatch(
                day -> {
                  long start = (long) day.getKey() * Days.SECONDS;
                  return events.covers(start + day.getValue().first, start + day.getValue().last);
                });
    return earlier.matched >= earlier.lacking
        && (earlier.moved == earlier.lacking || areWithinItsSpans)
        && coversIt;
  }
}
