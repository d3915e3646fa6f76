package io.bitcellar;

import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.internal.value.Ranges;

/**
 * A part of a value, by Redis's rules: both ends are inclusive, a negative one counts from the end
 * of the value, and the range is clamped to the value.
 *
 * @param hasEnd false if the range runs to the end of the value. A search for a clear bit then
 *     finds the first one past the value, where one with an end would find none.
 */
public record Range(long start, long end, Unit unit, boolean hasEnd) {
  /** The whole value. */
  public static final Range ALL = fromByte(0);

  /** What the ends of a range count. */
  public enum Unit {
    BYTE,
    BIT
  }

  /** Refuses a range that has no end, yet names one. */
  public Range {
    if (!hasEnd && end != -1) {
      throw new BitcellarException(Kind.INVALID, "a range without an end must have -1 as its end");
    }
  }

  /** Returns a range of bytes. */
  public static Range bytes(long start, long end) {
    return new Range(start, end, Unit.BYTE, true);
  }

  /** Returns a range of bits. */
  public static Range bits(long start, long end) {
    return new Range(start, end, Unit.BIT, true);
  }

  /** Returns the range from a byte to the end of the value. */
  public static Range fromByte(long start) {
    return new Range(start, -1, Unit.BYTE, false);
  }

  /** Returns the first bit that BITCOUNT and GETRANGE cover in a value of this length. */
  public long firstBit(long lengthBytes) {
    return Ranges.firstBit(this, lengthBytes);
  }

  /** Returns the last such bit. It lies before the first if the range covers nothing. */
  public long lastBit(long lengthBytes) {
    return Ranges.lastBit(this, lengthBytes);
  }
}
