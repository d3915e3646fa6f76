package io.bitcellar.internal.kernel;

import static jdk.incubator.vector.VectorOperators.GT;
import static jdk.incubator.vector.VectorOperators.XOR;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteOrder;
import jdk.incubator.vector.ByteVector;
import jdk.incubator.vector.VectorSpecies;

/**
 * {@link Kernel#expand} by shuffles of 16 bytes, which SSE, AVX2 and NEON each do in one
 * instruction. A shuffle is the sum of two table entries, one for each byte of its mask, so that
 * the tables fit the first cache.
 */
final class ByteShuffles {
  private static final VectorSpecies<Byte> SPECIES = ByteVector.SPECIES_128;
  private static final MemorySegment ALL = Memory.ALL;
  private static final ByteOrder ORDER = ByteOrder.nativeOrder();
  private static final int LANES = 16;

  /** Marks a lane that takes no byte. It stays negative when a count of bytes is added to it. */
  private static final int ABSENT = -128;

  /** The sources of lanes 0 to 7; and in lanes 8 to 15, how many bytes those take. */
  private static final long LOW = table(0);

  /** The sources of lanes 8 to 15, counted from the first byte that lanes 0 to 7 leave. */
  private static final long HIGH = table(8);

  private ByteShuffles() {}

  static void expand(long target, long mask, long packed, int lengthBytes, boolean invert) {
    ByteVector minusOne = ByteVector.broadcast(SPECIES, (byte) -1);
    ByteVector inverse = ByteVector.broadcast(SPECIES, (byte) (invert ? -1 : 0));
    long next = packed;
    for (int i = 0; i < lengthBytes / LANES; i++) {
      long present = Memory.getU16(mask + 2L * i);
      ByteVector sources =
          ByteVector.fromMemorySegment(SPECIES, ALL, LOW + LANES * (present & 0xff), ORDER)
              .add(
                  ByteVector.fromMemorySegment(
                      SPECIES, ALL, HIGH + LANES * (present >>> 8), ORDER));
      sources
          .selectFrom(ByteVector.fromMemorySegment(SPECIES, ALL, next, ORDER))
          .and(sources.compare(GT, minusOne).toVector())
          .lanewise(XOR, inverse)
          .intoMemorySegment(ALL, target + (long) LANES * i, ORDER);
      next += Long.bitCount(present);
    }
  }

  private static long table(int firstLane) {
    long table = MemoryCheck.add(Arena.global().allocate(256 * LANES, 64));
    for (int present = 0; present < 256; present++) {
      long entry = table + (long) LANES * present;
      if (firstLane == 0) {
        Memory.fill(entry, LANES, Integer.bitCount(present));
      }
      for (int lane = 0, source = 0; lane < 8; lane++) {
        Memory.putU8(entry + firstLane + lane, (present >>> lane & 1) != 0 ? source++ : ABSENT);
      }
    }
    return table;
  }
}
