package io.bitcellar.internal.table;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;

import io.bitcellar.internal.chunk.Form;
import io.bitcellar.internal.chunk.Patch;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.segment.Segments;
import org.jspecify.annotations.Nullable;

/** A table as format 1 wrote it, with 27 bytes for each row. See docs/format.md. */
final class FormatOneTable extends StoredTable {
  private static final int ROW_BYTES = 27;
  private static final int INDEX = 1;
  private static final int PLACE = 9;
  private static final int CHECKSUM = 17;
  private static final int COUNT = 21;
  private static final int SIZE = 25;

  private long rows;

  FormatOneTable(TableHome home, Segments segments, int spareBits) {
    super(home, segments, spareBits);
  }

  @Override
  void locateRows() {
    rows = checkedAddress(lengthBytes());
  }

  @Override
  public int lengthBytes() {
    return ROW_BYTES * size();
  }

  @Override
  public long index(int slot) {
    return Memory.getLong(row(slot) + INDEX);
  }

  @Override
  public long lastIndex(int slot) {
    return Memory.getLong(row(slot) + (isFull(slot) ? PLACE : INDEX));
  }

  @Override
  public long count(int slot) {
    return isFull(slot)
        ? (lastIndex(slot) - index(slot) + 1) * CHUNK_BITS
        : Memory.getInt(row(slot) + COUNT);
  }

  @Override
  @Nullable Form form(int slot) {
    return Form.ofCode(Memory.getU8(row(slot)));
  }

  @Override
  int sizeBytes(int slot) {
    return Memory.getU16(row(slot) + SIZE);
  }

  @Override
  boolean isEmbedded(int slot) {
    return false;
  }

  @Override
  long location(int slot) {
    return Memory.getLong(row(slot) + PLACE);
  }

  @Override
  int crc(int slot) {
    return Memory.getInt(row(slot) + CHECKSUM);
  }

  @Override
  Patch patch(int slot) {
    return Patch.NONE;
  }

  @Override
  boolean isInBounds(int slot) {
    return true;
  }

  private long row(int slot) {
    return rows + (long) ROW_BYTES * slot;
  }
}
