package io.bitcellar;

/** Notices changes to one key, for optimistic transactions. */
public interface Watch extends AutoCloseable {
  /** Returns whether the key was written, deleted or has expired since the watch began. */
  boolean changed();

  /** Stops watching. */
  @Override
  void close();
}
