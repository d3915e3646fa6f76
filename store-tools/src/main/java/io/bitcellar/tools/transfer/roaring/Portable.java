package io.bitcellar.tools.transfer.roaring;

/** The numbers of the portable format that both the reader and the writer need. */
final class Portable {
  static final int COOKIE_WITHOUT_RUNS = 12_346;
  static final int COOKIE_WITH_RUNS = 12_347;
  static final int CONTAINER_BITS = 16;

  private Portable() {}
}
