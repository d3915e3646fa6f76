package io.bitcellar.internal.query;

import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Combiner;
import io.bitcellar.internal.chunk.Scratch;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.Cursor;
import io.bitcellar.internal.value.Reading;

/**
 * The intersection of two bitmaps, by the shortest way. For two sparse ones, setting up a tree of
 * nodes would cost more than the work.
 */
final class Pair {
  private Pair() {}

  /** Returns the first index from {@code index} on at which both have set bits, or none. */
  static long firstShared(Cursor a, Cursor b, long index) {
    long inA = a.seek(index);
    while (inA != Cursor.NONE) {
      long inB = b.seek(inA);
      if (inB == inA || inB == Cursor.NONE) {
        return inB;
      }
      inA = a.seek(inB);
    }
    return Cursor.NONE;
  }

  /** Counts the bits that are set in both, within a slice. Unsigned. */
  static long countShared(Bitmap first, Bitmap second, Slice slice) {
    Cursor a = first.cursor(Reading.SOME);
    Cursor b = second.cursor(Reading.SOME);
    long index = firstShared(a, b, slice.firstIndex());
    if (index > slice.lastIndex()) {
      return 0;
    }
    try (Scratch.Frame frame = Scratch.frame()) {
      Scratch scratch = frame.scratch();
      long bufferA = scratch.push();
      long bufferB = scratch.push();
      Bits bitsA = new Bits();
      Bits bitsB = new Bits();
      long count = 0;
      while (index <= slice.lastIndex()) {
        // More than one chunk only where both are full.
        long last = Math.min(slice.lastIndex(), Math.min(a.lastIndex(), b.lastIndex()));
        int shared =
            Combiner.countAnd(a.open(bitsA, bufferA), b.open(bitsB, bufferB), bitsA, scratch);
        count += (last - index + 1) * shared;
        index = last == slice.lastIndex() ? Cursor.NONE : firstShared(a, b, last + 1);
      }
      return count;
    }
  }
}
