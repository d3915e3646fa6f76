package io.bitcellar.tools.transfer.events.tables;

import static java.util.Objects.requireNonNullElse;

import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.transfer.Input;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The columns that are wanted of one input, in the order of a row's cells, and how to find them.
 * The column {@code a.b} is, in this order:
 *
 * <ol>
 *   <li>the file's column of that name;
 *   <li>what a folder named {@code a.b=value} on the file's path says;
 *   <li>the member {@code b} of the JSON that the file's column {@code a} holds.
 * </ol>
 */
public final class Columns {
  /** The position of a column that only the input's folders give. */
  static final int ELSEWHERE = -1;

  /** How many lines at the top are searched for a header. */
  static final int MAX_HEADER_LINE = 100;

  /** How many names of columns or sheets a message shows. */
  static final int MAX_SHOWN_NAMES = 50;

  private final Input input;
  private final List<String> names;
  private final int requiredCount;

  /** Whether the command itself names the columns, so that no option can choose others. */
  private final boolean areFixed;

  /** The names that the last cell's column may have, if that is one which a file need not have. */
  private final List<String> optionalNames;

  private final IntPredicate mayBeEmpty;
  private final @Nullable String[] fromFolders;
  private final @Nullable String[] outerNames;
  private final JsonObjects json;

  /** Wants columns of fixed names, which every row must fill. */
  public Columns(Input input, List<String> names) {
    this(input, names, _ -> false, List.of(), true);
  }

  /**
   * Wants the columns that options name. JSON objects may leave out those whose cells {@code
   * mayBeEmpty}. Any {@code optionalNames} add one more cell, for the first of them that the file
   * has.
   */
  public Columns(
      Input input, List<String> required, IntPredicate mayBeEmpty, List<String> optionalNames) {
    this(input, required, mayBeEmpty, optionalNames, false);
  }

  private Columns(
      Input input,
      List<String> required,
      IntPredicate mayBeEmpty,
      List<String> optionalNames,
      boolean areFixed) {
    this.areFixed = areFixed;
    this.input = input;
    this.names = Stream.concat(required.stream(), optionalNames.stream().limit(1)).toList();
    this.requiredCount = required.size();
    this.optionalNames = optionalNames.stream().map(Chars::folded).toList();
    this.mayBeEmpty = mayBeEmpty;
    this.fromFolders = new String[names.size()];
    this.outerNames = new String[names.size()];
    input
        .folderColumns()
        .forEach(
            (name, value) ->
                IntStream.of(cellsCalled(name)).forEach(cell -> fromFolders[cell] = value));
    this.json = new JsonObjects(this);
  }

  /**
   * Returns whether these cells are the wanted names again, as where files were joined end to end.
   */
  public boolean isHeader(List<String> cells) {
    return IntStream.range(0, requiredCount)
            .allMatch(
                cell ->
                    cells.get(cell).equals(fromFolders[cell])
                        || Chars.folded(cells.get(cell))
                            .equals(
                                Chars.folded(
                                    requireNonNullElse(outerNames[cell], names.get(cell)))))
        && !cells
            .subList(0, requiredCount)
            .equals(Arrays.asList(fromFolders).subList(0, requiredCount));
  }

  /**
   * Adds the columns that the input turned out to have, and a complaint for each member that none
   * of its objects had. Call it after the last row.
   */
  public void reportTo(Set<String> found, Map<String, CommandFailure> absent) {
    for (int cell = 0; cell < requiredCount; cell++) {
      if (json.isAbsent(cell)) {
        absent.putIfAbsent(names.get(cell), input.failure(json.missing(cell)));
      } else if (json.isFound(cell)) {
        found.add(names.get(cell));
      }
    }
  }

  Input input() {
    return input;
  }

  public int size() {
    return names.size();
  }

  List<String> names() {
    return names;
  }

  boolean mayBeEmpty(int cell) {
    return isOptional(cell) || mayBeEmpty.test(cell);
  }

  boolean isOptional(int cell) {
    return cell == requiredCount;
  }

  /** Returns the reader of this input's JSON, be that the whole file or some of its fields. */
  JsonObjects json() {
    return json;
  }

  /** Returns what the folders say for a cell; null if nothing, or if the file has that column. */
  @Nullable String fromFolder(int cell) {
    return fromFolders[cell] == null || json.isFound(cell) ? null : fromFolders[cell];
  }

  /** Returns the name of the column whose JSON holds a cell, or null if the cell is a field. */
  @Nullable String outerName(int cell) {
    return outerNames[cell];
  }

  /** Returns the complaint about a missing column. */
  String missing(int cell, List<String> found) {
    String wanted = names.get(cell);
    String shown =
        found.stream()
            .limit(MAX_SHOWN_NAMES)
            .map(name -> Chars.quote(Chars.trim(name)))
            .collect(Collectors.joining(", "));
    String hint =
        shown.indexOf('\ufffd') >= 0
            ? "; if these look garbled, name the file's encoding with --encoding"
            : wanted.matches("\\d+") && !found.contains("1") ? "; --no-header numbers them" : "";
    return "there is no column %s; the columns found are %s%s (%s%s)"
        .formatted(
            Chars.quote(wanted),
            found.isEmpty() ? "none" : shown,
            found.size() > MAX_SHOWN_NAMES ? ", ..." : "",
            areFixed
                ? "it needs " + String.join(" and ", names)
                : "--id, --time and --key name them",
            hint);
  }

  /** Returns the complaint about one JSON object that lacks a cell's member. */
  String missingInRow(int cell, List<String> found) {
    return missing(cell, found)
        + (areFixed ? "" : "; if only some events have a key's column, add --empty-as");
  }

  /** Counts the wanted columns that a header has, or that the folders give. */
  int countIn(List<String> header) {
    Set<String> folded = header.stream().map(Chars::folded).collect(Collectors.toSet());
    return (int)
        IntStream.range(0, requiredCount)
            .filter(
                cell ->
                    fromFolders[cell] != null
                        || withOuter(names.get(cell)).stream()
                            .anyMatch(name -> folded.contains(Chars.folded(name))))
            .count();
  }

  boolean areAllIn(List<String> header) {
    return countIn(header) == requiredCount;
  }

  /** Returns the names that the columns of a table without a header have. */
  static List<String> numbers(int count) {
    return IntStream.rangeClosed(1, count).mapToObj(Integer::toString).toList();
  }

  /**
   * Takes a header as the input's own, and returns where each column is in it. Fails if it has one
   * twice or not at all.
   */
  int[] positionsIn(List<String> header, Function<String, CommandFailure> failure) {
    int[] positions = new int[size()];
    for (int cell = 0; cell < positions.length; cell++) {
      if (isOptional(cell)) {
        positions[cell] = positionOfOptional(header, positions);
        continue;
      }
      positions[cell] = positionOf(names.get(cell), header, failure);
      if (positions[cell] != ELSEWHERE) {
        json.markAsFound(cell);
      } else if (fromFolders[cell] == null) {
        positions[cell] = positionOfOuter(cell, header, failure);
      }
    }
    return positions;
  }

  /** Returns the cells whose column has this name, whatever its letter case. */
  int[] cellsCalled(String name) {
    String folded = Chars.folded(name);
    return cellsWhere(folded::equals);
  }

  /** Returns the cells whose column lies within the one that has this name. */
  int[] cellsWithin(String name) {
    String prefix = Chars.folded(name) + ".";
    return cellsWhere(wanted -> wanted.startsWith(prefix));
  }

  private int[] cellsWhere(Predicate<String> foldedName) {
    return IntStream.range(0, size())
        .filter(
            cell ->
                isOptional(cell)
                    ? optionalNames.stream().anyMatch(foldedName)
                    : foldedName.test(Chars.folded(names.get(cell))))
        .toArray();
  }

  /** It may also lie in the JSON of a column that another cell is read from. */
  private int positionOfOptional(List<String> header, int[] others) {
    List<String> folded = header.stream().map(Chars::folded).toList();
    for (String name : optionalNames) {
      if (folded.contains(name)) {
        json.markAsFound(requiredCount);
        return folded.indexOf(name);
      }
    }
    for (int cell = 0; cell < requiredCount; cell++) {
      String outer = outerNames[cell];
      if (outer != null && IntStream.of(cellsWithin(outer)).anyMatch(this::isOptional)) {
        outerNames[requiredCount] = outer;
        return others[cell];
      }
    }
    return ELSEWHERE;
  }

  private int positionOfOuter(
      int cell, List<String> header, Function<String, CommandFailure> failure) {
    for (String outer : withOuter(names.get(cell))) {
      int position = positionOf(outer, header, failure);
      if (position != ELSEWHERE) {
        outerNames[cell] = outer;
        return position;
      }
    }
    List<String> known =
        Stream.concat(header.stream(), input.folderColumns().keySet().stream()).toList();
    throw failure.apply(missing(cell, known));
  }

  private static int positionOf(
      String wanted, List<String> header, Function<String, CommandFailure> failure) {
    int[] found = positions(header, name -> Chars.trim(name).equals(wanted));
    if (found.length == 0) {
      found = positions(header, name -> Chars.folded(name).equals(Chars.folded(wanted)));
    }
    if (found.length > 1) {
      throw failure.apply(
          "columns %d and %d are both called %s. Rename one of them"
              .formatted(found[0] + 1, found[1] + 1, Chars.quote(wanted)));
    }
    return found.length == 0 ? ELSEWHERE : found[0];
  }

  private static int[] positions(List<String> names, Predicate<String> test) {
    return IntStream.range(0, names.size()).filter(i -> test.test(names.get(i))).toArray();
  }

  /** Returns a name and those that it lies in: {@code a.b.c}, {@code a.b} and {@code a}. */
  private static List<String> withOuter(String name) {
    return IntStream.iterate(name.length(), end -> end > 0, end -> name.lastIndexOf('.', end - 1))
        .mapToObj(end -> name.substring(0, end))
        .toList();
  }
}
