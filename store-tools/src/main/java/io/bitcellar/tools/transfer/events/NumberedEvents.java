package io.bitcellar.tools.transfer.events;

import io.bitcellar.internal.events.BadValue;
import io.bitcellar.internal.events.Hashes;
import io.bitcellar.internal.events.IdLimit;
import io.bitcellar.internal.events.IdParser;
import io.bitcellar.tools.transfer.BitSorter;
import io.bitcellar.tools.transfer.DbKey;
import io.bitcellar.tools.transfer.Destination;
import java.io.IOException;
import org.apache.commons.io.function.IOConsumer;

/** Events whose ids are numbers. */
final class NumberedEvents implements EventSink {
  private final IdParser parser;
  private final BitSorter bits = new BitSorter();
  private final Totals totals;
  private long id;
  private long hash;

  NumberedEvents(IdLimit limit, Totals totals) {
    this.totals = totals;
    this.parser = new IdParser(limit);
  }

  @Override
  public void readId(char[] text, int from, int to) throws BadValue {
    id = parser.parse(text, from, to);
  }

  @Override
  public long hashOfId() {
    return id;
  }

  @Override
  public void add(BitSorter.Slot[] keys, boolean hasAmount) throws IOException {
    for (BitSorter.Slot key : keys) {
      add(key, id);
    }
    if (hasAmount) {
      totals.addId(id);
    }
  }

  void add(BitSorter.Slot key, long number) throws IOException {
    bits.add(key, number);
    hash += Hashes.mix(key.hash(), number);
  }

  @Override
  public long hash() {
    return hash;
  }

  IdParser parser() {
    return parser;
  }

  /** Returns the bits so far. */
  BitSorter bits() {
    return bits;
  }

  @Override
  public void forEachKey(IOConsumer<DbKey> action) throws IOException {
    bits.forEachKey(action);
  }

  @Override
  public void writeTo(Destination destination) throws IOException {
    bits.writeTo(destination);
  }

  @Override
  public void close() throws IOException {
    bits.close();
  }
}
