package io.bitcellar.tools.transfer.events;

import static java.util.Objects.requireNonNull;

import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.Hashes;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.LedgerBlock;
import io.bitcellar.tools.catalog.StoreCatalog;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.transfer.events.Comparison.Overlap;
import io.bitcellar.tools.transfer.events.Comparison.Seen;
import io.bitcellar.tools.transfer.events.Comparison.Span;
import java.io.Closeable;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The events of the ledger that an import could repeat. Each stands for one row of the import, so
 * of three equal rows, one is new if the ledger has two.
 */
final class KnownEvents implements Closeable {

  // The table also has this import's own events, once by each hash, under these batch numbers.
  private static final int OWN_ID = -1;
  private static final int OWN_OCCASION = -2;
  private static final int OWN_PAYMENT = -3;

  // A row's counters: how many events it stands for, and their occasion and payment hashes. From
  // MATCHED on, each template counts how many of those events this import has matched.
  private static final int COUNT = 0;
  private static final int OCCASION = 1;
  private static final int PAYMENT = 2;
  private static final int MATCHED = 3;

  // In place of those hashes, a row of OWN_OCCASION has its time.
  private static final int DAY = 1;
  private static final int SECOND = 2;

  private final Totals.Rules rules;
  private final List<KeyNote.Counted> columns;
  private final EventTable table;
  private final Comparison comparison = new Comparison();
  private final Map<Integer, Set<Overlap>> overlapsByDay = new HashMap<>();
  private final Map<Integer, Overlap> overlapsByBatch = new HashMap<>();

  /** For each batch of events with ids, the hashes of its templates. */
  private final Map<Integer, List<Integer>> templatesByBatch = new HashMap<>();

  private final Map<Integer, Set<Integer>> droppedByDay = new HashMap<>();
  private boolean hasOtherSchemes;

  /** Takes what each of the import's columns has counted. */
  KnownEvents(Totals.Rules rules, List<KeyNote.Counted> columns) {
    this.rules = rules;
    this.columns = columns;
    this.table = new EventTable(MATCHED + rules.templates());
  }

  /** Hears of one of the import's event ids. All of them come before {@link #load}. */
  void expectId(Amount.Fingerprint event) {
    table.findOrAdd(event.identity(), OWN_ID);
  }

  /**
   * Reads the ledger for the import's days. A stream's own earlier batches count only by their
   * event ids: Spark gives it each row once, so an equal row is another event.
   */
  void load(StoreCatalog catalog, Set<Integer> days, Set<Integer> ownBatches) {
    BitSet batches = new BitSet();
    columns.forEach(
        column ->
            column.batches().stream().forEach(batch -> batches.set(column.firstBatch() + batch)));
    ownBatches.forEach(batches::clear);
    if (batches.isEmpty() && !rules.hasEventIds()) {
      return;
    }
    int reach = rules.hasEventIds() ? LedgerBlock.EVENT_ID_REACH_DAYS : 0;
    Set<Integer> reached = new LinkedHashSet<>();
    for (int day : days) {
      int span = day == LedgerBlock.NO_DAY ? 0 : reach;
      IntStream.rangeClosed(day - span, day + span).forEach(reached::add);
    }
    for (int day : reached) {
      LedgerBlock.Visitor visitor =
          (block, fingerprints) -> {
            if ((rules.hasEventIds() && block.scheme() == rules.scheme())
                || (batches.get(block.batch()) && days.contains(day))) {
              load(day, block, fingerprints);
            }
          };
      LedgerBlock.forEach(catalog, LedgerBlock.importedOn(day), visitor);
      LedgerBlock.forEach(catalog, LedgerBlock.trackedOn(day), visitor);
    }
  }

  /**
   * Returns whether an earlier row of this import had the event's id. Fails if that had another
   * amount.
   */
  boolean isRepeatedId(Amount amount, Amount.Fingerprint event) {
    long row = table.findOrAdd(event.identity(), OWN_ID);
    boolean isRepeat = table.get(row, COUNT) > 0;
    if (isRepeat && table.get(row, PAYMENT) != event.payment()) {
      throw new CommandFailure(
          "two rows have the same event id, but not the same user and amount. One is "
              + amount.describe()
              + ". If the column does not tell events apart, leave out --event-id");
    }
    table.set(row, COUNT, 1);
    table.set(row, PAYMENT, event.payment());
    return isRepeat;
  }

  /**
   * Returns a bit for each template whose column has yet to count an event. Call it once for each
   * row.
   */
  long newTemplates(Amount amount, Amount.Fingerprint event) {
    long mask = 0;
    for (int template = 0; template < amount.columns().length; template++) {
      int column = amount.columns()[template];
      if (column != Amount.NO_COLUMN && !match(amount, event, template, columns.get(column))) {
        mask |= 1L << template;
      }
    }
    comparison.events.add(1, amount.localSeconds(), amount.localSeconds());
    if (mask != 0) {
      noteNew(amount, event);
    }
    return mask;
  }

  /** Returns whether a drop has removed events of a day that a column has counted. */
  boolean wasDropped(int day, KeyNote.Counted column) {
    return !droppedByDay.isEmpty()
        && droppedByDay.getOrDefault(day, Set.of()).stream().anyMatch(column::has);
  }

  /** Returns how the import compares with the earlier ones. Call it once, after the last row. */
  Comparison finish() {
    table.all().filter(row -> overlapsByBatch.containsKey(table.batch(row))).forEach(this::compare);
    return comparison;
  }

  @Override
  public void close() {
    table.close();
  }

  private void load(int day, LedgerBlock block, ByteBuffer fingerprints) {
    if (block.count() == LedgerBlock.DROPPED) {
      droppedByDay.computeIfAbsent(day, _ -> new HashSet<>()).add(block.batch());
      return;
    }
    boolean isSameScheme = block.scheme() == rules.scheme();
    boolean isById = isSameScheme && rules.hasEventIds();
    hasOtherSchemes |= !isSameScheme;
    if (isById) {
      templatesByBatch.put(block.batch(), block.templates());
    } else {
      noteSpan(day, block);
    }
    while (fingerprints.hasRemaining()) {
      Amount.Fingerprint event = Amount.Fingerprint.read(fingerprints);
      if (!isById || table.first(event.identity()) != EventTable.NONE) {
        long row = table.findOrAdd(isSameScheme ? event.identity() : event.coarse(), block.batch());
        table.increment(row, COUNT);
        table.set(row, OCCASION, event.occasion());
        table.set(row, PAYMENT, event.payment());
      }
    }
  }

  private void noteSpan(int day, LedgerBlock block) {
    Overlap earlier = comparison.overlaps.computeIfAbsent(block.run(), _ -> new Overlap());
    earlier
        .days
        .computeIfAbsent(day, _ -> new Span())
        .add(block.count(), block.firstSecond(), block.lastSecond());
    overlapsByDay.computeIfAbsent(day, _ -> new HashSet<>()).add(earlier);
    overlapsByBatch.put(block.batch(), earlier);
  }

  private boolean wentInto(int template, long row) {
    return templatesByBatch
        .getOrDefault(table.batch(row), List.of())
        .contains(rules.into().get(template).hashCode());
  }

  /**
   * Uses up one earlier event that a column has counted and that equals this one, if there is any.
   */
  private boolean match(
      Amount amount, Amount.Fingerprint event, int template, KeyNote.Counted column) {
    if (overlapsByBatch.isEmpty() && templatesByBatch.isEmpty()) {
      return false;
    }
    boolean hasOtherPayment = false;
    for (long key :
        hasOtherSchemes
            ? new long[] {event.identity(), event.coarse()}
            : new long[] {event.identity()}) {
      for (long row = table.first(key); row != EventTable.NONE; row = table.next(row)) {
        if (!column.knows(
            table.batch(row),
            wentInto(template, row),
            table.get(row, OCCASION) == event.occasion())) {
          continue;
        }
        if (table.get(row, PAYMENT) != event.payment()) {
          hasOtherPayment = true;
        } else if (table.get(row, MATCHED + template) < table.get(row, COUNT)) {
          table.increment(row, MATCHED + template);
          return true;
        }
      }
    }
    if (hasOtherPayment && rules.mode() == Totals.Mode.ADDS_NEW) {
      throw new CommandFailure(
          "an event's id is known, but with another user or amount than "
              + amount.describe()
              + ". "
              + Comparison.WAYS_TO_CORRECT);
    }
    return false;
  }

  private void noteNew(Amount amount, Amount.Fingerprint event) {
    int day = amount.day();
    int second = amount.secondOfDay();
    comparison.newEvents.computeIfAbsent(day, _ -> new Span()).add(1, second, second);
    if (overlapsByDay.isEmpty()) {
      return;
    }
    // Another shard may have earlier events on a day on which this one has none.
    table.findOrAdd(Hashes.mix(OWN_PAYMENT, event.payment()), OWN_PAYMENT);
    Set<Overlap> overlaps = overlapsByDay.get(day);
    if (overlaps != null) {
      overlaps.forEach(earlier -> earlier.add(day, new Seen(second, 1, 0)));
      long row = table.findOrAdd(Hashes.mix(OWN_OCCASION, event.occasion()), OWN_OCCASION);
      table.increment(row, COUNT);
      table.set(row, DAY, day);
      table.set(row, SECOND, second);
    }
  }

  private void compare(long row) {
    Overlap earlier = requireNonNull(overlapsByBatch.get(table.batch(row)));
    int matched =
        IntStream.range(0, rules.templates())
            .map(template -> table.get(row, MATCHED + template))
            .max()
            .orElseThrow();
    int lacking = table.get(row, COUNT) - matched;
    earlier.matched += matched;
    earlier.lacking += lacking;
    if (lacking == 0) {
      return;
    }
    earlier.moved +=
        table.first(Hashes.mix(OWN_PAYMENT, table.get(row, PAYMENT))) == EventTable.NONE
            ? 0
            : lacking;
    long twin = table.first(Hashes.mix(OWN_OCCASION, table.get(row, OCCASION)));
    if (twin != EventTable.NONE) {
      int changed = Math.min(lacking, table.get(twin, COUNT));
      earlier.changed += changed;
      earlier.add(table.get(twin, DAY), new Seen(table.get(twin, SECOND), 0, changed));
    }
  }
}
