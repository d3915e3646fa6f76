package io.bitcellar.tools.transfer.events.tables;

import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.Input;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A table that was laid out for people: aligned with spaces, or as a SQL shell prints it. */
final class PrintedTable implements TableReader {
  private static final Pattern BAR = Pattern.compile("[|\\u2502\\u2503]");
  private static final Pattern RULE =
      Pattern.compile("[-+=:| \\u2500-\\u257f]*[-=\\u2500\\u2501\\u2550][-+=:| \\u2500-\\u257f]*");
  private static final Pattern FOOTER =
      Pattern.compile(
          "(?i)[ \\u2502]*\\(?[\\d,]+ rows?( affected| selected\\.| in set.*| +\\d+ columns?)?\\)?[ \\u2502]*|(Run )?Time: .*");

  /** DuckDB's and Spark's words and dots for the rows that they leave out. */
  private static final Pattern ROWS_LEFT_OUT =
      Pattern.compile(
          "only showing top \\d+ rows?|.*\\d+ rows.*\\(\\d+ shown\\).*|[ \\u2502]*\\u00b7[ \\u00b7\\u2502]*");

  /** Where Spark cuts a cell short, with three dots. DuckDB uses an ellipsis. */
  private static final int SPARK_CELL_CHARS = 20;

  /**
   * How a table's lines are cut into cells.
   *
   * @param headerLine from 1
   * @param firstRowLine the line from which on there are rows
   * @param isFromShell whether it has the rules of a SQL shell, so that NULL stands for no value
   * @param split gives a line's cells, which may be too many or too few
   */
  record Shape(
      List<String> names,
      int headerLine,
      int firstRowLine,
      boolean isFromShell,
      Function<String, List<String>> split) {
    boolean isLikelierThan(List<String> otherNames, Columns wanted) {
      int lead = wanted.countIn(names) - wanted.countIn(otherNames);
      return lead > 0 || (lead == 0 && otherNames.size() == 1 && names.size() > 1);
    }
  }

  private final Input input;
  private final Lines lines;
  private final Shape shape;
  private final int[] positions;

  PrintedTable(Input input, TextReader text, Shape shape, Columns wanted) {
    this.input = input;
    this.lines = new Lines(text);
    this.shape = shape;
    this.positions =
        wanted.positionsIn(shape.names, problem -> input.failure(shape.headerLine, problem));
  }

  /**
   * Finds a table with bars between its cells and a rule under its header, as most SQL shells
   * print: the first that has the wanted columns, or else any.
   */
  static @Nullable Shape findBarred(List<String> lines, Columns wanted) {
    Shape first = null;
    for (int at = 0; at < Math.min(Columns.MAX_HEADER_LINE, lines.size() - 1); at++) {
      String header = lines.get(at);
      Matcher bar = BAR.matcher(header);
      // DuckDB has a line of types between the header and the rule.
      int rule = !isRule(lines.get(at + 1)) && header.startsWith("\u2502") ? at + 2 : at + 1;
      if (bar.find() && !isRule(header) && rule < lines.size() && isRule(lines.get(rule))) {
        Pattern used = Pattern.compile(Pattern.quote(bar.group()));
        boolean isFramed =
            header.stripLeading().startsWith(bar.group())
                && header.stripTrailing().endsWith(bar.group());
        Function<String, List<String>> split = line -> betweenBars(line, used, isFramed);
        var shape = new Shape(split.apply(header), at + 1, rule + 2, true, split);
        if (wanted.areAllIn(shape.names())) {
          return shape;
        }
        first = first == null && at < 2 ? shape : first;
      }
    }
    return first;
  }

  /** Returns the complaint about a row with too many or too few cells. */
  static String wrongWidth(int cells, int columns) {
    return "the row has " + Text.count(cells, "cell") + ", but the table has " + columns;
  }

  static boolean isRule(String line) {
    // The first test spares most rows the pattern.
    return line.chars().noneMatch(Character::isLetterOrDigit) && RULE.matcher(line).matches();
  }

  /** Returns whether a line below the header is something other than a row. */
  static boolean isTrimming(String line) {
    return line.isBlank()
        || isRule(line)
        || ((line.contains(" row") || line.contains("Time: ")) && FOOTER.matcher(line).matches());
  }

  @Override
  public boolean readNext(Rows rows) throws IOException {
    if (!lines.next()) {
      return false;
    }
    String line = lines.line();
    if (shape.isFromShell && ROWS_LEFT_OUT.matcher(line).matches()) {
      throw input.failure(
          lines.number(), "the shell has left rows out of this table. Have it write CSV");
    }
    if (lines.number() >= shape.firstRowLine && (lines.isTooLong() || !isTrimming(line))) {
      rows.beginRow(lines.number());
      readRow(line, rows);
      rows.keepRow();
    }
    return true;
  }

  private void readRow(String line, Rows rows) {
    if (lines.isTooLong()) {
      rows.setProblem(Lines.TOO_LONG);
      return;
    }
    List<String> cells = shape.split.apply(line);
    if (cells.size() != shape.names.size()) {
      rows.setProblem(wrongWidth(cells.size(), shape.names.size()));
      return;
    }
    for (int cell = 0; cell < positions.length; cell++) {
      String value =
          positions[cell] == Columns.ELSEWHERE ? "" : Chars.trim(cells.get(positions[cell]));
      boolean isCutShort =
          value.endsWith("\u2026") || (value.length() == SPARK_CELL_CHARS && value.endsWith("..."));
      if (shape.isFromShell && isCutShort) {
        rows.setProblem(Chars.quote(value) + " was cut short by the shell; have that write CSV");
      }
      rows.setField(cell, shape.isFromShell && value.equalsIgnoreCase("NULL") ? "" : value);
    }
  }

  private static List<String> betweenBars(String line, Pattern bar, boolean isFramed) {
    List<String> cells = List.of(bar.split(line, -1));
    return isFramed && cells.size() > 2 ? cells.subList(1, cells.size() - 1) : cells;
  }
}
