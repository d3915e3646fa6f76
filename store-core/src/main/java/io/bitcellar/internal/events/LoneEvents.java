package io.bitcellar.internal.events;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.BitcellarException;
import io.bitcellar.Key;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads a dataset's events as BIT.TRACK brings them: one at a time, as the names of columns and
 * their values.
 */
public final class LoneEvents implements EventSource {
  /** The most columns that an event may name. */
  public static final int MAX_COLUMNS = 1024;

  private static final int MAX_KEY_BYTES = 256 << 10;
  private static final int MAX_NAME_BYTES = 1024;
  private static final int ABSENT = -1;

  /**
   * One event.
   *
   * @param name null if the user is a number, which is the {@code id}
   * @param day {@link LedgerBlock#NO_DAY} if the dataset has no times
   * @param keys for each of the format's templates; without an amount, only for those of bitmaps
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Event(
      byte @Nullable [] name,
      long id,
      int day,
      Key[] keys,
      @Nullable Amount amount,
      String currency) {}

  private final String dataset;
  private final EventFormat format;
  private final boolean hasNames;
  private final IdParser numbers;
  private final NameParser names = new NameParser(_ -> {});
  private final Conventions saved;
  private final Conventions conventions;
  private final TimeParser times;
  private final @Nullable AmountParser amounts;
  private final List<RecentKeys<Key>> keys;
  private final CellRows row;

  // Most events name the columns that the one before did. For each cell, where its value stands.
  private List<byte[]> lastColumns = List.of();
  private int[] places = new int[0];

  public LoneEvents(Dataset dataset, EventFormat format, IdLimit limit) {
    this.dataset = dataset.name();
    this.format = format;
    hasNames = dataset.has("--dictionary") && !dataset.has("--number");
    numbers = new IdParser(limit);
    saved = new Conventions(dataset.settled());
    conventions = new Conventions(dataset.settled());
    times = new TimeParser(this, format.times(), conventions);
    amounts =
        format.amounts() == null ? null : new AmountParser(this, format.amounts(), conventions);
    keys = format.newKeyFinders(MAX_KEY_BYTES, key -> key);
    row = new CellRows(format.columns().size() + 1);
  }

  /**
   * Reads an event from its columns, each followed by its value. Returns null if the dataset leaves
   * it out.
   */
  public @Nullable Event read(List<byte[]> pairs, long nowMillis) {
    try {
      fill(pairs);
      return format.isFilteredOut(row, 0) ? null : event(nowMillis);
    } catch (BadValue e) {
      throw failure(0, e.getMessage());
    } finally {
      // What one event shows must not decide how another is read.
      conventions.resetTo(saved);
    }
  }

  /** Returns, for a few keys that it has read, those of the period before. */
  public List<Key> earlierKeys() {
    return keys.stream().flatMap(recent -> recent.earlierKeys().stream()).toList();
  }

  @Override
  public String name() {
    return "the event";
  }

  @Override
  public BitcellarException failure(long line, String problem) {
    return new BitcellarException(BitcellarException.Kind.INVALID, problem);
  }

  private Event event(long nowMillis) throws BadValue {
    int idCell = EventFormat.ID_CELL;
    byte[] name = hasNames ? names.parse(row.cell(0, idCell)) : null;
    long id = hasNames ? 0 : numbers.parse(row.text(), row.start(0, idCell), row.end(0, idCell));
    long seconds = format.hasTimes() ? localSeconds(nowMillis) : Amount.NO_TIME;
    BigDecimal value = value();
    Key[] found = new Key[value == null ? format.keys().size() : keys.size()];
    for (int template = 0; template < found.length; template++) {
      found[template] = keys.get(template).slotOf(row, 0, seconds);
    }
    int day = format.hasTimes() ? Days.of(seconds) : LedgerBlock.NO_DAY;
    if (value == null) {
      return new Event(name, id, day, found, null, "");
    }
    long user = hasNames ? Hashes.of(row.cell(0, idCell)) : id;
    Amount amount = Amount.of(value, user, seconds, format.hashOfCells(row, 0), new int[0]);
    return new Event(name, id, day, found, amount, format.currencyOf(row, 0));
  }

  private long localSeconds(long nowMillis) throws BadValue {
    int cell = EventFormat.TIME_CELL;
    if (places[cell] == ABSENT) {
      return times.localSecondsAt(Math.floorDiv(nowMillis, 1000));
    }
    long seconds;
    try {
      seconds = times.parse(row.text(), row.start(0, cell), row.end(0, cell), 0);
    } finally {
      times.checkGuess();
    }
    if (seconds == TimeParser.UNDECIDED) {
      throw new BadValue(
          "the date "
              + Chars.quote(row.cell(0, cell))
              + " may have the day or the month first. Write it as 2026-11-30, or give the dataset a --date-order");
    }
    return seconds;
  }

  private @Nullable BigDecimal value() throws BadValue {
    String cell = amounts == null ? "" : row.cell(0, format.amountCell());
    if (amounts == null || AmountParser.isNothing(cell)) {
      return null;
    }
    BigDecimal value = amounts.parse(cell, false, true, 0);
    if (value == null && amounts.settleMark(cell, 0)) {
      value = amounts.parse(cell, false, true, 0);
    }
    if (value == null) {
      throw new BadValue(
          "the amount "
              + Chars.quote(cell)
              + " may have three decimals or none. Give the dataset a --decimal-mark");
    }
    return value;
  }

  private void fill(List<byte[]> pairs) throws BadValue {
    if (!namesLastColumns(pairs)) {
      findCells(pairs);
    }
    row.clear();
    row.beginRow(0);
    for (int cell = 0; cell < places.length; cell++) {
      if (places[cell] != ABSENT) {
        String value = new String(pairs.get(places[cell]), UTF_8);
        if (Chars.isGarbled(value)) {
          throw new BadValue("the value " + Chars.quote(value) + " is not UTF-8");
        }
        row.setCell(cell, value);
      }
    }
    row.keepRow();
    String problem = row.problem(0);
    if (problem != null) {
      throw new BadValue(problem);
    }
  }

  private boolean namesLastColumns(List<byte[]> pairs) {
    boolean areSame = pairs.size() == 2 * lastColumns.size();
    for (int i = 0; areSame && i < lastColumns.size(); i++) {
      areSame = Arrays.equals(pairs.get(2 * i), lastColumns.get(i));
    }
    return areSame;
  }

  /**
   * As in a file, the letter case of a column does not matter, and the dataset may need only some.
   */
  private void findCells(List<byte[]> pairs) throws BadValue {
    List<byte[]> columns =
        IntStream.range(0, pairs.size() / 2).mapToObj(i -> pairs.get(2 * i)).toList();
    Map<String, Integer> given = new HashMap<>();
    for (byte[] column : columns) {
      String name = new String(column, UTF_8);
      if (column.length > MAX_NAME_BYTES
          || given.put(Chars.folded(name), 2 * given.size() + 1) != null) {
        throw new BadValue(
            "the column "
                + Chars.quote(name)
                + (column.length > MAX_NAME_BYTES ? " has too long a name" : " is given twice"));
      }
    }
    int[] found = new int[format.columns().size() + 1];
    for (int cell = 0; cell < format.columns().size(); cell++) {
      String column = format.columns().get(cell);
      found[cell] = given.getOrDefault(Chars.folded(column), ABSENT);
      if (found[cell] == ABSENT
          && !format.mayBeEmpty(cell)
          && !(format.hasTimes() && cell == EventFormat.TIME_CELL)) {
        throw new BadValue("the dataset '" + dataset + "' needs the column " + Chars.quote(column));
      }
    }
    found[found.length - 1] =
        format.currencyColumns().stream()
            .map(Chars::folded)
            .filter(given::containsKey)
            .findFirst()
            .map(given::get)
            .orElse(ABSENT);
    places = found;
    lastColumns = columns;
  }
}
