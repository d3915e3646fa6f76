package io.bitcellar.internal.table;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;
import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.chunk.Form;
import io.bitcellar.internal.chunk.Patch;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.segment.Segments;
import org.jspecify.annotations.Nullable;

/**
 * A table whose columns are each as wide as their largest number needs. The rows are followed by
 * their patches, and then by the smallest chunks. See docs/format.md.
 */
final class PackedTable extends StoredTable {
  // The columns, in their order within a row.
  static final int FORM = 0;
  static final int GAP = 1;
  static final int COUNT = 2;
  static final int SIZE = 3;
  static final int SEGMENT = 4;
  static final int PLACE = 5;
  static final int CHECKSUM = 6;
  static final int PATCH_END = 7;
  static final int COLUMNS = 8;

  /** Added to the form of a chunk that lies inside the table. */
  static final int EMBEDDED = 0x80;

  /** The table's length, and the width of each column. */
  static final int HEADER_BYTES = Integer.BYTES + COLUMNS;

  private static final int[] MAX_WIDTHS = {1, 6, 6, 2, 4, 4, 4, 3};

  static final int MAX_ROW_BYTES = 30;

  private static final int MAX_BYTES = HEADER_BYTES + MAX_ROWS * (MAX_ROW_BYTES + 2 * CHUNK_BYTES);

  private long rows;
  private int rowBytes;
  private int lengthBytes;

  /** Where the embedded chunks start, counted from the start of the table. */
  private int embeddedOffset;

  /** A byte for each column: its width. */
  private long widths;

  /** A byte for each column: where it ends in a row. */
  private long ends;

  PackedTable(TableHome home, Segments segments, int spareBits) {
    super(home, segments, spareBits);
  }

  @Override
  void locateRows() {
    lengthBytes = Memory.getInt(segment().address(home().offsetBytes(), HEADER_BYTES));
    if (lengthBytes < HEADER_BYTES || lengthBytes > MAX_BYTES) {
      throw damaged("fails its checksum");
    }
    long address = checkedAddress(lengthBytes);
    rows = address + HEADER_BYTES;
    widths = Memory.getLong(address + Integer.BYTES);
    rowBytes = 0;
    ends = 0;
    for (int column = 0; column < COLUMNS; column++) {
      if (width(column) > MAX_WIDTHS[column]) {
        throw damaged("is malformed");
      }
      rowBytes += width(column);
      ends |= (long) rowBytes << (Byte.SIZE * column);
    }
    int patchesOffset = HEADER_BYTES + size() * rowBytes;
    if (patchesOffset > lengthBytes) {
      throw damaged("is malformed");
    }
    embeddedOffset = patchesOffset + 2 * (int) field(size() - 1, PATCH_END);
    if (embeddedOffset > lengthBytes) {
      throw damaged("is malformed");
    }
  }

  @Override
  public int lengthBytes() {
    return lengthBytes;
  }

  @Override
  public long index(int slot) {
    return home().firstIndex() + slot + field(slot, GAP);
  }

  @Override
  public long lastIndex(int slot) {
    return index(slot) + (isFull(slot) ? field(slot, COUNT) - 1 : 0);
  }

  @Override
  public long count(int slot) {
    return field(slot, COUNT) * (isFull(slot) ? CHUNK_BITS : 1);
  }

  @Override
  @Nullable Form form(int slot) {
    return Form.ofCode((int) field(slot, FORM) & ~EMBEDDED);
  }

  @Override
  int sizeBytes(int slot) {
    return (int) field(slot, SIZE);
  }

  @Override
  boolean isEmbedded(int slot) {
    return field(slot, FORM) >= EMBEDDED;
  }

  @Override
  long location(int slot) {
    long place = field(slot, PLACE);
    if (isEmbedded(slot)) {
      return home().location() + embeddedOffset + place;
    }
    long older = field(slot, SEGMENT);
    return older == 0 ? home().location() - place : (segment().id() - older) << 32 | place;
  }

  @Override
  int crc(int slot) {
    return (int) field(slot, CHECKSUM);
  }

  @Override
  Patch patch(int slot) {
    long start = slot == 0 ? 0 : field(slot - 1, PATCH_END);
    long patches = rows + (long) size() * rowBytes;
    return new Patch(patches + 2 * start, (int) (field(slot, PATCH_END) - start));
  }

  @Override
  boolean isInBounds(int slot) {
    int patchSize = patch(slot).size();
    if (patchSize < 0 || patchSize > Patch.MAX_SIZE) {
      return false;
    }
    return isEmbedded(slot)
        ? embeddedOffset + field(slot, PLACE) + sizeBytes(slot) <= lengthBytes
        : field(slot, SEGMENT) > 0 || field(slot, PLACE) <= home().offsetBytes();
  }

  /** Reads the eight bytes that end with the field. The header keeps them inside the table. */
  private long field(int slot, int column) {
    int width = width(column);
    if (width == 0) {
      return 0;
    }
    long end = rows + (long) slot * rowBytes + ((ends >>> (Byte.SIZE * column)) & 0xff);
    return Memory.getLong(end - Long.BYTES) >>> (Long.SIZE - Byte.SIZE * width);
  }

  private int width(int column) {
    return (int) (widths >>> (Byte.SIZE * column)) & 0xff;
  }
}
