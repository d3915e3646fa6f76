package io.bitcellar.tools.transfer.events.tables;

import static java.util.Objects.requireNonNull;

import io.bitcellar.internal.events.Chars;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.core.json.JsonReadFeature;

/**
 * Fills cells from the JSON objects of one input. The members are the columns, and one that an
 * object lacks is empty there. A name that matches exactly wins over one in another letter case.
 * The column {@code a.b} is found in each of these:
 *
 * <pre>
 * {"a": {"b": 7}}
 * {"a": "{\"b\": 7}"}
 * {"a": [{"key": "b", "value": 7}]}
 * </pre>
 */
final class JsonObjects {
  /** Python writes NaN and Infinity. They matter only in a column that is wanted. */
  static final JsonFactory JSON =
      JsonFactory.builder()
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .streamReadConstraints(
              StreamReadConstraints.builder().maxStringLength(TableReader.MAX_FIELD_CHARS).build())
          .build();

  private static final int MAX_REMEMBERED_NAMES = 4096;
  private static final int ALL_CELLS = -1;

  /** How well the best member so far fits a cell. */
  private enum Fit {
    NONE,
    FOLDED,
    EXACT
  }

  /** The cells that a member fills, and those that lie within it. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Uses(int[] cells, int[] innerCells) {}

  private final Columns columns;
  private final List<String> wanted;
  private final Map<String, Uses> usesByName = new HashMap<>();
  private final Set<String> namesSeen = new LinkedHashSet<>();
  private final Fit[] fits;
  private final @Nullable String[] problems;
  private final boolean[] isFound;
  private final boolean[] wasLeftOut;
  private int cellBeingRead = ALL_CELLS;

  JsonObjects(Columns columns) {
    this.columns = columns;
    wanted = columns.names();
    fits = new Fit[wanted.size()];
    problems = new String[wanted.size()];
    isFound = new boolean[wanted.size()];
    wasLeftOut = new boolean[wanted.size()];
  }

  /** Learns from the start of a file which members it has, so that no folder stands in for them. */
  void lookAhead(String start) {
    try (JsonParser parser = JSON.createParser(ObjectReadContext.empty(), start)) {
      Rows unused = new Rows(columns);
      unused.beginRow(0);
      for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
        if (token == JsonToken.START_OBJECT) {
          begin(ALL_CELLS);
          readMembers(parser, "", unused);
        }
      }
    } catch (JacksonException _) {
      // The start ends within an object, or has a fault that the table's reader will report.
    }
  }

  /** Reads the object that the parser has just opened to its end, into the row that was begun. */
  void read(JsonParser parser, Rows rows) {
    begin(ALL_CELLS);
    readMembers(parser, "", rows);
    for (int cell = fits.length - 1; cell >= 0; cell--) { // The first cell's problem is kept.
      end(cell, rows);
    }
  }

  /** Fills one cell of the row that was begun from the JSON in a field of a table. */
  void readField(int cell, String field, Rows rows) {
    begin(cell);
    readText(requireNonNull(columns.outerName(cell)), field, rows);
    end(cell, rows);
  }

  /** Notes that the input has a cell's column. */
  void markAsFound(int cell) {
    isFound[cell] = true;
  }

  boolean isFound(int cell) {
    return isFound[cell];
  }

  /** Returns whether there were objects, and neither any of them nor a folder gave a cell. */
  boolean isAbsent(int cell) {
    return wasLeftOut[cell] && !isFound[cell] && columns.fromFolder(cell) == null;
  }

  /** Returns the complaint about a cell that {@link #isAbsent}. */
  String missing(int cell) {
    return columns.missing(cell, List.copyOf(namesSeen));
  }

  private void begin(int cell) {
    cellBeingRead = cell;
    Arrays.fill(fits, Fit.NONE);
    Arrays.fill(problems, null);
  }

  private void end(int cell, Rows rows) {
    wasLeftOut[cell] |= fits[cell] == Fit.NONE;
    String problem = problems[cell];
    if (problem != null && !columns.isOptional(cell)) {
      rows.setProblem(problem);
    } else if (isAbsent(cell) && !columns.mayBeEmpty(cell)) {
      rows.setProblem(columns.missingInRow(cell, List.copyOf(namesSeen)));
    }
  }

  private void readMembers(JsonParser parser, String prefix, Rows rows) {
    for (String member = parser.nextName(); member != null; member = parser.nextName()) {
      String name = prefix.isEmpty() ? member : prefix + member;
      JsonToken token = parser.nextToken();
      Uses uses = usesOf(name);
      for (int cell : uses.cells) {
        if (!takes(cell, name)) {
          continue;
        }
        if (token.isStructStart()) {
          problems[cell] = holdsSeveral(name);
        } else {
          int length = KeyValuePair.isEmpty(parser) ? 0 : parser.getStringLength();
          rows.setCell(cell, parser.getStringCharacters(), parser.getStringOffset(), length);
          if (token.isNumeric()) {
            rows.markAsNumber(cell);
          }
        }
      }
      if (uses.innerCells.length > 0) {
        readInside(parser, name, rows);
      } else {
        parser.skipChildren();
      }
    }
  }

  /** Reads the value that the parser is at, in which wanted columns may lie. */
  private void readInside(JsonParser parser, String name, Rows rows) {
    switch (parser.currentToken()) {
      case START_OBJECT -> readMembers(parser, name + ".", rows);
      case VALUE_STRING -> {
        String text = parser.getString();
        if (text.startsWith("{") || text.startsWith("[")) {
          readText(name, text, rows);
        }
      }
      case START_ARRAY -> {
        while (parser.nextToken() != JsonToken.END_ARRAY) {
          KeyValuePair pair = KeyValuePair.read(parser);
          if (pair != null) {
            readPair(name + "." + pair.key(), pair, rows);
          }
        }
      }
      default -> {}
    }
  }

  private void readText(String name, String text, Rows rows) {
    String json = Chars.trim(text);
    if (json.isEmpty() || json.equals(Chars.NO_VALUE) || json.equalsIgnoreCase("null")) {
      return;
    }
    try (JsonParser parser = JSON.createParser(ObjectReadContext.empty(), json)) {
      JsonToken first = parser.nextToken();
      readInside(parser, name, rows);
      if (first != null && !first.isNumeric() && parser.nextToken() == null) {
        return;
      }
    } catch (JacksonException _) {
      // It is reported below.
    }
    for (int cell : usesOf(name).innerCells) {
      if (isBeingRead(cell)) {
        // The text shows in the file of bad rows, and gives away a header that is repeated.
        rows.setCell(cell, json.substring(0, Math.min(json.length(), Rows.MAX_CELL_CHARS)));
        problems[cell] =
            "%s is no JSON object, so it has no %s"
                .formatted(Chars.quote(json), Chars.quote(wanted.get(cell)));
      }
    }
  }

  private void readPair(String name, KeyValuePair pair, Rows rows) {
    for (int cell : usesOf(name).cells) {
      if (!takes(cell, name)) {
        continue;
      }
      String value = pair.value();
      if (value == null) {
        problems[cell] = holdsSeveral(name);
      } else {
        rows.setCell(cell, value);
        if (pair.isNumber()) {
          rows.markAsNumber(cell);
        }
      }
    }
  }

  /** Returns whether a member is the best for a cell so far. */
  private boolean takes(int cell, String name) {
    Fit fit = name.equals(wanted.get(cell)) ? Fit.EXACT : Fit.FOLDED;
    if (!isBeingRead(cell) || fit.compareTo(fits[cell]) < 0) {
      return false;
    }
    if (fit == fits[cell]) {
      problems[cell] = "the object has two members called " + Chars.quote(name);
      return false;
    }
    if (wasLeftOut[cell] && columns.fromFolder(cell) != null) {
      throw columns
          .input()
          .failure(
              "only its later objects have %s, which its folder's name gave to the earlier ones. Move it out of that folder"
                  .formatted(Chars.quote(name)));
    }
    fits[cell] = fit;
    problems[cell] = null;
    isFound[cell] = true;
    return true;
  }

  private boolean isBeingRead(int cell) {
    return cellBeingRead == ALL_CELLS || cellBeingRead == cell;
  }

  private Uses usesOf(String name) {
    Uses uses = usesByName.get(name);
    if (uses == null) {
      uses = new Uses(columns.cellsCalled(name), columns.cellsWithin(name));
      if (usesByName.size() < MAX_REMEMBERED_NAMES && name.length() < 256) {
        usesByName.put(name, uses);
      }
      if (namesSeen.size() <= Columns.MAX_SHOWN_NAMES) {
        namesSeen.add(name);
      }
    }
    return uses;
  }

  private static String holdsSeveral(String name) {
    return Chars.quote(name) + " holds an object or an array, not one value";
  }

  /**
   * An element of a list that stands for a map. Google Analytics and OpenTelemetry give its value a
   * slot for each type, and fill one: {@code {"key": "plan", "value": {"string_value": "pro"}}}.
   *
   * @param value null if there are several
   */
  private record KeyValuePair(String key, @Nullable String value, boolean isNumber) {
    private static final KeyValuePair EMPTY = new KeyValuePair("", "", false);
    private static final KeyValuePair SEVERAL = new KeyValuePair("", null, false);

    /** Reads the element that the parser is at to its end. Returns null if it is no such pair. */
    static @Nullable KeyValuePair read(JsonParser parser) {
      if (parser.currentToken() != JsonToken.START_OBJECT) {
        parser.skipChildren();
        return null;
      }
      String key = null;
      KeyValuePair found = EMPTY;
      for (String member = parser.nextName(); member != null; member = parser.nextName()) {
        JsonToken token = parser.nextToken();
        if (member.equalsIgnoreCase("value")) {
          found = token == JsonToken.START_OBJECT ? readSlots(parser) : readValue(parser, false);
        } else if (member.equalsIgnoreCase("key") && token.isScalarValue()) {
          key = parser.getString();
        } else {
          parser.skipChildren();
        }
      }
      return key == null ? null : new KeyValuePair(key, found.value, found.isNumber);
    }

    /** Returns whether the parser is at null, or at the NaN that pandas writes for it. */
    static boolean isEmpty(JsonParser parser) {
      return parser.currentToken() == JsonToken.VALUE_NULL
          || (parser.isNaN() && parser.getString().equals("NaN"));
    }

    /** Returns whether a member of a value is the slot for one type. */
    private static boolean isSlot(String name) {
      return name.endsWith("_value") || name.endsWith("Value");
    }

    private static KeyValuePair readSlots(JsonParser parser) {
      KeyValuePair found = EMPTY;
      boolean hasSlots = false;
      boolean hasOthers = false;
      for (String member = parser.nextName(); member != null; member = parser.nextName()) {
        parser.nextToken();
        // BigQuery's shell writes numbers in quotes.
        KeyValuePair slot =
            readValue(parser, member.startsWith("double") || member.startsWith("float"));
        hasSlots |= isSlot(member);
        hasOthers |= !isSlot(member);
        if (isSlot(member) && !slot.equals(EMPTY)) {
          found = found.equals(EMPTY) ? slot : SEVERAL;
        }
      }
      return hasOthers && !hasSlots ? SEVERAL : found;
    }

    private static KeyValuePair readValue(JsonParser parser, boolean isNumber) {
      if (parser.currentToken().isStructStart()) {
        parser.skipChildren();
        return SEVERAL;
      }
      return isEmpty(parser)
          ? EMPTY
          : new KeyValuePair("", parser.getString(), isNumber || parser.currentToken().isNumeric());
    }
  }
}
