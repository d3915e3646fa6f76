package io.bitcellar.tools.transfer.events;

import io.bitcellar.internal.events.Amount;
import io.bitcellar.tools.transfer.Spool;
import java.io.Closeable;
import java.io.IOException;

/** Amounts that wait in temporary files, and the ids of their users, which may come much later. */
final class AmountSpool implements Closeable {
  /** Takes an amount with its id. */
  interface Visitor {
    void visit(Amount amount, long id) throws IOException;
  }

  private final int templates;
  private final Spool amounts = new Spool();
  private final Spool ids = new Spool();
  private long count;

  AmountSpool(int templates) {
    this.templates = templates;
  }

  void add(Amount amount) {
    amounts
        .writeLong(amount.unscaled())
        .writeInt(amount.scale())
        .writeLong(amount.user())
        .writeLong(amount.localSeconds())
        .writeLong(amount.cells());
    for (int column : amount.columns()) {
      amounts.writeInt(column);
    }
    count++;
  }

  /** Takes the id of the first amount that has none yet. */
  void addId(long id) {
    ids.writeLong(id);
  }

  /** Reads them in their order, once all have their ids. */
  void forEach(Visitor visitor) throws IOException {
    SpoolReader in = new SpoolReader(amounts.read());
    SpoolReader idsIn = new SpoolReader(ids.read());
    for (long left = count; left > 0; left--) {
      Amount amount =
          new Amount(
              in.readLong(),
              in.readInt(),
              in.readLong(),
              in.readLong(),
              in.readLong(),
              new int[templates]);
      for (int i = 0; i < templates; i++) {
        amount.columns()[i] = in.readInt();
      }
      visitor.visit(amount, idsIn.readLong());
    }
  }

  @Override
  public void close() throws IOException {
    try (amounts) {
      ids.close();
    }
  }
}
