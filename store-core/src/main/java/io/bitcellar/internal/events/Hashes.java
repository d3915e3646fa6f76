package io.bitcellar.internal.events;

/** The 64-bit hashes of the ledger. They are stored, so they never change. */
public final class Hashes {
  private static final long GOLDEN = 0x9e3779b97f4a7c15L;

  private Hashes() {}

  /** Adds a number to a hash. For each hash, different numbers give different results. */
  public static long mix(long hash, long number) {
    long mixed = (Long.rotateLeft(hash, 23) + GOLDEN) ^ number;
    mixed = (mixed ^ mixed >>> 30) * 0xbf58476d1ce4e5b9L;
    mixed = (mixed ^ mixed >>> 27) * 0x94d049bb133111ebL;
    return mixed ^ mixed >>> 31;
  }

  /** Adds a part of an array to a hash. */
  public static long mix(long hash, char[] text, int from, int to) {
    long mixed = mix(hash, to - from);
    int at = from;
    for (; at + 4 <= to; at += 4) {
      long four =
          (long) text[at] << 48
              | (long) text[at + 1] << 32
              | (long) text[at + 2] << 16
              | text[at + 3];
      mixed = fold(mixed ^ four) + hash;
    }
    if (at < to) {
      long rest = 0;
      for (; at < to; at++) {
        rest = rest << Character.SIZE | text[at];
      }
      mixed = fold(mixed ^ rest) + hash;
    }
    return mix(hash, mixed);
  }

  /** Returns the hash of a text. */
  public static long of(String text) {
    return mix(0, text.toCharArray(), 0, text.length());
  }

  /** Folding the whole product spreads every bit, for the price of one multiplication. */
  private static long fold(long factor) {
    return (Math.unsignedMultiplyHigh(factor, GOLDEN) ^ factor * GOLDEN) + GOLDEN;
  }
}
