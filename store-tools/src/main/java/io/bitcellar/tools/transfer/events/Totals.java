package io.bitcellar.tools.transfer.events;

import io.bitcellar.Key;
import io.bitcellar.internal.events.Adopted;
import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.Counting;
import io.bitcellar.internal.events.Days;
import io.bitcellar.internal.events.EventFormat;
import io.bitcellar.internal.events.Hashes;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.LedgerBlock;
import io.bitcellar.internal.events.TotalColumn;
import io.bitcellar.tools.catalog.GroupChange;
import io.bitcellar.tools.catalog.OpenChange;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Wire;
import io.bitcellar.tools.transfer.DbKey;
import io.bitcellar.tools.transfer.Run;
import java.io.Closeable;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * The amounts of an import, on their way to each id's total in each column. They wait in a spool
 * until the import's change is open, and are then compared with the ledger, summed and written.
 * Without {@code --sum} there are none.
 */
final class Totals implements Closeable {
  private static final int MAX_COLUMNS = 65_536;
  private static final int MAX_KEY_BYTES = 16 << 20;

  /**
   * A write is limited in numbers and in chunks, since the store rewrites each chunk in every
   * plane.
   */
  private static final int IDS_PER_WRITE = 8000;

  private static final int CHUNKS_PER_WRITE = 256;

  /** What becomes of the amounts. */
  enum Mode {
    /** Those of events that a column has not counted are added. */
    ADDS_NEW,
    ADDS_ALL,
    /** Their totals replace the numbers of their ids. */
    REPLACES
  }

  /**
   * How an import counts.
   *
   * @param decimals those that the user has named
   * @param into the templates of the columns
   * @param scheme see {@link LedgerBlock#scheme}
   * @param clock the zone of the times, or empty if there are none
   * @param dataset empty if there is none
   * @param stream null unless the import is a batch of one
   */
  record Rules(
      Mode mode,
      OptionalInt decimals,
      List<String> into,
      boolean hasEventIds,
      int scheme,
      String clock,
      String dataset,
      LedgerWriter.@Nullable StreamBatches stream) {
    /** For an import without amounts. */
    static final Rules NONE =
        new Rules(Mode.ADDS_NEW, OptionalInt.empty(), List.of(), false, 0, "", "", null);

    static Rules of(
        EventFormat format,
        Mode mode,
        String dataset,
        LedgerWriter.@Nullable StreamBatches stream) {
      EventFormat.Amounts amounts = format.amounts();
      return amounts == null
          ? NONE
          : new Rules(
              mode,
              amounts.decimals(),
              amounts.into().stream().map(KeyTemplate::toString).toList(),
              format.hasEventIds(),
              format.scheme(),
              format.clock(),
              dataset,
              stream);
    }

    int templates() {
      return into.size();
    }
  }

  /**
   * What one store has made of its amounts.
   *
   * @param knownCount how many events it had counted before
   * @param addedSum what the others add up to, or null if the import takes no amounts
   */
  record Share(long knownCount, @Nullable BigDecimal addedSum) {}

  private final Rules rules;
  private final AmountSpool amounts;

  /** In a group, the amounts of each place with its own ids. */
  private final List<AmountSpool> shares = new ArrayList<>();

  private final List<TotalColumn> columns = new ArrayList<>();
  private final Map<Key, Integer> numbers = new HashMap<>();
  private final Days days = new Days();
  private final Comparison comparison = new Comparison();
  private long firstSeconds = Long.MAX_VALUE;
  private long hash;
  private int keyBytes;
  private int seenDecimals;
  private BigDecimal sum = BigDecimal.ZERO;
  private BigDecimal knownSum = BigDecimal.ZERO;
  private long knownCount;
  private BigDecimal addedSum = BigDecimal.ZERO;
  private final BitSet writtenColumns = new BitSet();

  Totals(Rules rules) {
    this.rules = rules;
    amounts = new AmountSpool(rules.templates());
  }

  /**
   * Returns the number of a template's column, which takes an amount in this currency. That may be
   * empty.
   */
  int numberOf(Key key, int template, String currency) {
    int number =
        numbers.computeIfAbsent(
            key,
            _ -> {
              keyBytes += key.lengthBytes();
              if (columns.size() == MAX_COLUMNS || keyBytes > MAX_KEY_BYTES) {
                throw new CommandFailure(
                    "--into gives more than %s keys, or %s of them"
                        .formatted(Text.count(MAX_COLUMNS), Text.bytes(MAX_KEY_BYTES)));
              }
              columns.add(new TotalColumn(key, rules.into.get(template)));
              return columns.size() - 1;
            });
    columns.get(number).noteCurrency(currency);
    return number;
  }

  /** Takes an amount as it is read. Its id follows, maybe much later, by {@link #addId}. */
  void add(Amount amount) {
    amounts.add(amount);
    seenDecimals = Math.max(seenDecimals, amount.scale());
    sum = sum.add(amount.value());
    days.add(amount.day());
    firstSeconds = Math.min(firstSeconds, amount.localSeconds());
    hash += amount.fingerprint(0, false).identity();
  }

  /** Returns the keys of the columns. */
  Set<Key> columns() {
    return Collections.unmodifiableSet(numbers.keySet());
  }

  /** Returns how many columns have had numbers written to them. */
  int writtenCount() {
    return writtenColumns.cardinality();
  }

  /** Returns whether running the import again would change the numbers again. */
  boolean addsAll() {
    return rules.mode == Mode.ADDS_ALL;
  }

  /** Returns a hash of all amounts, whatever their order. */
  long hash() {
    return hash + Hashes.of(rules.mode + " " + rules.into);
  }

  /** Returns the currency of each column that has one. */
  Map<Key, String> currencies() {
    return columns.stream()
        .filter(column -> !column.counted().currency().isEmpty())
        .collect(Collectors.toMap(TotalColumn::key, column -> column.counted().currency()));
  }

  /** Returns how the amounts compare with earlier ones, on all stores that have been written. */
  Comparison comparison() {
    return comparison;
  }

  /** Returns a sentence on all amounts, if there are any. */
  Optional<String> summary() {
    if (columns.isEmpty()) {
      return Optional.empty();
    }
    String all =
        "The amounts add up to "
            + Text.number(sum)
            + ", in "
            + Text.count(columns.size(), "column")
            + ".";
    return Optional.of(
        knownCount == 0
            ? all
            : "%s %s with %s %s already known, so %s was added."
                .formatted(
                    all,
                    Text.count(knownCount, "event"),
                    Text.number(knownSum.setScale(sum.scale())),
                    knownCount == 1 ? "was" : "were",
                    Text.number(sum.subtract(knownSum))));
  }

  /** Returns what a column has counted on the store that was written last; null for another key. */
  KeyNote.@Nullable Counted countedIn(Key key) {
    Integer number = numbers.get(key);
    return number == null ? null : columns.get(number).counted();
  }

  @Override
  public void close() throws IOException {
    try (amounts) {
      IOUtils.close(shares.toArray(Closeable[]::new));
    }
  }

  /** Takes the id of the first amount that has none yet. */
  void addId(long id) {
    amounts.addId(id);
  }

  /**
   * Writes one store's totals and ledger, once all ids have come. Fails unless its columns can take
   * the amounts.
   *
   * @param notes reads those of the columns
   */
  Share writeTo(GroupChange change, OpenChange part, Run run, Supplier<Map<Key, KeyNote>> notes)
      throws IOException {
    if (columns.isEmpty()) {
      return new Share(0, rules.templates() == 0 ? null : sum);
    }
    AmountSpool own = shareOf(change, part);
    LedgerWriter ledger = resumeColumns(part, run, notes);
    long knownBefore = knownCount;
    addedSum = BigDecimal.ZERO.setScale(sum.scale());
    try (KnownEvents known =
            new KnownEvents(rules, columns.stream().map(TotalColumn::counted).toList());
        TotalSorter sorter = new TotalSorter()) {
      if (rules.mode != Mode.ADDS_ALL) {
        if (rules.hasEventIds) {
          own.forEach((amount, _) -> known.expectId(amount.fingerprint(ledger.salt(), true)));
        }
        known.load(part.catalog(), days.all(), ledger.ownBatches());
      }
      own.forEach((amount, id) -> count(amount, id, known, ledger, sorter));
      if (rules.mode == Mode.ADDS_NEW && rules.stream == null) {
        comparison.add(known.finish());
      }
      ledger.finish();
      write(sorter, part);
      return new Share(knownCount - knownBefore, addedSum);
    } catch (TotalSorter.Overflow e) {
      int decimals = columns.get(e.column).decimals();
      throw new CommandFailure(
          "the total of id %d in \"%s\" does not fit 64 bits with %s%s"
              .formatted(
                  e.id,
                  columns.get(e.column).key(),
                  Text.count(decimals, "decimal"),
                  rules.decimals.isEmpty() && decimals > 0
                      ? ". If the amounts have fewer, give --decimals"
                      : ""),
          e);
    }
  }

  private AmountSpool shareOf(GroupChange change, OpenChange part) throws IOException {
    if (!change.placement().isShard()) {
      return amounts;
    }
    if (shares.isEmpty()) {
      IntStream.range(0, change.placement().count())
          .forEach(_ -> shares.add(new AmountSpool(rules.templates())));
      amounts.forEach(
          (amount, id) -> {
            AmountSpool share = shares.get(change.placeOf(id));
            share.add(amount);
            share.addId(change.ownIdOf(id));
          });
    }
    return shares.get(change.placeOf(part));
  }

  /** Holds a store's ledger, and has each column take over what it has counted there. */
  private LedgerWriter resumeColumns(
      OpenChange part, Run run, Supplier<Map<Key, KeyNote>> readNotes) {
    LedgerWriter ledger = new LedgerWriter(part, rules, run);
    Map<Key, KeyNote> notes = readNotes.get();
    Map<Key, OptionalInt> stored = storedDecimals(part.catalog().wire());
    ledger.continueOpenBatch(columns(), notes);
    Map<String, Long> adopted = Adopted.all(part.catalog());
    Counting write =
        new Counting(
            ledger.salt(),
            ledger.firstBatch(),
            rules.clock,
            firstSeconds,
            rules.mode == Mode.ADDS_NEW);
    boolean adopts = false;
    for (TotalColumn column : columns) {
      OptionalInt decimals = stored.getOrDefault(column.key(), OptionalInt.empty());
      column.fit(decimals, seenDecimals, rules.decimals);
      adopts |=
          column.resume(
              decimals.isEmpty() ? KeyNote.EMPTY : notes.get(column.key()), write, adopted);
    }
    for (String template : rules.into) {
      if (adopts && !adopted.containsKey(template)) {
        part.appendRecord(Adopted.ENTRY, new Adopted(template, firstSeconds));
      }
    }
    return ledger;
  }

  /**
   * Returns how many decimals each of the columns has in the store, leaving out the missing ones.
   */
  private Map<Key, OptionalInt> storedDecimals(Wire wire) {
    Map<Key, OptionalInt> decimals = new HashMap<>();
    for (DbKey column :
        DbKey.types(
                wire,
                columns().stream().map(key -> new DbKey(wire.target().database(), key)).toList())
            .keySet()) {
      wire.send(
          info ->
              decimals.put(
                  column.key(), OptionalInt.of(((Long) ((List<?>) info).get(3)).intValue())),
          "BIT.NUMINFO",
          column.key());
    }
    wire.drain();
    return decimals;
  }

  private void count(
      Amount amount, long id, KnownEvents known, LedgerWriter writer, TotalSorter sorter)
      throws IOException {
    Amount.Fingerprint event = amount.fingerprint(writer.salt(), rules.hasEventIds);
    boolean isRepeat =
        rules.hasEventIds && rules.mode != Mode.ADDS_ALL && known.isRepeatedId(amount, event);
    long newTemplates = isRepeat ? 0 : known.newTemplates(amount, event);
    if (isRepeat || (newTemplates == 0 && rules.mode == Mode.ADDS_NEW)) {
      knownCount++;
      knownSum = knownSum.add(amount.value());
      return;
    }
    addedSum = addedSum.add(amount.value());
    int batch = newTemplates == 0 ? 0 : writer.add(amount, event, newTemplates);
    for (int template = 0; template < rules.templates(); template++) {
      int number = amount.columns()[template];
      boolean isNew = (newTemplates >>> template & 1) != 0;
      if (number == Amount.NO_COLUMN || (!isNew && rules.mode == Mode.ADDS_NEW)) {
        continue;
      }
      TotalColumn column = columns.get(number);
      if (rules.mode == Mode.ADDS_NEW) {
        column.requireKnowledge(amount, known.wasDropped(amount.day(), column.counted()));
      }
      if (isNew) {
        column.noteBatch(batch);
      }
      try {
        sorter.add(number, id, column.unitsOf(amount));
      } catch (ArithmeticException _) {
        throw new TotalSorter.Overflow(number, id);
      }
    }
  }

  private void write(TotalSorter sorter, OpenChange change) throws IOException {
    class Batch implements TotalSorter.Visitor {
      private final long[] someIds = new long[IDS_PER_WRITE];
      private final long[] someUnits = new long[IDS_PER_WRITE];
      private int number;
      private int size;
      private int chunks;

      @Override
      public void visit(int column, long id, long units) {
        if (size > 0 && (id ^ someIds[size - 1]) >>> Character.SIZE != 0) {
          chunks++;
        }
        if (column != number || size == IDS_PER_WRITE || chunks == CHUNKS_PER_WRITE) {
          send();
        }
        number = column;
        someIds[size] = id;
        someUnits[size++] = units;
      }

      void send() {
        if (size > 0) {
          TotalColumn column = columns.get(number);
          writtenColumns.set(number);
          change.putNumbers(
              column.key(),
              column.decimals(),
              rules.mode != Mode.REPLACES,
              someIds,
              someUnits,
              size);
        }
        size = 0;
        chunks = 0;
      }
    }
    Batch batch = new Batch();
    sorter.forEach(batch);
    batch.send();
  }
}
