package io.bitcellar;

import java.nio.ByteBuffer;

/**
 * A value that never changes. It shares its chunks with the store, and holds them until closed.
 * Thread-safe.
 */
public interface Snapshot extends AutoCloseable {
  /** Returns the value's length. */
  long lengthBytes();

  /** Returns how many bits are set. */
  long count();

  /**
   * Copies bytes from {@code offsetBytes} on, until the target is full or the value ends, and
   * advances the target's position. Returns how many were copied.
   */
  int read(long offsetBytes, ByteBuffer target);

  /** Returns up to {@code limit} offsets of set bits, ascending from {@code fromBit} inclusive. */
  long[] list(long fromBit, int limit);

  /**
   * Checks the checksums of a range of bytes now, so that damage is reported before a caller starts
   * to send them on.
   */
  void check(long offsetBytes, long lengthBytes);

  /** Lets go of the chunks. Harmless when repeated. */
  @Override
  void close();

  /**
   * Assembles a value from its bytes, in order, spilling to disk when memory is short. For one
   * thread at a time.
   */
  interface Builder extends AutoCloseable {
    /** Adds all remaining bytes of the buffer. */
    void append(ByteBuffer bytes);

    /** Ends the builder. The caller closes the snapshot. */
    Snapshot build();

    /** Discards what was added, unless it was built. */
    @Override
    void close();
  }
}
