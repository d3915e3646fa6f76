package io.bitcellar.server.internal.streams;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;

/** A stream that is fetched piece by piece, as it is read. */
public final class Pieces extends InputStream {
  /** Gives the next bytes. */
  @FunctionalInterface
  public interface Fetch {
    /** Copies from one to {@code count} bytes and returns how many, or fails. */
    int into(byte[] target, int offset, int count) throws IOException;
  }

  private final Fetch fetch;
  private long remainingBytes;

  /** Creates a stream that never asks for more than {@code lengthBytes} in all. */
  public Pieces(long lengthBytes, Fetch fetch) {
    this.remainingBytes = lengthBytes;
    this.fetch = fetch;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] target, int offset, int count) throws IOException {
    if (count == 0) {
      return 0;
    }
    if (remainingBytes == 0) {
      return -1;
    }
    int fetched = fetch.into(target, offset, (int) Math.min(count, remainingBytes));
    if (fetched <= 0) {
      throw new EOFException("the data ends " + remainingBytes + " bytes early");
    }
    remainingBytes -= fetched;
    return fetched;
  }
}
