package io.bitcellar.internal.commit;

/** The operations in a log record. The numbers are stored: see docs/format.md. */
final class Op {
  static final int CLEAR_BIT = 1;
  static final int SET_BIT = 2;
  static final int CLEAR_BITS = 3;
  static final int SET_BITS = 4;
  static final int SET_FIELD = 5;
  static final int FILL = 6;
  static final int GROW = 7;
  static final int WRITE = 8;
  static final int PUT = 9;
  static final int DELETE = 10;
  static final int EXPIRE = 11;
  static final int COPY = 12;
  static final int PUSH = 13;
  static final int POP = 14;
  static final int FLUSH = 15;
  static final int COMPUTE = 16;
  static final int BEGIN_COMPUTE = 17;
  static final int END_COMPUTE = 18;

  /** The most bytes in one {@link #WRITE} or {@link #PUT}. A longer value takes several. */
  static final int MAX_PIECE_BYTES = 256 << 10;

  /** The most offsets in one {@link #SET_BITS} or {@link #CLEAR_BITS}. */
  static final int MAX_OFFSETS = 1 << 16;

  private Op() {}
}
