package io.bitcellar.internal.events;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Some thousands of rows, each reduced to the cells that an {@link EventFormat} wants, without
 * blanks at their ends. The cells share one array, so that reading a row allocates nothing.
 */
public class CellRows {
  /** The longest cell that is wanted. */
  public static final int MAX_CELL_CHARS = 16_384;

  private static final int MAX_ROWS = 16_384;
  private static final int ENOUGH_CHARS = 400_000;

  private final int cellsPerRow;
  private final BitSet numbers = new BitSet();
  private char[] text = new char[0];
  private int textLength;
  private int rowStart;
  private int[] bounds = new int[0];
  private long[] lines = new long[0];
  private @Nullable String[] problems = new String[0];
  private int problemChars;
  private int size;

  public CellRows(int cellsPerRow) {
    this.cellsPerRow = cellsPerRow;
  }

  public void clear() {
    Arrays.fill(bounds, 0);
    Arrays.fill(problems, null);
    numbers.clear();
    size = 0;
    textLength = 0;
    problemChars = 0;
  }

  /** Returns whether no further row should be added. */
  public boolean isFull() {
    return size >= MAX_ROWS || textLength + problemChars >= ENOUGH_CHARS;
  }

  /** Starts a row with empty cells. If they stay empty, {@link #keepRow} may be left out. */
  public void beginRow(long line) {
    if (size == lines.length) {
      int capacity = Math.max(16, 2 * size);
      lines = Arrays.copyOf(lines, capacity);
      problems = Arrays.copyOf(problems, capacity);
      bounds = Arrays.copyOf(bounds, capacity * cellsPerRow * 2);
    }
    lines[size] = line;
    rowStart = textLength;
  }

  /** Sets a cell of the row that was begun. {@link Chars#NO_VALUE} leaves it empty. */
  public void setCell(int cell, char[] source, int offset, int length) {
    int from = offset;
    int to = offset + length;
    while (from < to && Chars.isBlank(source[from])) {
      from++;
    }
    while (from < to && Chars.isBlank(source[to - 1])) {
      to--;
    }
    if (to - from == 2 && source[from] == '\\' && source[from + 1] == 'N') {
      to = from;
    }
    if (to - from > MAX_CELL_CHARS) {
      setProblem("a cell is longer than " + Chars.count(MAX_CELL_CHARS, "character"));
      return;
    }
    if (textLength + to - from > text.length) {
      text = Arrays.copyOf(text, Math.max(2 * text.length, textLength + to - from));
    }
    System.arraycopy(source, from, text, textLength, to - from);
    setBounds(cell, textLength, textLength + to - from);
    textLength += to - from;
  }

  /** Sets a cell of the row that was begun. */
  public void setCell(int cell, String value) {
    setCell(cell, value.toCharArray(), 0, value.length());
  }

  /**
   * Notes that the format itself calls a cell a number, so that a point in it is a decimal point.
   */
  public void markAsNumber(int cell) {
    numbers.set(size * cellsPerRow + cell);
  }

  /** Returns whether a cell was marked as a number. */
  public boolean isNumber(int row, int cell) {
    return numbers.get(row * cellsPerRow + cell);
  }

  /** Returns copies of all cells of a row. */
  public List<String> cells(int row) {
    return IntStream.range(0, cellsPerRow).mapToObj(cell -> cell(row, cell)).toList();
  }

  /** Marks the row that was begun as bad. */
  public void setProblem(String problem) {
    problems[size] = problem;
    problemChars += problem.length();
  }

  /** Ends the row that was begun. */
  public void keepRow() {
    size++;
  }

  /** Returns whether the row that was begun has a character. */
  protected final boolean has(char wanted) {
    for (int at = rowStart; at < textLength; at++) {
      if (text[at] == wanted) {
        return true;
      }
    }
    return false;
  }

  public int size() {
    return size;
  }

  /** Returns a row's place in its input. */
  public long line(int row) {
    return lines[row];
  }

  /** Returns why a row is bad, if it is. */
  public @Nullable String problem(int row) {
    return problems[row];
  }

  /** Returns the array that holds all cells. */
  public char[] text() {
    return text;
  }

  /** Returns where a cell starts in {@link #text}. */
  public int start(int row, int cell) {
    return bounds[(row * cellsPerRow + cell) * 2];
  }

  /** Returns where it ends. */
  public int end(int row, int cell) {
    return bounds[(row * cellsPerRow + cell) * 2 + 1];
  }

  /** Returns a copy of a cell. */
  public String cell(int row, int cell) {
    return new String(text, start(row, cell), end(row, cell) - start(row, cell));
  }

  public boolean isEmpty(int row, int cell) {
    return start(row, cell) == end(row, cell);
  }

  private void setBounds(int cell, int start, int end) {
    bounds[(size * cellsPerRow + cell) * 2] = start;
    bounds[(size * cellsPerRow + cell) * 2 + 1] = end;
  }
}
