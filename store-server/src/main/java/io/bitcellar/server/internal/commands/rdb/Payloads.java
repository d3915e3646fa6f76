package io.bitcellar.server.internal.commands.rdb;

import io.bitcellar.Snapshot;
import io.bitcellar.server.internal.streams.FetchedStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * Writes what DUMP gives, and {@link Restoration} reads:
 *
 * <ul>
 *   <li>a byte for the type, and the value as a dump file has it
 *   <li>the version of the format, in two bytes, little-endian
 *   <li>the {@link Crc64} of all before it, little-endian; or zero for none
 * </ul>
 */
public final class Payloads {
  private static final int PIECE_BYTES = 64 << 10;

  private Payloads() {}

  /** Writes a string. It runs {@code checkWanted} before each piece. */
  public static void writeString(Snapshot value, Runnable checkWanted, OutputStream target)
      throws IOException {
    long lengthBytes = value.lengthBytes();
    FetchedStream.Source pieces =
        offsetBytes -> {
          checkWanted.run();
          return read(value, offsetBytes, PIECE_BYTES);
        };
    RdbOutput out = new RdbOutput(target, lengthBytes);
    out.raw().write(RdbCodes.STRING);
    // The packed size comes first, so a first pass finds it.
    long packedBytes = out.pack(new FetchedStream(pieces), OutputStream.nullOutputStream());
    InputStream bytes = new FetchedStream(pieces);
    if (packedBytes < lengthBytes) {
      out.beginPacked(packedBytes, lengthBytes);
      out.pack(bytes, out.raw());
    } else {
      out.writeLength(lengthBytes);
      bytes.transferTo(out.raw());
    }
    finish(out);
  }

  /** Returns the payload of a list. */
  public static byte[] ofList(List<byte[]> elements) {
    return of(RdbCodes.LIST, elements.size(), elements);
  }

  /** Returns the payload of a hash, given each field followed by its value. */
  public static byte[] ofHash(List<byte[]> words) {
    return of(RdbCodes.HASH, words.size() / 2, words);
  }

  /** Returns so many bytes of a value, or fewer at its end. */
  public static byte[] read(Snapshot value, long offsetBytes, int lengthBytes) {
    byte[] bytes = new byte[Math.clamp(value.lengthBytes() - offsetBytes, 0, lengthBytes)];
    value.read(offsetBytes, ByteBuffer.wrap(bytes));
    return bytes;
  }

  private static byte[] of(int type, int count, List<byte[]> words) {
    ByteArrayOutputStream payload = new ByteArrayOutputStream();
    try {
      RdbOutput out = new RdbOutput(payload, 0);
      out.raw().write(type);
      out.writeWords(count, words);
      finish(out);
    } catch (IOException impossible) {
      throw new UncheckedIOException(impossible);
    }
    return payload.toByteArray();
  }

  private static void finish(RdbOutput out) throws IOException {
    out.raw().writeShort(Short.reverseBytes((short) RdbOutput.VERSION));
    out.finish();
  }
}
