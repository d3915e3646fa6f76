package io.bitcellar.internal.catalog;

import static java.util.Objects.requireNonNullElse;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.Counting;
import io.bitcellar.internal.events.EventFormat;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.LedgerBlock;
import io.bitcellar.internal.events.LoneEvents;
import io.bitcellar.internal.events.OpenBatch;
import io.bitcellar.internal.events.TotalColumn;
import io.bitcellar.internal.keys.Note;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Counts the amounts of one dataset's tracked events: in its columns, and in the ledger as an
 * import would, so that a file with the same events does not count them again. All methods run
 * inside a transaction.
 */
final class TrackedAmounts {
  private final Catalog catalog;
  private final String dataset;
  private final EventFormat format;
  private final EventFormat.Amounts amounts;
  private final int scheme;
  private final List<Integer> templates;
  private final String writer;

  TrackedAmounts(Catalog catalog, String dataset, EventFormat format, EventFormat.Amounts amounts) {
    this.catalog = catalog;
    this.dataset = dataset;
    this.format = format;
    this.amounts = amounts;
    scheme = format.scheme();
    templates =
        format.hasEventIds()
            ? amounts.into().stream().map(into -> into.toString().hashCode()).toList()
            : List.of();
    writer = dataset + " " + scheme + " " + amounts.into();
  }

  /**
   * Returns whether an event with the same id has been counted. Fails if that had another user or
   * amount.
   */
  boolean isKnown(Amount amount) {
    Change open = catalog.open;
    if (open != null && open.holdsLedger()) {
      throw catalog.waitFor(open.ended);
    }
    if (!format.hasEventIds()) {
      return false;
    }
    Amount.Fingerprint event = amount.fingerprint(catalog.ledger().addBatches(0).salt(), true);
    OptionalInt payment = catalog.eventIds.paymentOf(amount.day(), dataset.hashCode(), event);
    if (payment.isPresent() && payment.getAsInt() != event.payment()) {
      throw Catalog.invalid("the event's id is known, but with another user or amount");
    }
    return payment.isPresent();
  }

  /** Returns the event's columns, once each has the decimals that the amount needs. */
  List<TotalColumn> columnsOf(Database database, LoneEvents.Event event, Amount amount) {
    // Two templates may give one key, which takes the amount once.
    List<Key> keys = Stream.of(event.keys()).skip(format.keys().size()).distinct().toList();
    int mostDecimals =
        keys.stream()
            .mapToInt(key -> database.column(key).decimals())
            .reduce(amount.scale(), Math::max);
    List<TotalColumn> columns = new ArrayList<>();
    for (Key key : keys) {
      OptionalInt stored =
          database.exists(key)
              ? OptionalInt.of(database.column(key).decimals())
              : OptionalInt.empty();
      TotalColumn column = new TotalColumn(key, "");
      column.noteCurrency(event.currency());
      column.fit(stored, stored.isPresent() ? amount.scale() : mostDecimals, amounts.decimals());
      if (stored.isPresent() && stored.getAsInt() < column.decimals()) {
        widen(column);
      }
      columns.add(column);
    }
    return columns;
  }

  /** Adds an amount to its columns, and records its event. */
  void count(Database database, List<TotalColumn> columns, long id, Amount amount) {
    long salt = catalog.ledger().addBatches(0).salt();
    columns.forEach(column -> database.column(column.key()).create(column.decimals()));
    List<@Nullable KeyNote> notes =
        columns.stream().<@Nullable KeyNote>map(column -> noteOf(column.key())).toList();
    OpenBatch batch = catalog.ledger().openBatchOf(writer);
    for (int i = 0; i < columns.size(); i++) {
      KeyNote note = notes.get(i);
      if (!batch.takes(salt, columns.get(i).key(), note == null ? null : note.counted())) {
        batch.restart(salt, catalog.ledger().addBatches(1).lastBatch());
        catalog.catalogs.keyspace.onRollback(() -> batch.restart(salt, 0));
      }
    }
    Counting write =
        new Counting(salt, batch.number(), format.clock(), amount.localSeconds(), false);
    for (int i = 0; i < columns.size(); i++) {
      TotalColumn column = columns.get(i);
      KeyNote note = notes.get(i);
      column.resume(note, write, Map.of());
      database.column(column.key()).add(List.of(new NumberColumn.Item(id, amount.value())));
      batch.add(column.key());
      column.noteBatch(batch.number());
      if (note == null || !column.counted().equals(note.counted())) {
        KeyNote counted =
            requireNonNullElse(note, KeyNote.EMPTY)
                .updatedBy(new KeyNote(null, "", "", column.counted()));
        catalog.catalogs.writes.annotate(
            catalog.entry(catalog.nameOf(column.key(), true)), counted.toNote());
      }
    }
    Amount.Fingerprint event = amount.fingerprint(salt, format.hasEventIds());
    int second = amount.secondOfDay();
    catalog
        .ledger()
        .append(
            amount.day(),
            new LedgerBlock(
                batch.number(), dataset.hashCode(), scheme, second, second, 1, templates),
            event);
    if (format.hasEventIds()) {
      catalog.eventIds.add(amount.day(), dataset.hashCode(), List.of(event));
    }
  }

  private @Nullable KeyNote noteOf(Key key) {
    Note note = catalog.noteOf(key);
    return note == null ? null : KeyNote.of(note);
  }

  /** Every number of the column changes, which is the work of a change that adds no numbers. */
  private void widen(TotalColumn column) {
    Change open = catalog.open;
    if (open != null) {
      throw catalog.waitFor(open.ended);
    }
    catalog
        .tracking()
        .runFirst(
            List.of(column.key(), column.decimals()),
            () -> {
              Change change = catalog.visible.exists(column.key()) ? catalog.begin() : null;
              if (change != null) {
                try {
                  change.putNumbers(
                      column.key(), column.decimals(), true, new long[0], new long[0]);
                  change.commit(false);
                } finally {
                  change.end();
                }
              }
            });
  }
}
