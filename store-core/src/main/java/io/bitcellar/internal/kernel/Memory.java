package io.bitcellar.internal.kernel;

import static io.bitcellar.internal.kernel.MemoryCheck.checked;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;

/**
 * Reads and writes off-heap memory by address, through one segment that spans the address space.
 *
 * <p>One constant segment lets the JIT drop every bounds, type and liveness check from the word
 * loops, and a chunk needs no segment object of its own. The checks move to where addresses are
 * made: a stored address is checked against its file's length, a chunk's contents before their
 * first use, and memory is given back only after its readers have left. Tests check every access:
 * see {@link MemoryCheck}.
 *
 * <p>Numbers are little-endian, as in the files.
 */
public final class Memory {
  static final MemorySegment ALL = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);

  private static final ValueLayout.OfChar U16 =
      ValueLayout.JAVA_CHAR_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
  private static final ValueLayout.OfInt I32 =
      ValueLayout.JAVA_INT_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
  private static final ValueLayout.OfLong I64 =
      ValueLayout.JAVA_LONG_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);

  private static final int CACHE_LINE_BYTES = 64;
  private static final int NEVER_A_SUM = Integer.MAX_VALUE;

  @SuppressWarnings("UnusedVariable") // Keeps the compiler from dropping the reads.
  private static int prefetched;

  private Memory() {}

  /**
   * Returns an address unchanged, in a way that tells the compiler its range. It then drops the
   * checks on reads at offsets that it cannot foresee, which halves the time of such a loop.
   */
  public static long bounded(long address) {
    return address & ((1L << 62) - 1);
  }

  public static int getU8(long address) {
    return ALL.get(ValueLayout.JAVA_BYTE, checked(address, 1)) & 0xff;
  }

  public static void putU8(long address, int value) {
    ALL.set(ValueLayout.JAVA_BYTE, checked(address, 1), (byte) value);
  }

  public static int getU16(long address) {
    return ALL.get(U16, checked(address, 2));
  }

  public static void putU16(long address, int value) {
    ALL.set(U16, checked(address, 2), (char) value);
  }

  public static int getInt(long address) {
    return ALL.get(I32, checked(address, 4));
  }

  public static void putInt(long address, int value) {
    ALL.set(I32, checked(address, 4), value);
  }

  public static long getLong(long address) {
    return ALL.get(I64, checked(address, 8));
  }

  public static void putLong(long address, long value) {
    ALL.set(I64, checked(address, 8), value);
  }

  /** The ranges may overlap. */
  public static void copy(long from, long to, long lengthBytes) {
    MemorySegment.copy(ALL, checked(from, lengthBytes), ALL, checked(to, lengthBytes), lengthBytes);
  }

  public static void copy(MemorySegment from, long offset, long to, long lengthBytes) {
    MemorySegment.copy(from, offset, ALL, checked(to, lengthBytes), lengthBytes);
  }

  public static void copy(long from, MemorySegment to, long offset, long lengthBytes) {
    MemorySegment.copy(ALL, checked(from, lengthBytes), to, offset, lengthBytes);
  }

  public static void copy(byte[] from, long to) {
    MemorySegment.copy(from, 0, ALL, ValueLayout.JAVA_BYTE, checked(to, from.length), from.length);
  }

  public static void copy(char[] from, int index, int count, long to) {
    MemorySegment.copy(from, index, ALL, U16, checked(to, 2L * count), count);
  }

  public static byte[] toArray(long address, int lengthBytes) {
    byte[] bytes = new byte[lengthBytes];
    MemorySegment.copy(
        ALL, ValueLayout.JAVA_BYTE, checked(address, lengthBytes), bytes, 0, lengthBytes);
    return bytes;
  }

  /**
   * Brings bytes into the processor's cache. This loop waits for many cache lines at once, where
   * one that does much work on each would wait for them in turn.
   */
  public static void prefetch(long address, int lengthBytes) {
    int sum = 0;
    for (int at = 0; at < lengthBytes; at += CACHE_LINE_BYTES) {
      sum += getU8(address + at);
    }
    if (sum == NEVER_A_SUM) {
      prefetched = sum;
    }
  }

  public static void fill(long address, long lengthBytes, int value) {
    ALL.asSlice(checked(address, lengthBytes), lengthBytes).fill((byte) value);
  }

  /** Returns a little-endian view, which is valid only as long as the memory is. */
  public static ByteBuffer view(long address, int lengthBytes) {
    return ALL.asSlice(checked(address, lengthBytes), lengthBytes)
        .asByteBuffer()
        .order(ByteOrder.LITTLE_ENDIAN);
  }

  public static int crc(long address, int lengthBytes) {
    return crc(view(address, lengthBytes));
  }

  /** Returns the CRC32C of the buffer's remaining bytes, which it consumes. */
  public static int crc(ByteBuffer bytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes);
    return (int) crc.getValue();
  }
}
