package io.bitcellar.tools.transfer.events;

import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.input.BadValue;
import io.bitcellar.tools.transfer.input.Chars;
import io.bitcellar.tools.transfer.input.TextReader;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.json.JsonFactory;

/** One JSON object on each line. Its members are the columns, and {@code a.b} is a nested one. */
final class JsonLinesTable implements EventTable {
  private static final int MAX_REMEMBERED_NAMES = 4096;
  private static final int[] NO_CELLS = {};

  private final JsonFactory json = new JsonFactory();
  private final TextReader text;
  private final List<String> wanted;
  private final List<String> folded;
  private final boolean wantsNested;
  private final Map<String, int[]> cellsByName = new HashMap<>();
  private final List<String> found = new ArrayList<>();
  private final BitSet filled = new BitSet();
  private char[] buffer = new char[64 << 10];
  private int start;
  private int limit;
  private long line;
  private boolean followsReturn;
  private boolean lineIsTooLong;

  JsonLinesTable(TextReader text, List<String> wanted) {
    this.text = text;
    this.wanted = wanted;
    folded = wanted.stream().map(ColumnNames::folded).toList();
    wantsNested = wanted.stream().anyMatch(name -> name.contains("."));
  }

  @Override
  public boolean fill(Rows rows) throws IOException {
    while (!rows.isFull()) {
      int end = findLineEnd();
      boolean isLast = end == limit;
      // The second half of a CRLF ends no line of its own.
      if (isLast || !followsReturn || end > start || buffer[end] != '\n') {
        line++;
        readLine(rows, end);
      }
      if (isLast) {
        return false;
      }
      followsReturn = buffer[end] == '\r';
      start = end + 1;
    }
    return true;
  }

  /** Returns the place of the next line break, or the limit if the text ends first. */
  private int findLineEnd() throws IOException {
    lineIsTooLong = false;
    for (int at = start; ; ) {
      for (; at < limit; at++) {
        if (buffer[at] == '\n' || buffer[at] == '\r') {
          return at;
        }
      }
      lineIsTooLong |= limit - start >= MAX_FIELD_CHARS;
      at = lineIsTooLong ? 0 : limit - start;
      char[] target = at == buffer.length ? new char[2 * at] : buffer;
      System.arraycopy(buffer, start, target, 0, at);
      buffer = target;
      start = 0;
      int count = text.read(buffer, at, buffer.length - at);
      limit = at + Math.max(count, 0);
      if (count < 0) {
        return limit;
      }
    }
  }

  private void readLine(Rows rows, int end) {
    int from = start;
    int to = end;
    while (from < to && Chars.isBlank(buffer[from])) {
      from++;
    }
    while (from < to && Chars.isBlank(buffer[to - 1])) {
      to--;
    }
    if (from == to && !lineIsTooLong) {
      return;
    }
    rows.beginRow(line);
    try {
      if (lineIsTooLong) {
        throw new BadValue(
            "the line is longer than " + Text.count(MAX_FIELD_CHARS) + " characters");
      }
      readObject(rows, from, to);
    } catch (BadValue e) {
      rows.setProblem(e.getMessage());
    }
    rows.keepRow();
  }

  private void readObject(Rows rows, int from, int to) throws BadValue {
    found.clear();
    filled.clear();
    try (JsonParser parser =
        json.createParser(ObjectReadContext.empty(), buffer, from, to - from)) {
      if (parser.nextToken() != JsonToken.START_OBJECT) {
        throw notAnObject(from, to);
      }
      readMembers(parser, "", rows);
      if (parser.nextToken() != null) {
        throw notAnObject(from, to);
      }
    } catch (JacksonException _) {
      throw notAnObject(from, to);
    }
    if (filled.cardinality() < wanted.size()) {
      throw new BadValue(ColumnNames.missing(wanted.get(filled.nextClearBit(0)), found));
    }
  }

  private BadValue notAnObject(int from, int to) {
    return new BadValue(
        Chars.quote(new String(buffer, from, to - from)) + " is not one JSON object");
  }

  private void readMembers(JsonParser parser, String prefix, Rows rows) throws BadValue {
    for (String member = parser.nextName(); member != null; member = parser.nextName()) {
      String name = prefix.isEmpty() ? member : prefix + member;
      JsonToken value = parser.nextToken();
      found.add(name);
      for (int cell : cellsOf(name)) {
        if (value.isStructStart()) {
          throw new BadValue(Chars.quote(name) + " holds an object or an array, not one value");
        }
        if (filled.get(cell)) {
          throw new BadValue("the object has two members called " + Chars.quote(name));
        }
        filled.set(cell);
        if (value != JsonToken.VALUE_NULL) {
          rows.setCell(
              cell,
              parser.getStringCharacters(),
              parser.getStringOffset(),
              parser.getStringLength());
        }
      }
      if (value == JsonToken.START_OBJECT && wantsNested) {
        readMembers(parser, name + ".", rows);
      } else {
        parser.skipChildren();
      }
    }
  }

  private int[] cellsOf(String name) {
    int[] cells = cellsByName.get(name);
    if (cells == null) {
      String wantedName = ColumnNames.folded(name);
      cells =
          folded.contains(wantedName)
              ? IntStream.range(0, folded.size())
                  .filter(i -> folded.get(i).equals(wantedName))
                  .toArray()
              : NO_CELLS;
      if (cellsByName.size() < MAX_REMEMBERED_NAMES && name.length() < 256) {
        cellsByName.put(name, cells);
      }
    }
    return cells;
  }
}
