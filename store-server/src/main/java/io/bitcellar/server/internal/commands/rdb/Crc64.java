package io.bitcellar.server.internal.commands.rdb;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;

/** The checksum of a dump: the Jones polynomial, reflected, taken eight bytes a step. */
public final class Crc64 {
  private static final long POLYNOMIAL = 0x95ac9329ac4bc9b5L;
  private static final int TABLE_SIZE = 256;
  // Table n holds the effect of a byte that is followed by n more.
  private static final long[] TABLES = new long[Long.BYTES * TABLE_SIZE];

  static {
    for (int i = 0; i < TABLES.length; i++) {
      long crc = i < TABLE_SIZE ? i : TABLES[i - TABLE_SIZE];
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        crc = (crc >>> 1) ^ ((crc & 1) == 0 ? 0 : POLYNOMIAL);
      }
      TABLES[i] = crc;
    }
  }

  private Crc64() {}

  public static long update(long before, byte[] bytes, int offset, int length) {
    ByteBuffer rest = ByteBuffer.wrap(bytes, offset, length).order(LITTLE_ENDIAN);
    long crc = before;
    while (rest.remaining() >= Long.BYTES) {
      long word = crc ^ rest.getLong();
      crc = 0;
      for (int i = 0; i < Long.BYTES; i++) {
        crc ^=
            TABLES[(Long.BYTES - 1 - i) * TABLE_SIZE + ((int) (word >>> (i * Byte.SIZE)) & 0xff)];
      }
    }
    while (rest.hasRemaining()) {
      crc = (crc >>> Byte.SIZE) ^ TABLES[((int) crc ^ rest.get()) & 0xff];
    }
    return crc;
  }
}
