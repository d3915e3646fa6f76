package io.bitcellar.tools.transfer.roaring;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.BufferUnderflowException;
import org.roaringbitmap.InvalidRoaringFormat;
import org.roaringbitmap.buffer.ImmutableRoaringBitmap;

/**
 * A mapped file in the portable format. A 32-bit file is one bitmap. A 64-bit file is a count, and
 * then for each bucket the upper half of its ids and a 32-bit bitmap of their lower halves.
 */
record RoaringFile(String name, MemorySegment bytes) {
  /** Takes a 32-bit bitmap whose ids count from {@code base}. */
  @FunctionalInterface
  interface Visitor {
    void visit(long base, ImmutableRoaringBitmap bitmap) throws IOException;
  }

  private static final ValueLayout.OfInt INT =
      ValueLayout.JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  private static final int FIRST_BUCKET = Long.BYTES;
  // Roaring64NavigableMap's default: a flag, a count and an upper half before the first bitmap.
  private static final int FIRST_BITMAP_OF_JAVA_LEGACY = 1 + 2 * Integer.BYTES;

  /** Checks the whole file, and visits its bitmaps. */
  void forEachBitmap(Visitor visitor) throws IOException {
    if (bytes.byteSize() < Long.BYTES) {
      throw hasCookieAt(0) ? truncated() : notRoaring();
    }
    // A count of 12,346 buckets looks like a cookie too, but then the sizes do not add up.
    boolean looks64 =
        bytes.get(INT, Integer.BYTES) == 0
            && (bytes.get(INT, 0) == 0 || hasCookieAt(FIRST_BUCKET + Integer.BYTES));
    if (hasCookieAt(0) && (!looks64 || isOneBitmap())) {
      ImmutableRoaringBitmap bitmap = bitmapAt(0);
      checkEnd(bitmap.serializedSizeInBytes());
      visitor.visit(0, bitmap);
    } else if (looks64) {
      forEachBucket(visitor);
    } else {
      throw notRoaring();
    }
  }

  private void forEachBucket(Visitor visitor) throws IOException {
    long position = FIRST_BUCKET;
    for (long left = Integer.toUnsignedLong(bytes.get(INT, 0)); left > 0; left--) {
      ImmutableRoaringBitmap bitmap = bitmapAt(position + Integer.BYTES);
      visitor.visit((long) bytes.get(INT, position) << Integer.SIZE, bitmap);
      position += Integer.BYTES + bitmap.serializedSizeInBytes();
    }
    checkEnd(position);
  }

  private boolean isOneBitmap() {
    try {
      return bitmapAt(0).serializedSizeInBytes() == bytes.byteSize();
    } catch (CommandFailure _) {
      return false;
    }
  }

  private boolean hasCookieAt(long position) {
    if (position + Integer.BYTES > bytes.byteSize()) {
      return false;
    }
    int cookie = bytes.get(INT, position);
    return cookie == Portable.COOKIE_WITHOUT_RUNS || (char) cookie == Portable.COOKIE_WITH_RUNS;
  }

  private ImmutableRoaringBitmap bitmapAt(long position) {
    try {
      long length = Math.min(bytes.byteSize() - position, 1 << 30);
      ImmutableRoaringBitmap bitmap =
          new ImmutableRoaringBitmap(bytes.asSlice(position, length).asByteBuffer());
      if (bitmap.getContainerCount() >= 0 && bitmap.validate()) {
        return bitmap;
      }
    } catch (IndexOutOfBoundsException | IllegalArgumentException | BufferUnderflowException _) {
      throw truncated();
    } catch (InvalidRoaringFormat _) {
      // Reported below, like any other bitmap that is not valid.
    }
    throw failure(
        "the file is damaged: the bitmap at byte " + Text.count(position) + " is not valid");
  }

  private void checkEnd(long position) {
    if (position != bytes.byteSize()) {
      throw failure("more follows the bitmap, from byte " + Text.count(position) + " on");
    }
  }

  private CommandFailure truncated() {
    return failure("the file is truncated, or its header is damaged");
  }

  private CommandFailure notRoaring() {
    return failure(
        hasCookieAt(FIRST_BITMAP_OF_JAVA_LEGACY)
            ? "it is in the older format of Roaring64NavigableMap. Save it with serializePortable"
            : "not a Roaring bitmap in the portable format");
  }

  CommandFailure failure(String problem) {
    return new CommandFailure(name + ": " + problem);
  }
}
