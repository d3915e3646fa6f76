package io.bitcellar.tools.transfer.events;

import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.input.Chars;
import io.bitcellar.tools.transfer.input.TextReader;
import java.io.IOException;
import java.util.List;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.json.JsonFactory;

/** JSON objects that each lie within a line, so that a malformed one costs only that line. */
final class JsonLinesTable implements EventTable {
  private static final int MAX_OBJECTS_IN_LINE = 1000;

  private final JsonFactory json = new JsonFactory();
  private final TextReader text;
  private final JsonObjects objects;
  private char[] buffer = new char[64 << 10];
  private int start;
  private int limit;
  private long line;
  private boolean followsReturn;
  private boolean lineIsTooLong;

  JsonLinesTable(TextReader text, List<String> wanted) {
    this.text = text;
    this.objects = new JsonObjects(wanted);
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
    if (lineIsTooLong) {
      rows.setProblem("the line is longer than " + Text.count(MAX_FIELD_CHARS) + " characters");
    } else if (!readObjects(rows, from, to)) {
      rows.setProblem(Chars.quote(new String(buffer, from, to - from)) + " is not one JSON object");
    }
    rows.keepRow();
  }

  /**
   * Returns whether the line is well-formed. It has several objects where files were joined that
   * lack their last line break. The last row is left open.
   */
  private boolean readObjects(Rows rows, int from, int to) {
    try (JsonParser parser =
        json.createParser(ObjectReadContext.empty(), buffer, from, to - from)) {
      JsonToken token = parser.nextToken();
      for (int count = 0; token == JsonToken.START_OBJECT && count < MAX_OBJECTS_IN_LINE; count++) {
        objects.read(parser, rows);
        token = parser.nextToken();
        if (token == null) {
          return true;
        }
        rows.keepRow();
        rows.beginRow(line);
      }
      return false;
    } catch (JacksonException _) {
      return false;
    }
  }
}
