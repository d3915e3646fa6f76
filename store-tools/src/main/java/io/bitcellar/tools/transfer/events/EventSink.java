package io.bitcellar.tools.transfer.events;

import static io.bitcellar.internal.events.EventFormat.ID_CELL;

import io.bitcellar.internal.events.BadValue;
import io.bitcellar.tools.transfer.BitSorter;
import io.bitcellar.tools.transfer.SpooledInput;
import io.bitcellar.tools.transfer.events.tables.Rows;
import java.io.IOException;

/** Takes events one by one, and keeps them until all have been read. */
sealed interface EventSink extends SpooledInput permits NumberedEvents, NamedEvents {

  /** Reads the id of the next event from a part of an array, which has no blanks at its ends. */
  void readId(char[] text, int from, int to) throws BadValue;

  /** Reads the id of the next event from a row. */
  interface IdReader {
    void read(int row) throws BadValue;
  }

  /** Prepares to read the ids of some rows. Any thread may call this, ahead of the others. */
  default IdReader idsOf(Rows rows) {
    return row -> readId(rows.text(), rows.start(row, ID_CELL), rows.end(row, ID_CELL));
  }

  /** Returns a hash of the id that was read last, which is the same however a file spells it. */
  long hashOfId();

  /** Returns a hash of all ids and their keys, whatever their order. */
  long hash();

  /** Adds that id to these keys and, if its event has an amount, to the totals. */
  void add(BitSorter.Slot[] keys, boolean hasAmount) throws IOException;
}
