package io.bitcellar.tools.transfer.events.tables;

import io.bitcellar.internal.events.CellRows;
import io.bitcellar.internal.events.Chars;
import java.math.BigDecimal;
import java.util.Locale;

/** Rows of a file, whose cells may also come from the JSON in its fields, or from its folders. */
public final class Rows extends CellRows {
  private final Columns columns;

  public Rows(Columns columns) {
    super(columns.size());
    this.columns = columns;
  }

  /** Sets a cell to a field of the file, or to the wanted member of the JSON in that field. */
  void setField(int cell, char[] source, int offset, int length) {
    if (columns.outerName(cell) == null) {
      setCell(cell, source, offset, length);
    } else {
      columns.json().readField(cell, new String(source, offset, length), this);
    }
  }

  void setField(int cell, String value) {
    setField(cell, value.toCharArray(), 0, value.length());
  }

  /** Ends the row that was begun. The folders give the columns that the file lacks. */
  @Override
  public void keepRow() {
    int row = size();
    if (has(Chars.UNDECODABLE)) {
      cells(row).forEach(cell -> columns.input().requireDecoded(line(row), cell));
    }
    for (int cell = 0; cell < columns.size(); cell++) {
      String value = columns.fromFolder(cell);
      if (value != null && isEmpty(row, cell)) {
        setCell(cell, value);
      }
    }
    super.keepRow();
  }

  /**
   * Writes a number as a spreadsheet shows one that has lost digits, so that no id is made of it.
   */
  static String rounded(BigDecimal number) {
    return String.format(Locale.ROOT, "%.5E", number);
  }
}
