package io.bitcellar.tools.cli;

import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Text in columns: the first aligned to the left, and the others, for numbers, to the right. */
public final class TextTable {
  /**
   * One cell.
   *
   * @param style the parameters of an ANSI colour sequence, or nothing
   */
  public record Cell(String text, String style) {
    /** Returns a cell without colour. */
    public static Cell plain(String text) {
      return new Cell(text, "");
    }

    private int widthColumns() {
      return text.codePointCount(0, text.length());
    }
  }

  private final List<List<Cell>> rows = new ArrayList<>();
  private final List<Integer> widths = new ArrayList<>();

  /** Adds a row without colour. */
  public void add(String... texts) {
    add(Arrays.stream(texts).map(Cell::plain).toList());
  }

  /** Adds a row. It may be shorter than the others. */
  public void add(List<Cell> row) {
    rows.add(row);
    for (int column = 0; column < row.size(); column++) {
      if (column == widths.size()) {
        widths.add(0);
      }
      widths.set(column, Math.max(widths.get(column), row.get(column).widthColumns()));
    }
  }

  /** Prints all rows. */
  public void print(PrintWriter out) {
    for (List<Cell> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int column = 0; column < row.size(); column++) {
        Cell cell = row.get(column);
        String padding = " ".repeat(widths.get(column) - cell.widthColumns());
        String text = column == 0 ? cell.text + padding + " " : " " + padding + cell.text + " ";
        line.append(cell.style.isEmpty() ? text : "\033[" + cell.style + "m" + text + "\033[0m");
      }
      out.println(line.toString().stripTrailing());
    }
  }
}
