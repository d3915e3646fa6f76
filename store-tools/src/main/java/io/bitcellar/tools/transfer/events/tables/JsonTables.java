package io.bitcellar.tools.transfer.events.tables;

import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.transfer.Input;
import java.io.IOException;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.exc.JacksonIOException;
import tools.jackson.core.exc.UnexpectedEndOfInputException;

/** The two ways in which a file holds JSON objects. {@link JsonObjects} makes rows of them. */
final class JsonTables {
  private JsonTables() {}

  /** Opens a text whose trimmed {@code start} is an object or an array. */
  static TableReader open(Input input, TextReader text, String start, Columns columns) {
    JsonObjects objects = columns.json();
    objects.lookAhead(start);
    return start.startsWith("[") || startsUnlikeLines(start)
        ? new ObjectStream(input, text, objects)
        : new ObjectLines(text, objects);
  }

  /** Returns whether a text's first object spans lines, or shares its line with another. */
  private static boolean startsUnlikeLines(String start) {
    try (JsonParser first = JsonObjects.JSON.createParser(ObjectReadContext.empty(), start)) {
      first.nextToken();
      first.skipChildren();
      return first.currentTokenLocation().getLineNr() > 1
          || (first.nextToken() != null && first.currentTokenLocation().getLineNr() == 1);
    } catch (JacksonException _) {
      return start.startsWith("{\n") || start.startsWith("{\r");
    }
  }

  /** JSON objects that each lie within a line, so that a malformed one costs only that line. */
  private static final class ObjectLines implements TableReader {
    private static final int MAX_OBJECTS_IN_LINE = 1000;

    private final Lines lines;
    private final JsonObjects objects;

    ObjectLines(TextReader text, JsonObjects objects) {
      this.lines = new Lines(text);
      this.objects = objects;
    }

    @Override
    public boolean readNext(Rows rows) throws IOException {
      if (!lines.next()) {
        return false;
      }
      rows.beginRow(lines.number());
      if (lines.isTooLong()) {
        rows.setProblem(Lines.TOO_LONG);
      } else if (!readObjects(rows)) {
        rows.setProblem(Chars.quote(Chars.trim(lines.line())) + " is not one JSON object");
      }
      rows.keepRow();
      return true;
    }

    /**
     * Returns whether the line is well-formed. It has several objects where files were joined that
     * lack their last line break. The last row is left open.
     */
    private boolean readObjects(Rows rows) {
      int from = lines.start();
      while (Chars.isBlank(lines.chars()[from])) {
        from++;
      }
      try (JsonParser parser =
          JsonObjects.JSON.createParser(
              ObjectReadContext.empty(), lines.chars(), from, lines.end() - from)) {
        JsonToken token = parser.nextToken();
        for (int count = 0;
            token == JsonToken.START_OBJECT && count < MAX_OBJECTS_IN_LINE;
            count++) {
          objects.read(parser, rows);
          token = parser.nextToken();
          if (token == null) {
            return true;
          }
          rows.keepRow();
          rows.beginRow(lines.number());
        }
        return false;
      } catch (JacksonException _) {
        return false;
      }
    }
  }

  /**
   * JSON objects in arrays or one after another, whatever the lines. Nothing shows where the next
   * object starts after a fault of syntax, so that stops the import.
   */
  private static final class ObjectStream implements TableReader {
    private final Input input;
    private final JsonParser parser;
    private final JsonObjects objects;
    private boolean isInArray;

    ObjectStream(Input input, TextReader text, JsonObjects objects) {
      this.input = input;
      this.parser = JsonObjects.JSON.createParser(ObjectReadContext.empty(), text);
      this.objects = objects;
    }

    @Override
    public boolean readNext(Rows rows) throws IOException {
      try {
        JsonToken token = parser.nextToken();
        if (token == null) {
          return false;
        }
        if (token == (isInArray ? JsonToken.END_ARRAY : JsonToken.START_ARRAY)) {
          isInArray = !isInArray;
        } else {
          readRow(token, rows);
        }
        return true;
      } catch (JacksonIOException e) {
        throw e.getCause();
      } catch (UnexpectedEndOfInputException _) {
        throw input.failure(line(), "the JSON ends too early, so the file was probably cut short");
      } catch (JacksonException e) {
        throw input.failure(line(), "the JSON is malformed: " + e.getOriginalMessage());
      }
    }

    private void readRow(JsonToken token, Rows rows) {
      rows.beginRow(parser.currentTokenLocation().getLineNr());
      if (token == JsonToken.START_OBJECT) {
        objects.read(parser, rows);
      } else {
        rows.setProblem(Chars.quote(parser.getString()) + " is not a JSON object");
        parser.skipChildren();
      }
      rows.keepRow();
    }

    private int line() {
      return parser.currentLocation().getLineNr();
    }
  }
}
