package io.bitcellar.tools.transfer.events.tables;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.transfer.Input;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The rows that the Spark connector stages. A cell is its length in two bytes, and then its text in
 * UTF-8. The header comes first: how many columns there are, in two bytes, and a cell for each,
 * which is its name after an {@code n} if its type is a number, or else a {@code t}.
 */
public final class StagedTable implements TableReader {
  private static final int MAX_CELL_BYTES = 0xffff;

  private final InputStream bytes;
  private final ByteBuffer buffer =
      ByteBuffer.allocate(2 * (Character.BYTES + MAX_CELL_BYTES)).limit(0);
  private final char[] text = new char[MAX_CELL_BYTES];
  private final boolean[] areNumbers;

  /** For each column of the table, the cells that it gives. */
  private final int[][] cells;

  private long row;

  StagedTable(Input input, Columns columns) throws IOException {
    bytes = input.bytes();
    areNumbers = new boolean[need(Character.BYTES).getChar()];
    List<String> header = new ArrayList<>();
    for (int column = 0; column < areNumbers.length; column++) {
      String typed = new String(text, 0, readCell());
      areNumbers[column] = typed.startsWith("n");
      header.add(typed.substring(Math.min(1, typed.length())));
    }
    int[] positions = columns.positionsIn(header, input::failure);
    cells =
        IntStream.range(0, header.size())
            .mapToObj(
                column ->
                    IntStream.range(0, positions.length)
                        .filter(cell -> positions[cell] == column)
                        .toArray())
            .toArray(int[][]::new);
  }

  /**
   * Returns where each cell's column is in a header, or -1. Fails if one that is needed is missing.
   */
  public static int[] positionsIn(List<String> header, Columns columns) {
    return columns.positionsIn(header, CommandFailure::new);
  }

  /** Returns whether a cell is a member of the JSON in its column, once that has been found. */
  public static boolean isInJson(Columns columns, int cell) {
    return columns.outerName(cell) != null;
  }

  @Override
  public boolean readNext(Rows rows) throws IOException {
    if (!buffer.hasRemaining() && !refill()) {
      return false;
    }
    rows.beginRow(++row);
    for (int column = 0; column < cells.length; column++) {
      int length = readCell();
      for (int cell : cells[column]) {
        rows.setField(cell, text, 0, length);
        if (areNumbers[column]) {
          rows.markAsNumber(cell);
        }
      }
    }
    rows.keepRow();
    return true;
  }

  /** Reads a cell into {@link #text}, and returns its length there. */
  private int readCell() throws IOException {
    int length = need(Character.BYTES).getChar();
    int from = need(length).position();
    buffer.position(from + length);
    byte[] array = buffer.array();
    for (int i = 0; i < length; i++) {
      if (array[from + i] < 0) {
        String decoded = new String(array, from, length, UTF_8);
        decoded.getChars(0, decoded.length(), text, 0);
        return decoded.length();
      }
      text[i] = (char) array[from + i];
    }
    return length;
  }

  private ByteBuffer need(int count) throws IOException {
    if (buffer.remaining() < count && (!refill() || buffer.remaining() < count)) {
      throw new EOFException("the staged rows end within a row");
    }
    return buffer;
  }

  private boolean refill() throws IOException {
    int count = bytes.readNBytes(buffer.compact().array(), buffer.position(), buffer.remaining());
    buffer.position(buffer.position() + count).flip();
    return count > 0;
  }
}
