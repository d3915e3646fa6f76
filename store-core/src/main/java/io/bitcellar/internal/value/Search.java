package io.bitcellar.internal.value;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;

import io.bitcellar.Range;
import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.chunk.Scratch;
import io.bitcellar.internal.value.Cursor.Reading;
import java.util.OptionalLong;

/** Finds bits in a bitmap, skipping the chunks that the table already decides. */
public final class Search {
  private Search() {}

  /** BITPOS on an existing key. */
  public static long position(Bitmap bitmap, boolean bit, Range range) {
    long first = Ranges.firstBit(range, bitmap.lengthBytes());
    long last = Ranges.lastBitToSearch(range, bitmap.lengthBytes());
    if (first > last) {
      return -1;
    }
    long found = next(bitmap, bit, first, Chunk.indexOf(last));
    if (found >= 0 && found <= last) {
      return found;
    }
    return bit || range.hasEnd() || last == Long.MAX_VALUE ? -1 : last + 1;
  }

  /** Returns the offset of the nth set bit, counted from the end if n is negative. */
  public static OptionalLong nth(Bitmap bitmap, long n) {
    long count = bitmap.count();
    long rank = n < 0 ? count + n : n;
    if (rank < 0 || Long.compareUnsigned(rank, count) >= 0) {
      return OptionalLong.empty();
    }
    try (Scratch.Frame frame = Scratch.frame()) {
      return OptionalLong.of(
          bitmap.cursor(Reading.POINTS).select(rank, new Bits(), frame.scratch().push()));
    }
  }

  public static long[] list(Bitmap bitmap, long fromBit, int limit) {
    return list(bitmap, fromBit, limit, true);
  }

  public static long[] listBackwards(Bitmap bitmap, long fromBit, int limit) {
    return list(bitmap, fromBit, limit, false);
  }

  /** Lists so many clear bits from an offset on. The value must have that many before its end. */
  public static long[] listClear(Bitmap bitmap, long fromBit, int count) {
    Offsets offsets = new Offsets(count);
    Cursor cursor = bitmap.cursor(Reading.POINTS);
    Bits bits = new Bits();
    try (Scratch.Frame frame = Scratch.frame()) {
      long buffer = frame.scratch().push();
      long index = Chunk.indexOf(fromBit);
      long present = cursor.seek(index);
      for (int from = Chunk.positionOf(fromBit); !offsets.isFull(); from = 0) {
        if (present == index) {
          offsets.addClear(index, cursor.open(bits, buffer), from);
          index = cursor.lastIndex() + 1; // Only full chunks come in runs.
          present = cursor.seek(index);
        } else {
          offsets.addClear(index++, null, from);
        }
      }
    }
    return offsets.toArray();
  }

  private static long[] list(Bitmap bitmap, long fromBit, int limit, boolean ascends) {
    Offsets offsets = new Offsets(limit);
    Cursor cursor = bitmap.cursor(Reading.POINTS);
    Bits bits = new Bits();
    try (Scratch.Frame frame = Scratch.frame()) {
      long buffer = frame.scratch().push();
      long first = Chunk.indexOf(fromBit);
      for (long index = first; !offsets.isFull(); index += ascends ? 1 : -1) {
        index = ascends ? cursor.seek(index) : cursor.seekBack(index);
        if (index == Cursor.NONE) {
          break;
        }
        int from = index == first ? Chunk.positionOf(fromBit) : ascends ? 0 : CHUNK_BITS - 1;
        if (ascends) {
          offsets.addAscending(index, cursor.open(bits, buffer), from);
        } else {
          offsets.addDescending(index, cursor.open(bits, buffer), from);
        }
      }
    }
    return offsets.toArray();
  }

  /** Returns the first such bit from an offset up to the end of a chunk, or -1. */
  private static long next(Bitmap bitmap, boolean bit, long fromBit, long lastIndex) {
    Cursor cursor = bitmap.cursor(Reading.POINTS);
    Bits bits = new Bits();
    try (Scratch.Frame frame = Scratch.frame()) {
      long buffer = frame.scratch().push();
      long index = Chunk.indexOf(fromBit);
      for (int from = Chunk.positionOf(fromBit); index <= lastIndex; from = 0) {
        long present = cursor.seek(index);
        if (present != index) {
          if (!bit) {
            return Chunk.offsetOf(index, from);
          }
          index = present;
          continue;
        }
        int position = cursor.open(bits, buffer).next(bit, from);
        if (position >= 0) {
          return Chunk.offsetOf(index, position);
        }
        index = cursor.lastIndex() + 1;
      }
      return -1;
    }
  }
}
