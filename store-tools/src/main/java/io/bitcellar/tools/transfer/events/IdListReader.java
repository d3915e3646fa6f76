package io.bitcellar.tools.transfer.events;

import io.bitcellar.internal.events.BadValue;
import io.bitcellar.internal.events.Chars;
import io.bitcellar.internal.events.IdParser;
import io.bitcellar.tools.transfer.ImportReport;
import io.bitcellar.tools.transfer.Input;
import io.bitcellar.tools.transfer.events.tables.TextReader;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Reads ids that are separated by commas, semicolons, blanks or lines. A line may be of any length.
 * A header of one column, and a title above it, are passed over with a note.
 */
final class IdListReader {
  /** Takes each id. */
  @FunctionalInterface
  interface Sink {
    void add(long id) throws IOException;
  }

  private static final int MAX_TOKEN_CHARS = 128;
  private static final int MAX_HEADING_LINES = 50;
  private static final Pattern CELL_SEPARATOR = Pattern.compile("[,;|\t]");
  private static final Pattern BLANKS = Pattern.compile(" +");
  private static final Pattern WIDE_GAP = Pattern.compile("  +");
  private static final Pattern NUMBER_AS_A_WORD = Pattern.compile("(^|[\\s,;\"])[-+]?\\d");
  // What programs write for a value that is missing. At the top, it would pass for a header.
  private static final Pattern NO_VALUE =
      Pattern.compile("(?i)nan|inf(inity)?|n/?a|null|nil|none|undefined|#(n/a|[a-z/0]+[!?])");

  private final Input input;
  private final IdParser parser;
  private final ImportReport report;
  private final Sink sink;
  private final char[] token = new char[MAX_TOKEN_CHARS];
  private int tokenLength;
  private long line = 1;
  private boolean lineHasTokens;
  private boolean skipsLine;
  private long ids;

  IdListReader(Input input, IdParser parser, ImportReport report, Sink sink) {
    this.input = input;
    this.parser = parser;
    this.report = report;
    this.sink = sink;
  }

  /** Reads the text to its end, and returns how many ids it held. */
  long read(TextReader text) throws IOException {
    int headingLines = headingLines(text.preview());
    skipsLine = headingLines > 0;
    char[] buffer = new char[16 << 10];
    char previous = 0;
    boolean quoted = false;
    for (int count = text.read(buffer); count > 0; count = text.read(buffer)) {
      for (int i = 0; i < count; i++) {
        char c = buffer[i];
        if (Chars.isDigit(c)) {
          append(c);
        } else if (c == '\n' || c == '\r') {
          endToken();
          line += c == '\n' && previous == '\r' ? 0 : 1;
          skipsLine = line <= headingLines;
          lineHasTokens = false;
          quoted = false;
        } else if (c == '"') {
          endToken();
          quoted = !quoted;
        } else if (!quoted && separates(c)) {
          endToken();
        } else if (tokenLength > 0 || !Chars.isBlank(c)) {
          append(c);
        }
        previous = c;
      }
    }
    endToken();
    if (ids == 0) {
      report.note(input.name(), "it holds no ids");
    }
    return ids;
  }

  // A space that does not break a line stands inside a number, between its thousands.
  private static boolean separates(char c) {
    return c == ',' || c == ';' || (Chars.isBlank(c) && c != '\u00a0' && c != '\u202f');
  }

  private void append(char c) {
    if (tokenLength < token.length) {
      token[tokenLength++] = c;
    }
  }

  private void endToken() throws IOException {
    int length = tokenLength;
    tokenLength = 0;
    while (length > 0 && Chars.isBlank(token[length - 1])) {
      length--;
    }
    if (length == 0 || skipsLine) {
      return;
    }
    try {
      sink.add(parser.parse(token, 0, length));
      ids++;
    } catch (BadValue e) {
      String text = new String(token, 0, length);
      if (text.equals(Chars.NO_VALUE)) {
        return;
      }
      input.requireDecoded(line, text);
      // The number in "Total: 3" is no id, and one bad value must not cost a line of a million.
      skipsLine = !lineHasTokens && startsProse(token[0]);
      report.badRow(
          input,
          line,
          e.getMessage() + (skipsLine ? ", nor is its line a list of ids" : ""),
          List.of(text));
    }
    lineHasTokens = true;
  }

  private static boolean startsProse(char c) {
    return Character.isLetter(c) || c == '#' || c == '_';
  }

  /** Returns how many lines at the top are a title, comments, Excel's "sep=" or a header. */
  private int headingLines(String preview) {
    List<String> lines = preview.lines().limit(MAX_HEADING_LINES).map(Chars::trim).toList();
    int heading = 0;
    for (int i = 0; i < lines.size(); i++) {
      String text = lines.get(i).replace("\"", "");
      if (cellsOf(text).isEmpty()) {
        continue;
      }
      if (!startsProse(text.charAt(0)) || NO_VALUE.matcher(text).matches()) {
        return heading == 0
            ? 0
            : acceptHeading(lines.get(heading - 1), heading, lines.subList(i, lines.size()));
      }
      // A line with numbers may be ids after a bad one. Only a header below shows it to be a title.
      if (text.startsWith("#") || !NUMBER_AS_A_WORD.matcher(text).find()) {
        heading = i + 1;
      }
    }
    // With no ids below them, the words are not a heading but bad values.
    return 0;
  }

  private int acceptHeading(String header, int lines, List<String> rows) {
    if ((cellsOf(header).size() > 1 && !header.startsWith("#")) || alignsWith(header, rows)) {
      throw input.failure(
          lines,
          Chars.quote(header)
              + " heads a table of several columns, not a list of ids."
              + " Use: import events --id COLUMN --key KEY");
    }
    report.note(
        input.name(),
        "passed over the heading that ends at line " + lines + ", " + Chars.quote(header));
    return lines;
  }

  /** Returns whether most rows have one value for each of a header's names, parted by spaces. */
  private static boolean alignsWith(String header, List<String> rows) {
    String names = header.replaceFirst("^#+ *", "");
    List<Long> widths =
        rows.stream()
            .filter(row -> !row.isEmpty())
            .map(row -> BLANKS.splitAsStream(row).count())
            .toList();
    return Stream.of(BLANKS, WIDE_GAP)
        .map(gap -> gap.splitAsStream(names).count())
        .anyMatch(
            columns -> columns > 1 && 2 * Collections.frequency(widths, columns) > widths.size());
  }

  private static List<String> cellsOf(String line) {
    return CELL_SEPARATOR
        .splitAsStream(line.replace("\"", ""))
        .filter(cell -> !cell.isBlank())
        .toList();
  }
}
