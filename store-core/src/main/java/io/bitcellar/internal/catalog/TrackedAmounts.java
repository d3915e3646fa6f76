package io.bitcellar.internal.catalog;

import static java.util.Objects.requireNonNullElse;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.internal.events.Adopted;
import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.Counting;
import io.bitcellar.internal.events.EventFormat;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.LedgerBlock;
import io.bitcellar.internal.events.LoneEvents;
import io.bitcellar.internal.events.OpenBatch;
import io.bitcellar.internal.events.TotalColumn;
import io.bitcellar.internal.keys.Note;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Predicate;
import java.util.stream.IntStream;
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
  private final List<String> templates;
  private final Map<String, Long> adopted;

  TrackedAmounts(Catalog catalog, String dataset, EventFormat format, EventFormat.Amounts amounts) {
    this.catalog = catalog;
    this.dataset = dataset;
    this.format = format;
    this.amounts = amounts;
    scheme = format.scheme();
    templates = amounts.into().stream().map(KeyTemplate::toString).toList();
    adopted = Adopted.all(catalog);
  }

  /**
   * Returns the event's columns that have yet to count it, once each has the decimals that the
   * amount needs.
   */
  List<TotalColumn> columnsToCount(Database database, LoneEvents.Event event, Amount amount) {
    Change open = catalog.open;
    if (open != null && open.holdsLedger()) {
      throw catalog.waitFor(open.ended);
    }
    List<Key> keys = List.of(event.keys()).subList(format.keys().size(), event.keys().length);
    Predicate<TotalColumn> hasCounted = format.hasEventIds() ? byItsId(amount) : _ -> false;
    List<TotalColumn> columns =
        IntStream.range(0, keys.size())
            // Two templates may give one key, which takes the amount once.
            .filter(i -> keys.indexOf(keys.get(i)) == i)
            .mapToObj(i -> new TotalColumn(keys.get(i), templates.get(i)))
            .filter(hasCounted.negate())
            .toList();
    int mostDecimals =
        keys.stream()
            .mapToInt(key -> database.column(key).decimals())
            .reduce(amount.scale(), Math::max);
    for (TotalColumn column : columns) {
      OptionalInt stored =
          database.exists(column.key())
              ? OptionalInt.of(database.column(column.key()).decimals())
              : OptionalInt.empty();
      column.noteCurrency(event.currency());
      column.fit(stored, stored.isPresent() ? amount.scale() : mostDecimals, amounts.decimals());
      if (stored.isPresent() && stored.getAsInt() < column.decimals()) {
        widen(column);
      }
    }
    return columns;
  }

  /** Adds an amount to its columns, and records its event. */
  void count(Database database, List<TotalColumn> columns, long id, Amount amount) {
    long salt = catalog.ledger().salt();
    List<Integer> into = columns.stream().map(column -> column.template().hashCode()).toList();
    columns.forEach(column -> database.column(column.key()).create(column.decimals()));
    List<@Nullable KeyNote> notes =
        columns.stream().<@Nullable KeyNote>map(column -> noteOf(column.key())).toList();
    OpenBatch batch = catalog.ledger().openBatchOf(dataset + " " + scheme + " " + into);
    for (int i = 0; i < columns.size(); i++) {
      KeyNote note = notes.get(i);
      if (!batch.takes(salt, columns.get(i).key(), note == null ? null : note.counted())) {
        batch.restart(salt, catalog.ledger().addBatches(1).lastBatch());
        catalog.catalogs.keyspace.onRollback(() -> batch.restart(salt, 0));
      }
    }
    Counting write =
        new Counting(salt, batch.number(), format.clock(), amount.localSeconds(), true);
    for (int i = 0; i < columns.size(); i++) {
      TotalColumn column = columns.get(i);
      KeyNote note = notes.get(i);
      column.resume(note, write, adopted);
      column.requireKnowledge(
          amount,
          format.hasEventIds() && catalog.eventIds.wasDropped(amount.day(), column.counted()));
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
    LedgerBlock block =
        new LedgerBlock(
            batch.number(),
            batch.number(),
            dataset.hashCode(),
            scheme,
            second,
            second,
            1,
            format.hasEventIds() ? into : List.of());
    catalog.ledger().append(amount.day(), block, event);
  }

  /** Looks an event's id up once, and returns what tells whether a column has counted it. */
  private Predicate<TotalColumn> byItsId(Amount amount) {
    long salt = catalog.ledger().salt();
    Amount.Fingerprint event = amount.fingerprint(salt, true);
    List<EventIds.Earlier> sameIds = catalog.eventIds.withIdOf(amount.day(), event);
    return column -> !sameIds.isEmpty() && knows(column, salt, event, sameIds);
  }

  /**
   * Returns whether a column has counted an event, given the earlier ones with its id. Fails if it
   * has counted that id only with another user or amount.
   */
  private boolean knows(
      TotalColumn column, long salt, Amount.Fingerprint event, List<EventIds.Earlier> sameIds) {
    KeyNote.Counted stored = requireNonNullElse(noteOf(column.key()), KeyNote.EMPTY).counted();
    KeyNote.Counted counted =
        stored != null && stored.ledger() == salt ? stored : KeyNote.Counted.nothing();
    boolean hasOtherPayment = false;
    for (EventIds.Earlier earlier : sameIds) {
      LedgerBlock block = earlier.block();
      boolean isSameScheme = block.scheme() == scheme;
      boolean hasSameTime = earlier.event().occasion() == event.occasion();
      boolean isSameTemplate =
          isSameScheme && block.templates().contains(column.template().hashCode());
      // Ids from columns of two names may be equal by chance.
      if ((isSameScheme || hasSameTime)
          && counted.knows(block.batch(), isSameTemplate, hasSameTime)) {
        if (earlier.event().payment() == event.payment()) {
          return true;
        }
        hasOtherPayment |= isSameScheme;
      }
    }
    if (hasOtherPayment) {
      throw Catalog.invalid("the event's id is known, but with another user or amount");
    }
    return false;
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
