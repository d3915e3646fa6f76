package io.bitcellar.tools.transfer.events;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Key;
import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.AmountParser;
import io.bitcellar.internal.events.BadValue;
import io.bitcellar.internal.events.Chars;
import io.bitcellar.internal.events.Conventions;
import io.bitcellar.internal.events.Days;
import io.bitcellar.internal.events.EventFormat;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.RecentKeys;
import io.bitcellar.internal.events.TimeFormat.EpochUnit;
import io.bitcellar.internal.events.TimeParser;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.BitSorter;
import io.bitcellar.tools.transfer.DbKey;
import io.bitcellar.tools.transfer.ImportReport;
import io.bitcellar.tools.transfer.Input;
import io.bitcellar.tools.transfer.Spool;
import io.bitcellar.tools.transfer.events.tables.Columns;
import io.bitcellar.tools.transfer.events.tables.Layout;
import io.bitcellar.tools.transfer.events.tables.Rows;
import io.bitcellar.tools.transfer.events.tables.TableReader;
import io.bitcellar.tools.transfer.events.tables.Tables;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/**
 * Reads the files of one import into a sink, as if they were one table. A row whose date or amount
 * can be read in two ways is set aside until some file has shown which is meant.
 */
final class EventReader implements Closeable {
  /** Each file that waits may keep a temporary file open. */
  private static final int MAX_WAITING_FILES = 512;

  private static final int MAX_KEY_BYTES = 16 << 20;

  private final EventFormat format;
  private final Layout layout;
  private final long sinceSeconds;
  private final EventSink sink;
  private final Totals totals;
  private final ImportReport report;
  private final Conventions conventions;
  private final List<RecentKeys<BitSorter.Slot>> keys;
  private final BitSorter.Slot[] slots;

  private final boolean needsTime;
  private final Deque<Table> waiting = new ArrayDeque<>();
  private final Set<String> foundColumns = new HashSet<>();
  private final Map<String, CommandFailure> absentColumns = new LinkedHashMap<>();
  private final Days days = new Days();
  private boolean hasTable;
  private boolean hasUnclearTimes;
  private long events;
  private long eventsWithoutAmount;
  private long leftOutByOnly;
  private long leftOutBySince;

  /** Rows before the local time {@code sinceSeconds} are left out. */
  EventReader(
      EventFormat format,
      Layout layout,
      long sinceSeconds,
      EventSink sink,
      Totals totals,
      ImportReport report,
      int database,
      Conventions conventions) {
    this.format = format;
    this.sink = sink;
    this.totals = totals;
    this.report = report;
    this.conventions = conventions;
    this.layout = layout;
    this.sinceSeconds = sinceSeconds;
    keys = format.newKeyFinders(MAX_KEY_BYTES, key -> new BitSorter.Slot(new DbKey(database, key)));
    slots = new BitSorter.Slot[format.keys().size()];

    // An amount needs its day, under which the ledger has it.
    needsTime =
        format.amounts() != null
            || sinceSeconds > Long.MIN_VALUE
            || format.templates().stream().anyMatch(KeyTemplate::usesTime);
  }

  /** Reads the next file. */
  void read(Input input) throws IOException {
    waiting.add(new Table(input));
    waiting.getLast().read();
    for (Table table : List.copyOf(waiting)) {
      if (!table.isWaiting() || waiting.size() > MAX_WAITING_FILES) {
        table.finish();
      }
    }
  }

  /** Reads the rows that still wait, and returns how many sound events there were. */
  long finish() throws IOException {
    while (!waiting.isEmpty()) {
      waiting.element().finish();
    }
    keys.forEach(RecentKeys::clear);
    // A member that no JSON object of any file has is probably mistyped.
    absentColumns.keySet().removeAll(foundColumns);
    if (!absentColumns.isEmpty()) {
      throw absentColumns.values().iterator().next();
    }
    return events;
  }

  /** Returns whether any file had bytes. */
  boolean hasTable() {
    return hasTable;
  }

  /** Returns the days that have events, counted from the start of 1970. */
  SortedSet<Integer> days() {
    return days.all();
  }

  /** Returns, for some keys of a template, those of the period before. */
  Set<Key> earlierKeysOf(KeyTemplate template) {
    return keys.get(format.templates().indexOf(template)).earlierKeys();
  }

  /**
   * Returns sentences on what was read, each after a space. The first and last date let a user spot
   * misread times.
   */
  String summary() {
    StringBuilder text = new StringBuilder();
    if (!days().isEmpty()) {
      text.append(
          " The %sdates run from %s to %s."
              .formatted(
                  hasUnclearTimes ? "clear " : "",
                  LocalDate.ofEpochDay(days().first()),
                  LocalDate.ofEpochDay(days().last())));
    }
    totals.summary().ifPresent(sums -> text.append(' ').append(sums));
    if (eventsWithoutAmount > 0) {
      text.append(" " + Text.count(eventsWithoutAmount, "event") + " had no amount.");
    }
    if (leftOutByOnly > 0) {
      text.append(" --only left out " + Text.count(leftOutByOnly, "row") + ".");
    }
    if (leftOutBySince > 0) {
      text.append(" --since left out " + Text.count(leftOutBySince, "row") + ".");
    }
    return text.toString();
  }

  @Override
  public void close() throws IOException {
    for (Table table : waiting) {
      table.undecided.close();
    }
  }

  private void addEvent(Rows rows, int row, long localSeconds, @Nullable BigDecimal value)
      throws BadValue, IOException {
    for (int key = 0; key < slots.length; key++) {
      slots[key] = keys.get(key).slotOf(rows, row, localSeconds);
    }
    if (value != null) {
      totals.add(amountOf(value, rows, row, localSeconds));
    } else if (format.amounts() != null) {
      eventsWithoutAmount++;
    }
    sink.add(slots, value != null);
    events++;
    if (localSeconds == TimeParser.UNDECIDED) {
      hasUnclearTimes = true;
    } else if (format.hasTimes()) {
      days.add(Days.of(localSeconds));
    }
  }

  private Amount amountOf(BigDecimal value, Rows rows, int row, long localSeconds) throws BadValue {
    long cells = format.hashOfCells(rows, row);
    // All are found before any is numbered, so that a bad row makes no column.
    Key[] into = new Key[keys.size() - slots.length];
    for (int i = 0; i < into.length; i++) {
      into[i] = keys.get(slots.length + i).slotOf(rows, row, localSeconds).key().key();
    }
    int[] numbers = new int[into.length];
    for (int i = 0; i < into.length; i++) {
      // Two templates may give one key, which takes the amount once.
      boolean isRepeat = Arrays.asList(into).indexOf(into[i]) < i;
      numbers[i] =
          isRepeat ? Amount.NO_COLUMN : totals.numberOf(into[i], i, format.currencyOf(rows, row));
    }
    long time = format.hasTimes() ? localSeconds : Amount.NO_TIME;
    return Amount.of(value, sink.hashOfId(), time, cells, numbers);
  }

  /** One file, and its rows that have been set aside. */
  private final class Table {
    private final Input input;
    private final Columns columns;
    private final TimeParser times;
    private final @Nullable AmountParser amounts;

    /** For each row its line, and then each cell's text and whether that is typed as a number. */
    private final Spool undecided = new Spool();

    private final DataOutputStream out = new DataOutputStream(undecided);
    private long undecidedRows;
    private boolean waitsForOrder;
    private boolean waitsForMark;

    /** True once the rows that were set aside are being read. */
    private boolean isAtEnd;

    Table(Input input) {
      this.input = input;
      columns = new Columns(input, format.columns(), format::mayBeEmpty, format.currencyColumns());
      times = new TimeParser(input, format.times(), conventions);
      amounts =
          format.amounts() == null ? null : new AmountParser(input, format.amounts(), conventions);
    }

    void read() throws IOException {
      try (TableReader reader = Tables.open(input, columns, layout, report)) {
        if (reader == null) {
          return;
        }
        if (format.times().unit() == EpochUnit.EXCEL && reader.countsDaysFrom1904()) {
          throw input.failure(
              "this workbook counts its days from 1904, so --time-unit excel does not fit it. Format the times as dates, and leave the option out");
        }
        Tables.forEachBatch(reader, columns, this::prepare);
      }
      hasTable = true;
      columns.reportTo(foundColumns, absentColumns);
      times.checkGuess();
    }

    /** Returns whether some of its rows wait for a convention that no file has shown yet. */
    boolean isWaiting() {
      return (waitsForOrder && !conventions.hasOrder()) || (waitsForMark && !conventions.hasMark());
    }

    /** Reads the rows that were set aside, and fails if they can still be read in two ways. */
    void finish() throws IOException {
      waiting.remove(this);
      isAtEnd = true;
      try (undecided) {
        DataInputStream in = new DataInputStream(new BufferedInputStream(undecided.read()));
        while (undecidedRows > 0) {
          Rows rows = new Rows(columns);
          for (; undecidedRows > 0 && !rows.isFull(); undecidedRows--) {
            rows.beginRow(in.readLong());
            for (int cell = 0; cell < columns.size(); cell++) {
              rows.setCell(cell, in.readUTF());
              if (in.readBoolean()) {
                rows.markAsNumber(cell);
              }
            }
            rows.keepRow();
          }
          prepare(rows).run();
        }
      }
    }

    private void setAside(Rows rows, int row) throws IOException {
      out.writeLong(rows.line(row));
      for (int cell = 0; cell < columns.size(); cell++) {
        out.writeUTF(rows.cell(row, cell));
        out.writeBoolean(rows.isNumber(row, cell));
      }
      undecidedRows++;
    }

    private IORunnable prepare(Rows rows) {
      EventSink.IdReader ids = sink.idsOf(rows);
      return () -> take(rows, ids);
    }

    private void take(Rows rows, EventSink.IdReader ids) throws IOException {

      for (int row = 0; row < rows.size(); row++) {
        try {
          if (format.isFilteredOut(rows, row)) {
            leftOutByOnly++;
          } else {
            take(rows, row, ids);
          }
        } catch (BadValue e) {
          List<String> cells = rows.cells(row).subList(0, format.columns().size());
          if (!repeatsHeader(rows, row)) {
            report.badRow(input, rows.line(row), e.getMessage(), cells);
          }
        }
      }
    }

    private void take(Rows rows, int row, EventSink.IdReader ids) throws BadValue, IOException {
      String problem = rows.problem(row);
      if (problem != null) {
        throw new BadValue(problem);
      }
      int cell = EventFormat.ID_CELL;
      ids.read(row);
      long localSeconds = 0;
      if (format.hasTimes()) {
        cell = EventFormat.TIME_CELL;
        localSeconds =
            times.parse(rows.text(), rows.start(row, cell), rows.end(row, cell), rows.line(row));
      } else if (sink instanceof NamedEvents
          && rows.cell(row, cell).equalsIgnoreCase(format.idColumn())
          && repeatsHeader(rows, row)) {
        return; // A repeated header would otherwise be imported as a name.
      }
      boolean lacksOrder = needsTime && localSeconds == TimeParser.UNDECIDED;
      if (lacksOrder && isAtEnd) {
        throw input.failure(
            rows.line(row),
            "the date %s may have the day or the month first, and no date in the file shows which."
                    .formatted(Chars.quote(rows.cell(row, cell)))
                + " Add --date-order dmy or --date-order mdy");
      }
      if (!lacksOrder && localSeconds < sinceSeconds) {
        leftOutBySince++;
        return;
      }
      // A row that waits for the order of dates may still show the decimal mark.
      boolean hasAmount =
          amounts != null && !AmountParser.isNothing(rows.cell(row, format.amountCell()));
      BigDecimal value = hasAmount ? readAmount(requireNonNull(amounts), rows, row) : null;
      if (lacksOrder || (hasAmount && value == null)) {
        waitsForOrder |= lacksOrder;
        waitsForMark |= hasAmount && value == null;
        setAside(rows, row);
        return;
      }
      addEvent(rows, row, localSeconds, value);
    }

    private @Nullable BigDecimal readAmount(AmountParser parser, Rows rows, int row)
        throws BadValue {
      String cell = rows.cell(row, format.amountCell());
      boolean isTyped = rows.isNumber(row, format.amountCell());
      boolean hasCurrency = !format.currencyOf(rows, row).isEmpty();
      BigDecimal value = parser.parse(cell, isTyped, hasCurrency, rows.line(row));
      if (value != null || !isAtEnd) {
        return value;
      }
      if (!parser.settleMark(cell, rows.line(row))) {
        throw input.failure(
            rows.line(row),
            "the amount "
                + Chars.quote(cell)
                + " may have three decimals or none, and no amount in the file shows which."
                + " Add --decimal-mark point or --decimal-mark comma");
      }
      return parser.parse(cell, isTyped, hasCurrency, rows.line(row));
    }

    private boolean repeatsHeader(Rows rows, int row) {
      return layout.hasHeader() && columns.isHeader(rows.cells(row));
    }
  }
}
