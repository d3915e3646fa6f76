package io.bitcellar.tools.transfer.events;

import io.bitcellar.internal.events.Hashes;
import java.security.SecureRandom;

/**
 * Knows most of the last names that were new to an import, so that its dictionary is asked for each
 * about once. They take their places in turn, as in a ring, so that few names use few places.
 *
 * <p>A name is known by 96 bits of two hashes. It has one of four entries, each of two longs:
 *
 * <pre>
 * | secret hash: 64 | half of the stable hash: 32 | its number among the names added: 32 |
 * </pre>
 */
final class RecentNames {
  static final int NONE = -1;

  /** Their entries take 32 MiB, or less of a small heap. */
  static final int PLACES =
      (int) Long.highestOneBit(Math.min(1 << 21, Runtime.getRuntime().maxMemory() / 160));

  private static final int WAYS = 4;

  /** Random, so that nobody can choose two names with one hash. */
  private static final long SEED = new SecureRandom().nextLong();

  private final long[] entries;
  private final int places;
  private int addedCount;

  @SuppressWarnings("UnusedVariable") // Keeps the compiler from dropping the reads.
  private long warmed;

  /** The number of places is a power of two. */
  RecentNames(int places) {
    this.places = places;
    this.entries = new long[2 * places];
  }

  /**
   * The hashes of a name.
   *
   * @param stable is the same in every run
   * @param secret is never 0, which marks a free entry
   */
  record Hash(long stable, long secret) {
    static Hash of(char[] text, int from, int to) {
      return new Hash(Hashes.mix(0, text, from, to), Hashes.mix(SEED, text, from, to) | 1);
    }
  }

  /** Reads the entries of some names in one loop, which waits for memory once for them all. */
  void warm(Hash[] names, int from, int to) {
    long sum = 0;
    for (int i = from; i < to; i++) {
      sum += entries[firstEntry(names[i])];
    }
    warmed += sum;
  }

  /** Returns the place of a name, or {@link #NONE}. */
  int find(Hash name) {
    for (int at = firstEntry(name), end = at + 2 * WAYS; at < end; at += 2) {
      if (entries[at] == name.secret
          && (entries[at + 1] ^ name.stable) >>> Integer.SIZE == 0
          && age(at) <= places) {
        return (int) entries[at + 1] & (places - 1);
      }
    }
    return NONE;
  }

  /** Gives a name the next place, which its last owner loses, and returns that. */
  int add(Hash name) {
    int oldest = firstEntry(name);
    for (int at = oldest + 2, end = oldest + 2 * WAYS; at < end; at += 2) {
      oldest = age(at) > age(oldest) ? at : oldest;
    }
    entries[oldest] = name.secret;
    entries[oldest + 1] =
        (name.stable & (-1L << Integer.SIZE)) | Integer.toUnsignedLong(addedCount);
    return addedCount++ & (places - 1);
  }

  /** Returns how many names have been added since an entry's, itself included. */
  private long age(int at) {
    return entries[at] == 0
        ? Long.MAX_VALUE
        : Integer.toUnsignedLong(addedCount - (int) entries[at + 1]);
  }

  private int firstEntry(Hash name) {
    return 2 * ((int) (name.secret >>> Integer.SIZE) & (places - WAYS));
  }
}
