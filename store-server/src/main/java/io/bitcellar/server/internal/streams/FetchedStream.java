package io.bitcellar.server.internal.streams;

import static java.util.Objects.requireNonNullElse;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** A long run of bytes that a store hands out in pieces, each of which is fetched as it is read. */
public class FetchedStream extends InputStream {
  /** Fetches pieces. */
  @FunctionalInterface
  public interface Source {
    /** Returns the piece that starts at an offset. At the end it is null or empty. */
    byte @Nullable [] pieceAt(long offsetBytes) throws IOException;
  }

  private final Source source;
  private ByteArrayInputStream piece = new ByteArrayInputStream(new byte[0]);
  private long fetchedBytes;
  private boolean isAtEnd;

  public FetchedStream(Source source) {
    this.source = source;
  }

  @Override
  public int read() throws IOException {
    return unread().read();
  }

  @Override
  public int read(byte[] target, int offset, int length) throws IOException {
    return length == 0 ? 0 : unread().read(target, offset, length);
  }

  private ByteArrayInputStream unread() throws IOException {
    if (piece.available() == 0 && !isAtEnd) {
      byte[] bytes = source.pieceAt(fetchedBytes);
      isAtEnd = bytes == null || bytes.length == 0;
      piece = new ByteArrayInputStream(requireNonNullElse(bytes, new byte[0]));
      fetchedBytes += piece.available();
    }
    return piece;
  }
}
