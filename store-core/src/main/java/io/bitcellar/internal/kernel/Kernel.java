package io.bitcellar.internal.kernel;

/**
 * The word loops. Each takes addresses in {@link Memory}, at any alignment, and any length in
 * bytes. A target may be one of the sources, but must not overlap one otherwise.
 */
public interface Kernel {
  /** The loops that suit this JVM. */
  Kernel BEST = KernelChoice.choose();

  /** Names these loops for the user. */
  String description();

  /** Counts the set bits. */
  int count(long source, int lengthBytes);

  /** Counts the bits set in both. */
  int countAnd(long a, long b, int lengthBytes);

  /** Returns the index of the first byte that holds such a bit, or {@code lengthBytes}. */
  int search(long source, int lengthBytes, boolean bit);

  /** Stores {@code a operator b}, and counts its set bits. */
  int combine(Operator operator, long target, long a, long b, int lengthBytes);

  /**
   * Stores {@code a operator b operator c operator d}, and counts its set bits. Memory delivers
   * several streams at once nearly twice as fast as one after another.
   */
  int combine(Operator operator, long target, long a, long b, long c, long d, int lengthBytes);

  /** Stores the bits that are set in exactly one of three, and counts them. */
  int exactlyOne(long target, long a, long b, long c, int lengthBytes);

  /** Stores the complement. */
  void not(long target, long source, int lengthBytes);

  /** Adds one bit to another at every position: stores the carry, and updates the sum. */
  void halfAdd(long sum, long carry, long addend, int lengthBytes);

  /** Like {@link #halfAdd}, but the carry is ORed into {@code overflow}. */
  void lastAdd(long sum, long overflow, long addend, int lengthBytes);
}
