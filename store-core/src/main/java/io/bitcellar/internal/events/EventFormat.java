package io.bitcellar.internal.events;

import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.internal.events.Conventions.DateOrder;
import io.bitcellar.internal.events.Conventions.DecimalMark;
import io.bitcellar.internal.events.TimeFormat.EpochUnit;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.SequencedMap;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How the rows of a table become ids, keys and amounts, by the options of {@code import events}. A
 * row's cells are, in this order: the id, any time, any amount and event id, those of each
 * template, those of the filter, and any currency.
 */
public final class EventFormat {
  public static final int ID_CELL = 0;
  public static final int TIME_CELL = 1;

  static final int MAX_TEMPLATES = 64;

  /**
   * What is totalled.
   *
   * @param into the templates of the columns. Each amount goes into all of them
   * @param decimals the most that an amount may have, if the user has said so
   * @param eventId the column that says which rows are the same event
   */
  public record Amounts(
      String column,
      List<KeyTemplate> into,
      OptionalInt decimals,
      @Nullable DecimalMark mark,
      @Nullable String eventId,
      boolean isOneCurrency) {
    /** Returns the names that the column of the currency may have, the likeliest first. */
    List<String> currencyColumns() {
      if (isOneCurrency) {
        return List.of();
      }
      String parent = column.substring(0, column.lastIndexOf('.') + 1);
      Stream<String> own =
          Stream.of(
              column.replaceFirst("(?i)amount(?!.*amount)", "currency"),
              column + "_currency",
              column + " currency");
      Stream<String> usual =
          Stream.of(parent, "")
              .flatMap(
                  prefix ->
                      Stream.of("currency", "currency_code", "currency code", "currencycode", "ccy")
                          .map(prefix::concat));
      return Stream.concat(own, usual).filter(name -> !name.equals(column)).distinct().toList();
    }
  }

  private final Dataset options;
  private final String idColumn;
  private final @Nullable String timeColumn;
  private final List<KeyTemplate> keys;
  private final @Nullable Amounts amounts;
  private final List<KeyTemplate> templates;
  private final TimeFormat times;

  /** A row is taken if each of these columns has one of its values. */
  private final SequencedMap<String, Set<String>> only;

  private final List<String> columns;
  private final List<String> currencyColumns;
  private final int firstFilterCell;
  private final int[] identifyingCells;

  /** Refuses, as wrong usage, options that do not go together. */
  public EventFormat(Dataset options) {
    this.options = options;
    idColumn =
        Optional.ofNullable(options.value("--id"))
            .orElseThrow(() -> new WrongUsage("Missing required option: '--id=COLUMN'"));
    timeColumn = options.value("--time");
    amounts = amountsOf(options);
    keys = templatesOf(options, "--key");
    templates = Stream.concat(keys.stream(), templatesOf(options, "--into").stream()).toList();
    refuseMismatches();
    times = timesOf(options);
    only = filterOf(options);
    columns =
        Stream.of(
                Stream.of("--id", "--time", "--sum", "--event-id")
                    .flatMap(option -> options.values(option).stream()),
                templates.stream().flatMap(key -> key.columns().stream()),
                only.keySet().stream())
            .flatMap(names -> names)
            .toList();
    currencyColumns = amounts == null ? List.of() : amounts.currencyColumns();
    firstFilterCell = columns.size() - only.size();
    identifyingCells = findIdentifyingCells();
  }

  public String idColumn() {
    return idColumn;
  }

  public boolean hasTimes() {
    return timeColumn != null;
  }

  public TimeFormat times() {
    return times;
  }

  /** Returns the zone of the times, or nothing if there are none. */
  public String clock() {
    return hasTimes() ? Zones.nameOf(times.zone()) : "";
  }

  /** Returns the templates of the bitmaps. Each event goes into all of them. */
  public List<KeyTemplate> keys() {
    return keys;
  }

  /** Returns the templates of the bitmaps, and then those of the columns. */
  public List<KeyTemplate> templates() {
    return templates;
  }

  /** Returns null if events have no amounts. */
  public @Nullable Amounts amounts() {
    return amounts;
  }

  /** Returns the column of each cell but the currency's. */
  public List<String> columns() {
    return columns;
  }

  /**
   * Returns the names that the column of the last cell may have. Without any, there is no such
   * cell.
   */
  public List<String> currencyColumns() {
    return currencyColumns;
  }

  public int amountCell() {
    return hasTimes() ? TIME_CELL + 1 : TIME_CELL;
  }

  /** Returns whether a column says which rows are the same event. */
  public boolean hasEventIds() {
    return amounts != null && amounts.eventId != null;
  }

  /** Returns a hash of the names of the cells that tell one event from another. */
  public int scheme() {
    List<String> names =
        IntStream.of(identifyingCells)
            .mapToObj(columns::get)
            .map(name -> name.toLowerCase(Locale.ROOT))
            .toList();
    return (hasEventIds() ? "id " + names : names.toString()).hashCode();
  }

  /** Returns whether a row is sound although this cell is empty. */
  public boolean mayBeEmpty(int cell) {
    return (cell >= firstKeyCell() && cell < firstFilterCell)
        ? options.has("--empty-as")
        : cell >= amountCell();
  }

  /**
   * Returns what finds a row's key, for each of the {@link #templates}. Together they take about so
   * much heap.
   */
  public <S> List<RecentKeys<S>> newKeyFinders(int maxBytes, Function<Key, S> slotOfKey) {
    List<RecentKeys<S>> finders = new ArrayList<>();
    int cell = firstKeyCell();
    for (KeyTemplate template : templates) {
      finders.add(
          new RecentKeys<>(
              template, cell, options.value("--empty-as"), maxBytes / templates.size(), slotOfKey));
      cell += template.columns().size();
    }
    return finders;
  }

  /**
   * A row that is left out may be bad in other ways. But a bad one whose cell is empty may be
   * wanted.
   */
  public boolean isFilteredOut(CellRows rows, int row) {
    if (only.isEmpty()) {
      return false;
    }
    int cell = firstFilterCell;
    for (Set<String> wanted : only.values()) {
      String value = Normalizer.normalize(rows.cell(row, cell++), Normalizer.Form.NFC);
      if (!wanted.contains(value) && (rows.problem(row) == null || !value.isEmpty())) {
        return true;
      }
    }
    return false;
  }

  /** Returns a row's {@link Amount#cells}. */
  public long hashOfCells(CellRows rows, int row) throws BadValue {
    long hash = 0;
    for (int cell : identifyingCells) {
      if (hasEventIds() && rows.isEmpty(row, cell)) {
        throw new BadValue("the event id is empty");
      }
      hash = Hashes.mix(hash, rows.text(), rows.start(row, cell), rows.end(row, cell));
    }
    return hash;
  }

  /** Returns the currency of a row's amount, or nothing. */
  public String currencyOf(CellRows rows, int row) {
    return currencyColumns.isEmpty() || rows.isEmpty(row, columns.size())
        ? ""
        : rows.cell(row, columns.size());
  }

  private int firstKeyCell() {
    return amountCell() + (amounts == null ? 0 : hasEventIds() ? 2 : 1);
  }

  /**
   * Returns the cell of the event id or, without one, those of the keys and the filter, by their
   * names.
   */
  private int[] findIdentifyingCells() {
    if (hasEventIds()) {
      return new int[] {amountCell() + 1};
    }
    SortedMap<String, Integer> cells = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    IntStream.range(firstKeyCell(), columns.size())
        .forEach(cell -> cells.putIfAbsent(columns.get(cell), cell));
    return cells.values().stream().mapToInt(Integer::intValue).toArray();
  }

  private void refuseMismatches() {
    if (templates.isEmpty()) {
      throw new WrongUsage("give --key, or --sum with --into");
    }
    if (keys.size() > MAX_TEMPLATES || templates.size() - keys.size() > MAX_TEMPLATES) {
      throw new WrongUsage(
          "--key and --into may each be given at most " + MAX_TEMPLATES + " times");
    }
    if (!hasTimes() && templates.stream().anyMatch(KeyTemplate::usesTime)) {
      throw new WrongUsage("a key depends on the time, so name its column with --time");
    }
    if (options.has("--empty-as") && templates.stream().allMatch(key -> key.columns().isEmpty())) {
      throw new WrongUsage("--empty-as goes with a {COLUMN} in --key");
    }
    if (!hasTimes()
        && Stream.of("--since", "--zone", "--date-order", "--time-unit", "--time-format")
            .anyMatch(options::has)) {
      throw new WrongUsage(
          "--since, --zone, --date-order, --time-unit and --time-format go with --time");
    }
    if (options.has("--time-format")
        && (options.has("--date-order") || options.has("--time-unit"))) {
      throw new WrongUsage("--time-format goes with neither --date-order nor --time-unit");
    }
  }

  private static @Nullable Amounts amountsOf(Dataset options) {
    String column = options.value("--sum");
    if (options.has("--sum") != options.has("--into")) {
      throw new WrongUsage("--sum and --into go together");
    }
    if (column == null) {
      if (Stream.of(
              "--decimals", "--decimal-mark", "--event-id", "--one-currency", "--add", "--replace")
          .anyMatch(options::has)) {
        throw new WrongUsage(
            "--decimals, --decimal-mark, --event-id, --one-currency, --add and --replace go with --sum");
      }
      return null;
    }
    if (options.has("--add") && options.has("--replace")) {
      throw new WrongUsage("give either --add or --replace");
    }
    OptionalInt decimals =
        options.values("--decimals").stream().mapToInt(Integer::parseInt).findAny();
    if (decimals.orElse(0) < 0 || decimals.orElse(0) > NumberColumn.MAX_DECIMALS) {
      throw new WrongUsage("--decimals must be from 0 to " + NumberColumn.MAX_DECIMALS);
    }
    return new Amounts(
        column,
        templatesOf(options, "--into"),
        decimals,
        choice(options, "--decimal-mark", DecimalMark.class),
        options.value("--event-id"),
        options.has("--one-currency"));
  }

  private static TimeFormat timesOf(Dataset options) {
    String pattern = options.value("--time-format");
    return new TimeFormat(
        Zones.of(options.value("--zone")),
        choice(options, "--date-order", DateOrder.class),
        choice(options, "--time-unit", EpochUnit.class),
        pattern == null ? null : new TimePattern(pattern));
  }

  private static SequencedMap<String, Set<String>> filterOf(Dataset options) {
    SequencedMap<String, Set<String>> values = new LinkedHashMap<>();
    for (String condition : options.values("--only")) {
      String[] sides = Normalizer.normalize(condition, Normalizer.Form.NFC).split("=", 2);
      if (sides.length < 2 || sides[0].isBlank()) {
        throw new WrongUsage("--only takes COLUMN=VALUE, not '" + condition + "'");
      }
      Stream.of(sides[1].split("(?<!\\\\),", -1))
          .map(value -> value.replace("\\,", ",").strip())
          .forEach(values.computeIfAbsent(sides[0].strip(), _ -> new HashSet<>())::add);
    }
    if (values.size() > MAX_TEMPLATES) {
      throw new WrongUsage("--only may name at most " + MAX_TEMPLATES + " columns");
    }
    return values;
  }

  private static List<KeyTemplate> templatesOf(Dataset options, String option) {
    return options.values(option).stream().distinct().map(KeyTemplate::new).toList();
  }

  private static <E extends Enum<E>> @Nullable E choice(
      Dataset options, String option, Class<E> type) {
    String value = options.value(option);
    return value == null ? null : Enum.valueOf(type, value.toUpperCase(Locale.ROOT));
  }
}
