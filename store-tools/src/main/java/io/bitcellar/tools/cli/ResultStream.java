package io.bitcellar.tools.cli;

import java.io.IOException;
import java.io.OutputStream;

/**
 * Standard output, failing unchecked. A {@code PrintWriter} swallows an {@code IOException}, so a
 * command would otherwise run on, and report success, with its results lost to a full disk.
 */
final class ResultStream extends OutputStream {
  /** The other end of the pipe has all that it wants, as {@code head} does. Needs no message. */
  static final class ReaderLeft extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }

  private final OutputStream out;

  /** Wraps a stream that keeps no buffer. */
  ResultStream(OutputStream out) {
    this.out = out;
  }

  @Override
  public void write(int b) {
    write(new byte[] {(byte) b}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) {
    try {
      out.write(bytes, offset, length);
    } catch (IOException e) {
      throw "Broken pipe".equals(e.getMessage())
          ? new ReaderLeft()
          : new CommandFailure("cannot write to standard output: " + e.getMessage(), e);
    }
  }
}
