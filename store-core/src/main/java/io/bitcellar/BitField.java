package io.bitcellar;

import io.bitcellar.BitcellarException.Kind;

/**
 * One step of BITFIELD, on an integer of {@code widthBits} bits, most significant first.
 *
 * @param operand what SET stores or INCREMENT adds; 0 for GET
 */
public record BitField(
    Action action,
    boolean signed,
    int widthBits,
    long offsetBits,
    long operand,
    Overflow overflow) {

  /** What a step does, and so what it returns. */
  public enum Action {
    /** Returns the number. */
    GET,
    /** Returns the number as it was. */
    SET,
    /** Returns the number as it has become. */
    INCREMENT
  }

  /** What happens to a number that does not fit. */
  public enum Overflow {
    WRAP,
    SATURATE,
    FAIL
  }

  /** Refuses a width outside 1 to 64 (63 when unsigned). */
  public BitField {
    if (widthBits < 1 || widthBits > (signed ? 64 : 63)) {
      throw new BitcellarException(
          Kind.INVALID,
          "Invalid bitfield type. Use something like i16 u8."
              + " Note that u64 is not supported but i64 is.");
    }
  }
}
