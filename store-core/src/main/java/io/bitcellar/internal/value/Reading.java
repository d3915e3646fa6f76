package io.bitcellar.internal.value;

import io.bitcellar.internal.chunk.Chunk;

/** How much of a bitmap a {@link Cursor} will read, which decides what it has the disk read. */
public enum Reading {
  /** A few chunks. Nothing is read ahead. */
  POINTS,

  /** Whole pages may be skipped, so one is read ahead only once a chunk of it is opened. */
  SOME,

  /**
   * A page is read ahead before its table is looked at. The table alone would enter the page cache
   * as a small page, and keep the kernel from reading the chunks around it as huge ones.
   */
  ALL;

  static Reading ofRange(long lengthBytes) {
    return lengthBytes > 4L * Chunk.CHUNK_BYTES ? ALL : POINTS;
  }
}
