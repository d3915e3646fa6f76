package io.bitcellar.tools.transfer.events;

import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.input.Chars;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Some thousands of rows, each reduced to the cells that the import wants, without blanks at their
 * ends. The cells share one array, so that reading a row allocates nothing.
 */
final class Rows {
  static final int MAX_CELL_CHARS = 16_384;
  private static final int MAX_ROWS = 16_384;
  private static final int ENOUGH_CHARS = 400_000;

  private final int cellsPerRow;
  private char[] text = new char[0];
  private int textLength;
  private int[] bounds = new int[0];
  private long[] lines = new long[0];
  private @Nullable String[] problems = new String[0];
  private int problemChars;
  private int size;

  Rows(int cellsPerRow) {
    this.cellsPerRow = cellsPerRow;
  }

  void clear() {
    Arrays.fill(bounds, 0);
    Arrays.fill(problems, null);
    size = 0;
    textLength = 0;
    problemChars = 0;
  }

  boolean isFull() {
    return size >= MAX_ROWS || textLength + problemChars >= ENOUGH_CHARS;
  }

  /** Starts a row with empty cells. If they stay empty, {@link #keepRow} may be left out. */
  void beginRow(long line) {
    if (size == lines.length) {
      int capacity = Math.max(16, 2 * size);
      lines = Arrays.copyOf(lines, capacity);
      problems = Arrays.copyOf(problems, capacity);
      bounds = Arrays.copyOf(bounds, capacity * cellsPerRow * 2);
    }
    lines[size] = line;
  }

  void setCell(int cell, char[] source, int offset, int length) {
    int from = offset;
    int to = offset + length;
    while (from < to && Chars.isBlank(source[from])) {
      from++;
    }
    while (from < to && Chars.isBlank(source[to - 1])) {
      to--;
    }
    if (to - from > MAX_CELL_CHARS) {
      setProblem("a cell is longer than " + Text.count(MAX_CELL_CHARS) + " characters");
      return;
    }
    if (textLength + to - from > text.length) {
      text = Arrays.copyOf(text, Math.max(2 * text.length, textLength + to - from));
    }
    System.arraycopy(source, from, text, textLength, to - from);
    setBounds(cell, textLength, textLength + to - from);
    textLength += to - from;
  }

  /** Marks the row that was begun as bad. */
  void setProblem(String problem) {
    problems[size] = problem;
    problemChars += problem.length();
  }

  void keepRow() {
    size++;
  }

  int size() {
    return size;
  }

  long line(int row) {
    return lines[row];
  }

  @Nullable String problem(int row) {
    return problems[row];
  }

  char[] text() {
    return text;
  }

  int start(int row, int cell) {
    return bounds[(row * cellsPerRow + cell) * 2];
  }

  int end(int row, int cell) {
    return bounds[(row * cellsPerRow + cell) * 2 + 1];
  }

  String cell(int row, int cell) {
    return new String(text, start(row, cell), end(row, cell) - start(row, cell));
  }

  private void setBounds(int cell, int start, int end) {
    bounds[(size * cellsPerRow + cell) * 2] = start;
    bounds[(size * cellsPerRow + cell) * 2 + 1] = end;
  }
}
