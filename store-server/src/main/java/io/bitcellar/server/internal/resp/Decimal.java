package io.bitcellar.server.internal.resp;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;

/** Integers as Redis reads them: no plus sign, no leading zero, no space and no "-0". */
final class Decimal {
  /** What {@link #parse} returns for anything else, and for this number itself. */
  static final long INVALID = Long.MIN_VALUE;

  /** The length of the longest number. */
  static final int MAX_BYTES = 20;

  private static final byte[] SMALLEST = Long.toString(Long.MIN_VALUE).getBytes(US_ASCII);

  private Decimal() {}

  static long parse(byte[] bytes, int from, int to) {
    boolean negative = from < to && bytes[from] == '-';
    int first = negative ? from + 1 : from;
    if (first == to || to - first >= MAX_BYTES || (bytes[first] == '0' && to - from > 1)) {
      return INVALID;
    }
    long value = 0;
    for (int at = first; at < to; at++) {
      int digit = bytes[at] - '0';
      if (digit < 0 || digit > 9) {
        return INVALID;
      }
      value = value * 10 + digit;
    }
    // Nineteen digits stay below 2^64, so an overflow always shows in the sign.
    if (value < 0) {
      return INVALID;
    }
    return negative ? -value : value;
  }

  /** Tells the one valid number that {@link #parse} reports as {@link #INVALID}. */
  static boolean isSmallest(byte[] bytes, int from, int to) {
    return Arrays.equals(bytes, from, to, SMALLEST, 0, SMALLEST.length);
  }

  /** Writes a number, and returns where it ends. */
  static int write(long value, byte[] target, int at) {
    if (value >= 0 && value < 10) {
      target[at] = (byte) ('0' + value);
      return at + 1;
    }
    int end = at;
    if (value < 0) {
      target[end++] = '-';
    }
    for (long rest = value; rest != 0; rest /= 10) {
      end++;
    }
    int digit = end;
    for (long rest = value; rest != 0; rest /= 10) {
      target[--digit] = (byte) ('0' + Math.abs(rest % 10));
    }
    return end;
  }
}
