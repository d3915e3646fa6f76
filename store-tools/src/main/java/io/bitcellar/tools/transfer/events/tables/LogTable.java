package io.bitcellar.tools.transfer.events.tables;

import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.transfer.Input;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A web server's log, in which {@code -} is an empty cell. It has one of two formats:
 *
 * <ul>
 *   <li>That of Apache and nginx has no header. A cell is a word, a quoted text, or a time in
 *       brackets.
 *   <li>The W3C's, which IIS and CloudFront write, has remarks that start with {@code #}. Each
 *       {@code #Fields:} names the columns of the rows below it.
 * </ul>
 */
final class LogTable implements TableReader {
  private static final String FIELDS = "#Fields:";
  private static final String TIME = "\\[\\d[\\w/:.+-]*+(?: [-+]\\d{4})?]";
  private static final Pattern ACCESS_LINE = Pattern.compile("(?:\\S++ ){1,8}" + TIME + " .*");
  private static final Pattern CELL =
      Pattern.compile("\"((?:[^\"\\\\]++|\\\\.|\"\")*+)\"(?!\\S)|" + TIME + "(?!\\S)|\\S+");

  private final Input input;
  private final Lines lines;
  private final Columns wanted;
  private List<String> names = List.of();
  private int[] positions = new int[0];

  LogTable(Input input, TextReader text, Columns wanted) {
    this.input = input;
    this.lines = new Lines(text);
    this.wanted = wanted;
  }

  /** Returns whether the lines at the top of a text are those of a log. */
  static boolean fits(List<String> top, boolean hasHeader) {
    return hasHeader
        ? top.stream()
            .takeWhile(line -> line.isBlank() || line.startsWith("#"))
            .anyMatch(line -> line.startsWith(FIELDS) && !line.contains(","))
        : top.stream()
            .filter(line -> !line.isBlank())
            .limit(1)
            .anyMatch(line -> line.indexOf('\t') < 0 && ACCESS_LINE.matcher(line).matches());
  }

  @Override
  public boolean readNext(Rows rows) throws IOException {
    if (!lines.next()) {
      return false;
    }
    String line = Chars.trim(lines.line());
    if (line.startsWith(FIELDS)) {
      setColumns(split(line.substring(FIELDS.length()).replace('\t', ' ')));
    } else if (lines.isTooLong() || !line.startsWith("#")) {
      rows.beginRow(lines.number());
      if (lines.isTooLong()) {
        rows.setProblem(Lines.TOO_LONG);
      } else {
        readRow(split(line), rows);
      }
      rows.keepRow();
    }
    return true;
  }

  private void setColumns(List<String> header) {
    names = header;
    positions = wanted.positionsIn(names, problem -> input.failure(lines.number(), problem));
  }

  private void readRow(List<String> cells, Rows rows) {
    if (names.isEmpty()) {
      setColumns(Columns.numbers(cells.size()));
    }
    if (cells.size() != names.size()) {
      rows.setProblem(PrintedTable.wrongWidth(cells.size(), names.size()));
      return;
    }
    for (int cell = 0; cell < positions.length; cell++) {
      if (positions[cell] != Columns.ELSEWHERE) {
        rows.setField(cell, valueAt(positions[cell], cells));
      }
    }
  }

  /** The W3C's date and time are two columns, in UTC. Another zone's day depends on both. */
  private String valueAt(int position, List<String> cells) {
    String value = cells.get(position);
    if (value.equals("-")) {
      return "";
    }
    int time = names.get(position).equals("date") ? names.indexOf("time") : -1;
    return time < 0 ? value : value + "T" + cells.get(time) + "Z";
  }

  private static List<String> split(String line) {
    if (line.indexOf('\t') >= 0) {
      return List.of(line.split("\t", -1));
    }
    List<String> cells = new ArrayList<>();
    for (Matcher cell = CELL.matcher(line); cell.find(); ) {
      cells.add(cell.group(cell.start(1) < 0 ? 0 : 1));
    }
    return cells;
  }
}
