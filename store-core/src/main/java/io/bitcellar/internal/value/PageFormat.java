package io.bitcellar.internal.value;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;
import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.chunk.Form;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.segment.Segment;
import io.bitcellar.internal.segment.Segments;
import java.nio.ByteBuffer;

/** A page's table as it is stored: one fixed-size entry for each chunk. See docs/format.md. */
final class PageFormat {
  static final int ENTRY_BYTES = 27;

  private PageFormat() {}

  static void write(Chunk[] chunks, ByteBuffer target) {
    for (Chunk chunk : chunks) {
      Segment segment = chunk.segment();
      target.put((byte) chunk.form().code).putLong(chunk.index());
      if (segment == null) {
        target.putLong(chunk.lastIndex()).putLong(0).putShort((short) 0);
      } else {
        target.putLong(segment.location(chunk.offsetBytes()));
        target.putInt(chunk.crc()).putInt((int) chunk.count()).putShort((short) chunk.sizeBytes());
      }
    }
  }

  /** Reads a page's chunks, and fails unless they add up to what its key's record says of it. */
  static Chunk[] read(Page page, int spareBits, Page.Home home, Segments segments) {
    int tableBytes = page.size() * ENTRY_BYTES;
    long address = home.segment().address(home.offsetBytes(), tableBytes);
    if (Memory.crc(address, tableBytes) != home.crc()) {
      throw damaged(home, "fails its checksum");
    }
    ByteBuffer table = Memory.view(address, tableBytes);
    Chunk[] chunks = new Chunk[page.size()];
    long nextIndex = page.firstIndex();
    long count = 0;
    for (int slot = 0; slot < chunks.length; slot++) {
      Chunk chunk = readEntry(table, nextIndex, page.lastIndex(), home, segments);
      chunks[slot] = chunk;
      nextIndex = chunk.lastIndex() + 1;
      count += chunk.count();
    }
    if (chunks[0].index() != page.firstIndex()
        || nextIndex != page.lastIndex() + 1
        || count != page.count()) {
      throw damaged(home, "does not add up to its subtotal");
    }
    Chunk last = chunks[chunks.length - 1];
    if (spareBits > 0 && last.form() == Form.FULL) {
      throw damaged(home, "has a bit set beyond the end of its value");
    }
    last.expectSpare(spareBits);
    return chunks;
  }

  private static Chunk readEntry(
      ByteBuffer table, long minIndex, long maxIndex, Page.Home home, Segments segments) {
    Form form = Form.ofCode(table.get());
    long index = table.getLong();
    long where = table.getLong();
    int crc = table.getInt();
    int count = table.getInt();
    int sizeBytes = table.getChar();
    if (form != null && index >= minIndex && index <= maxIndex) {
      if (form == Form.FULL && where >= index && where <= maxIndex) {
        return Chunk.full(index, where);
      }
      boolean sized = count > 0 && count < CHUNK_BITS && sizeBytes > 0 && sizeBytes <= CHUNK_BYTES;
      if (form != Form.FULL && sized) {
        Segment segment = segments.at(where);
        return Chunk.stored(index, form, count, segment, Segment.offsetOf(where), sizeBytes, crc);
      }
    }
    throw damaged(home, "is malformed");
  }

  private static BitcellarException damaged(Page.Home home, String what) {
    return home.segment().damaged("the table at byte " + home.offsetBytes() + " " + what);
  }
}
