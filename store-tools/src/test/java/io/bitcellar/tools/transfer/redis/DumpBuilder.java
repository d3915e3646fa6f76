package io.bitcellar.tools.transfer.redis;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.server.internal.commands.rdb.Crc64;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;

/** Assembles dumps byte by byte, for the servers that the tests cannot run. */
public final class DumpBuilder {
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();

  public DumpBuilder(String header) {
    out.writeBytes(header.getBytes(US_ASCII));
  }

  /** Adds an Integer as a byte, a Long as 8 little-endian bytes, and text or bytes as a string. */
  public DumpBuilder add(Object... parts) {
    for (Object part : parts) {
      switch (part) {
        case Integer b -> out.write(b);
        case Long number ->
            out.writeBytes(ByteBuffer.allocate(8).order(LITTLE_ENDIAN).putLong(number).array());
        case String text -> add((Object) text.getBytes(ISO_8859_1));
        case byte[] bytes -> {
          if (bytes.length < 64) {
            out.write(bytes.length);
          } else {
            out.writeBytes(ByteBuffer.allocate(5).put((byte) 0x80).putInt(bytes.length).array());
          }
          out.writeBytes(bytes);
        }
        default -> throw new IllegalArgumentException(part.toString());
      }
    }
    return this;
  }

  public DumpBuilder hex(String digits) {
    out.writeBytes(bytesOf(digits));
    return this;
  }

  public byte[] finish() {
    add(0xff);
    return add(Crc64.update(0, out.toByteArray(), 0, out.size())).out.toByteArray();
  }

  /** Returns a ziplist of entries that are given in hexadecimal, without their links. */
  static byte[] ziplist(String... entries) {
    ByteBuffer list = ByteBuffer.allocate(1 << 16).order(LITTLE_ENDIAN).position(10);
    int last = list.position();
    for (String hex : entries) {
      int previousBytes = list.position() - last;
      last = list.position();
      if (previousBytes < 254) {
        list.put((byte) previousBytes);
      } else {
        list.put((byte) 254).putInt(previousBytes);
      }
      list.put(bytesOf(hex));
    }
    list.put((byte) 0xff)
        .putInt(0, list.position())
        .putInt(4, last)
        .putShort(8, (short) entries.length);
    return Arrays.copyOf(list.array(), list.position());
  }

  static byte[] bytesOf(String hex) {
    return HexFormat.of().parseHex(hex.replace(" ", ""));
  }
}
