package io.bitcellar.server.internal.commands.roaring;

import static io.bitcellar.server.internal.commands.roaring.Portable.CONTAINER_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.roaringbitmap.ArrayContainer;
import org.roaringbitmap.BitmapContainer;
import org.roaringbitmap.Container;

/** Reads the set bits of a key as Roaring's containers, one at a time and in order. */
final class Containers {
  /** Takes the ids that share all but their last 16 bits. */
  @FunctionalInterface
  public interface Visitor {
    /** Takes a container that is not empty, whose ids count from {@code base}. */
    void visit(long base, Container container) throws IOException;
  }

  private static final int PAGE_OFFSETS = 16_384;
  private static final int PIECE_BYTES = 128 * CONTAINER_BYTES;
  private static final long PLACE_MASK = Character.MAX_VALUE;

  private Containers() {}

  /**
   * Lists the ids where they are sparse, and reads the bytes where those are fewer. The range is of
   * whole containers.
   */
  public static void forEach(BitSource source, long fromBit, long lastBit, Visitor wanted)
      throws IOException {
    Visitor visitor =
        (base, container) -> {
          if (base <= lastBit) {
            wanted.visit(base, container);
          }
        };
    // A step past the last possible offset makes this negative.
    for (long from = fromBit; from >= 0 && from <= lastBit; ) {
      long[] page = source.list(from, PAGE_OFFSETS);
      if (page.length < PAGE_OFFSETS) {
        visitListed(page, page.length, visitor);
        return;
      }
      long last = page[PAGE_OFFSETS - 1];
      if (last - page[0] < (long) PAGE_OFFSETS * Long.SIZE) {
        from = baseOf(page[0]);
        visitBytes(from, source.read(from / Byte.SIZE, PIECE_BYTES), visitor);
        from += (long) PIECE_BYTES * Byte.SIZE;
      } else {
        // The last container may go on in the next page, so that page starts with it.
        from = baseOf(last);
        int found = Arrays.binarySearch(page, from);
        visitListed(page, found < 0 ? -found - 1 : found, visitor);
      }
      // Past the end of the value may lie offsets that a server refuses even to name.
      if (from > 0 && source.read(from / Byte.SIZE, 1).length == 0) {
        return;
      }
    }
  }

  private static void visitListed(long[] offsets, int count, Visitor visitor) throws IOException {
    for (int i = 0; i < count; ) {
      long base = baseOf(offsets[i]);
      Container container = new ArrayContainer();
      for (; i < count && baseOf(offsets[i]) == base; i++) {
        container = container.add((char) offsets[i]);
      }
      visitor.visit(base, container);
    }
  }

  private static void visitBytes(long firstBit, byte[] bytes, Visitor visitor) throws IOException {
    ByteBuffer piece = ByteBuffer.wrap(Arrays.copyOf(bytes, PIECE_BYTES));
    while (piece.position() < bytes.length) {
      long base = firstBit + (long) piece.position() * Byte.SIZE;
      long[] words = new long[CONTAINER_BYTES / Long.BYTES];
      for (int i = 0; i < words.length; i++) {
        // Redis counts from the top bit of a byte, Roaring from the bottom bit of a word.
        words[i] = Long.reverse(piece.getLong());
      }
      // Told no count, the library counts the bits and chooses the form that the format demands.
      Container container = new BitmapContainer(words, -1).repairAfterLazy();
      if (!container.isEmpty()) {
        visitor.visit(base, container);
      }
    }
  }

  private static long baseOf(long offset) {
    return offset & ~PLACE_MASK;
  }
}
