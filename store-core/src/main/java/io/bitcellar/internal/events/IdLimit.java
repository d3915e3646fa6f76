package io.bitcellar.internal.events;

import java.math.BigInteger;

/**
 * The highest id that an import takes.
 *
 * @param isServers whether a server sets the limit, and not the import's own option
 */
public record IdLimit(long highest, boolean isServers) {
  /** Returns the lower of a store's highest id and an import's own. */
  public static IdLimit lowerOf(long stores, long own) {
    return new IdLimit(Math.min(stores, own), stores < own);
  }

  /** Returns the highest id that a count of bits allows, be that in digits or a power of two. */
  public static long highestOf(String text) {
    BigInteger bits = BigInteger.ZERO;
    if (text.matches("2\\^[0-9]{1,2}")) {
      bits = BigInteger.TWO.pow(Integer.parseInt(text.substring(2)));
    } else if (text.matches("[0-9]{1,19}")) {
      bits = new BigInteger(text);
    }
    BigInteger highest = bits.subtract(BigInteger.ONE);
    if (bits.signum() == 0 || highest.bitLength() >= Long.SIZE) {
      throw new IllegalArgumentException("argument must be a number from 1 to 2^63");
    }
    return highest.longValue();
  }

  /**
   * Returns the limit for the {@linkplain Placement group ids} of so many shards, each of which has
   * this one.
   */
  public IdLimit inGroup(int shards) {
    return new IdLimit(
        highest < Long.MAX_VALUE / shards ? (highest + 1) * shards - 1 : Long.MAX_VALUE, isServers);
  }

  /** Returns the rest of a sentence about an id beyond the limit. */
  public String refusal() {
    String way =
        isServers ? "; start the server with a higher --max-bits" : "; --max-bits raises it";
    return "is too large: the highest is " + highest + (highest == Long.MAX_VALUE ? "" : way);
  }
}
