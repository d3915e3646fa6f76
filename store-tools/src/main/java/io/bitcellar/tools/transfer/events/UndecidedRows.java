package io.bitcellar.tools.transfer.events;

import io.bitcellar.tools.transfer.spool.Spool;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Rows whose dates fit both orders, set aside until the file has shown its order. */
final class UndecidedRows implements Closeable {
  private final Spool spool = new Spool();
  private final DataOutputStream out = new DataOutputStream(spool);
  private final int cellsPerRow;
  private @Nullable DataInputStream in;
  private long count;

  UndecidedRows(int cellsPerRow) {
    this.cellsPerRow = cellsPerRow;
  }

  void add(Rows rows, int row) throws IOException {
    out.writeLong(rows.line(row));
    for (int cell = 0; cell < cellsPerRow; cell++) {
      out.writeUTF(rows.cell(row, cell));
    }
    count++;
  }

  /** Gives back the next rows; none at the end. No row may be added after this. */
  Rows next() throws IOException {
    if (in == null) {
      in = new DataInputStream(new BufferedInputStream(spool.read()));
    }
    Rows rows = new Rows(cellsPerRow);
    for (; count > 0 && !rows.isFull(); count--) {
      rows.beginRow(in.readLong());
      for (int cell = 0; cell < cellsPerRow; cell++) {
        char[] text = in.readUTF().toCharArray();
        rows.setCell(cell, text, 0, text.length);
      }
      rows.keepRow();
    }
    return rows;
  }

  @Override
  public void close() throws IOException {
    spool.close();
  }
}
