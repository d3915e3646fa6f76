package io.bitcellar.server.internal.commands.rdb;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.server.internal.streams.Pieces;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/**
 * The numbers and strings of a dump, with a running checksum. No announced size is trusted. The
 * first byte of a string tells its encoding, and a number is written as a string's length is:
 *
 * <ul>
 *   <li>{@code 00xxxxxx}: a length of 6 bits; {@code 01xxxxxx}: one of 14, with the next byte
 *   <li>0x80, 0x81: a big-endian length of 32 or 64 bits follows
 *   <li>0xc0 to 0xc2: the digits of a little-endian integer of 8, 16 or 32 bits
 *   <li>0xc3: the packed length, the full length, and LZF
 * </ul>
 */
public final class RdbInput {
  /** A string whose bytes must be read to their end before anything else is. */
  public record Blob(long lengthBytes, InputStream bytes) {
    public byte[] readAll() throws IOException {
      return bytes.readNBytes(Math.toIntExact(lengthBytes));
    }

    public void discard() throws IOException {
      bytes.skipNBytes(lengthBytes);
    }
  }

  private final InputStream in;
  private final byte[] buffer = new byte[64 << 10];
  private int at;
  private int limit;
  private long bufferStart;
  private long crcAtBufferStart;

  public RdbInput(InputStream in) {
    this.in = in;
  }

  public long position() {
    return bufferStart + at;
  }

  /** Returns the checksum of all that has been read. */
  public long checksum() {
    return Crc64.update(crcAtBufferStart, buffer, 0, at);
  }

  boolean atEnd() throws IOException {
    if (at == limit) {
      crcAtBufferStart = checksum();
      bufferStart += limit;
      at = 0;
      limit = in.readNBytes(buffer, 0, buffer.length);
    }
    return at == limit;
  }

  public int nextByte() throws IOException {
    if (atEnd()) {
      throw BadDump.truncated();
    }
    return buffer[at++] & 0xff;
  }

  /** Returns up to {@code count} bytes as text, fewer only at the end of the file. */
  public String text(int count) throws IOException {
    StringBuilder text = new StringBuilder();
    while (text.length() < count && !atEnd()) {
      text.append((char) nextByte());
    }
    return text.toString();
  }

  /** Reads a signed number, least significant byte first. */
  public long littleEndian(int bytes) throws IOException {
    return Long.reverseBytes(bigEndian(bytes)) >> ((Long.BYTES - bytes) * Byte.SIZE);
  }

  /** Reads a number in the encoding of lengths, which also carries ids and times of 64 bits. */
  public long number() throws IOException {
    return number(nextByte());
  }

  /** Reads a length or a count. */
  public long length() throws IOException {
    return length(nextByte());
  }

  public Blob string() throws IOException {
    int first = nextByte();
    return switch (first) {
      case RdbCodes.INT_8, RdbCodes.INT_16, RdbCodes.INT_32 -> {
        byte[] digits = Long.toString(littleEndian(1 << (first & 3))).getBytes(US_ASCII);
        yield new Blob(digits.length, new ByteArrayInputStream(digits));
      }
      case RdbCodes.LZF -> {
        long packedBytes = length();
        long lengthBytes = length();
        yield new Blob(
            lengthBytes, new Pieces(lengthBytes, new LzfReader(this, packedBytes, lengthBytes)));
      }
      default -> {
        long lengthBytes = length(first);
        yield new Blob(lengthBytes, new Pieces(lengthBytes, this::copySome));
      }
    };
  }

  /** Reads a string, or passes over it and returns null if it is longer. */
  public byte @Nullable [] bytesUpTo(long maxBytes) throws IOException {
    Blob string = string();
    if (string.lengthBytes() <= maxBytes) {
      return string.readAll();
    }
    string.discard();
    return null;
  }

  /** Passes over a string without unpacking it. */
  public void skipString() throws IOException {
    int first = nextByte();
    switch (first) {
      case RdbCodes.INT_8, RdbCodes.INT_16, RdbCodes.INT_32 -> skip(1 << (first & 3));
      case RdbCodes.LZF -> {
        long packedBytes = length();
        length();
        skip(packedBytes);
      }
      default -> skip(length(first));
    }
  }

  public void skip(long bytes) throws IOException {
    for (long left = bytes; left > 0; ) {
      int count = available(left);
      at += count;
      left -= count;
    }
  }

  /** Copies from one to {@code wanted} bytes, and returns how many. */
  int copySome(byte[] target, int offset, int wanted) throws IOException {
    int count = available(wanted);
    System.arraycopy(buffer, at, target, offset, count);
    at += count;
    return count;
  }

  private int available(long wanted) throws IOException {
    if (atEnd()) {
      throw BadDump.truncated();
    }
    return (int) Math.min(wanted, limit - at);
  }

  private long length(int first) throws IOException {
    long length = number(first);
    if (length < 0) {
      throw BadDump.damaged("an impossible length");
    }
    return length;
  }

  private long number(int first) throws IOException {
    if (first < RdbCodes.LENGTH_OF_14_BITS) {
      return first;
    }
    if (first < RdbCodes.LENGTH_OF_32_BITS) {
      return (long) (first - RdbCodes.LENGTH_OF_14_BITS) << Byte.SIZE | nextByte();
    }
    return switch (first) {
      case RdbCodes.LENGTH_OF_32_BITS -> bigEndian(Integer.BYTES);
      case RdbCodes.LENGTH_OF_64_BITS -> bigEndian(Long.BYTES);
      default -> throw BadDump.damaged("an unknown encoding of a length");
    };
  }

  private long bigEndian(int bytes) throws IOException {
    long value = 0;
    for (int i = 0; i < bytes; i++) {
      value = value << Byte.SIZE | nextByte();
    }
    return value;
  }
}
