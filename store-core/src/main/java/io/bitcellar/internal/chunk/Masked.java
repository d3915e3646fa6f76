package io.bitcellar.internal.chunk;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;
import static io.bitcellar.internal.kernel.Memory.getLong;
import static io.bitcellar.internal.kernel.Memory.getU16;

import io.bitcellar.internal.kernel.CacheWarmer;
import io.bitcellar.internal.kernel.Kernel;
import io.bitcellar.internal.kernel.Memory;

/**
 * The masked form: a chunk's non-zero bytes, then ranks, then a mask with a bit for each byte of
 * the chunk. It unpacks in the same time however many bits are set.
 *
 * <p>A rank says how many non-zero bytes come before one cache line of the mask, so that reading a
 * bit takes three lines. The bytes come first because unpacking reads a little beyond them.
 */
final class Masked {
  private static final int MASK_BYTES = CHUNK_BYTES / Byte.SIZE;
  private static final int LINE_BYTES = 64;
  private static final int LINES = MASK_BYTES / LINE_BYTES;
  private static final long LOW_SEVEN_BITS = 0x7f7f7f7f7f7f7f7fL;

  /** The size of the ranks and the mask. */
  static final int FIXED_BYTES = 2 * LINES + MASK_BYTES;

  private Masked() {}

  /** Returns the size of dense bytes in this form, but may stop once that exceeds a limit. */
  static int sizeBytes(long dense, int limitBytes) {
    int size = FIXED_BYTES;
    for (int at = 0; at < CHUNK_BYTES && size <= limitBytes; at += Long.BYTES) {
      size += Long.bitCount(topBitsOfNonZero(getLong(dense + at)));
    }
    return size;
  }

  /** Packs dense bytes into a target that they do not overlap. */
  static void pack(long dense, long target, int sizeBytes) {
    int packed = 0;
    for (int at = 0; at < CHUNK_BYTES; at++) {
      int bits = Memory.getU8(dense + at);
      Memory.putU8(target + packed, bits);
      packed += -bits >>> 31;
    }
    long mask = maskOf(target, sizeBytes);
    for (int i = 0; i < MASK_BYTES; i++) {
      // The product gathers the top bit of each byte into the highest byte.
      long gathered = topBitsOfNonZero(getLong(dense + 8L * i)) * 0x0002040810204081L;
      Memory.putU8(mask + i, (int) (gathered >>> 56));
    }
    for (int line = 0, rank = 0; line < LINES; line++) {
      Memory.putU16(rankOf(mask, line), rank);
      rank += countLine(mask, line);
    }
  }

  static void unpack(long masked, int sizeBytes, long target, boolean invert) {
    Kernel.BEST.expand(target, maskOf(masked, sizeBytes), masked, CHUNK_BYTES, invert);
  }

  static boolean get(long masked, int sizeBytes, int position) {
    long mask = maskOf(masked, sizeBytes);
    int byteIndex = position >>> 3;
    long wordAddress = mask + (byteIndex >>> 6) * 8L;
    long word = getLong(wordAddress);
    if ((word >>> byteIndex & 1) == 0) {
      return false;
    }
    int line = byteIndex / (Byte.SIZE * LINE_BYTES);
    int rank = getU16(rankOf(mask, line)) + Long.bitCount(word & ~(-1L << byteIndex));
    for (long at = mask + (long) LINE_BYTES * line; at < wordAddress; at += Long.BYTES) {
      rank += Long.bitCount(getLong(at));
    }
    return Dense.get(masked + rank, position & 7);
  }

  /** Gives the warmer the memory that {@link #get} would read if the bytes were evenly spread. */
  static void locate(long masked, int sizeBytes, int position, CacheWarmer warmer) {
    long mask = maskOf(masked, sizeBytes);
    int guess = ((sizeBytes - FIXED_BYTES) * position) >>> 16;
    warmer.add(mask + (position >>> 6));
    warmer.add(mask + (position >>> 6 & -LINE_BYTES));
    warmer.add(rankOf(mask, position >>> 12));
    warmer.add(masked + Math.max(0, guess - LINE_BYTES / 2));
    warmer.add(masked + guess + LINE_BYTES / 2);
  }

  static boolean isWellFormed(long masked, int sizeBytes) {
    if (sizeBytes <= FIXED_BYTES) {
      return false;
    }
    long mask = maskOf(masked, sizeBytes);
    int rank = 0;
    for (int line = 0; line < LINES; line++) {
      if (getU16(rankOf(mask, line)) != rank) {
        return false;
      }
      rank += countLine(mask, line);
    }
    return rank == sizeBytes - FIXED_BYTES;
  }

  private static long maskOf(long masked, int sizeBytes) {
    return masked + sizeBytes - MASK_BYTES;
  }

  private static long rankOf(long mask, int line) {
    return mask - 2L * (LINES - line);
  }

  private static int countLine(long mask, int line) {
    int count = 0;
    for (int at = 0; at < LINE_BYTES; at += Long.BYTES) {
      count += Long.bitCount(getLong(mask + (long) LINE_BYTES * line + at));
    }
    return count;
  }

  private static long topBitsOfNonZero(long word) {
    return (((word & LOW_SEVEN_BITS) + LOW_SEVEN_BITS) | word) & ~LOW_SEVEN_BITS;
  }
}
