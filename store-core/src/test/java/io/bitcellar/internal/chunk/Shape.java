package io.bitcellar.internal.chunk;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;

import java.util.BitSet;
import java.util.Random;

/** Contents for a chunk, which between them take every form and every route between forms. */
public enum Shape {
  EMPTY,
  FULL,
  EDGES,
  FEW,
  HUNDREDS,
  THOUSANDS,
  ONE_RUN,
  FEW_RUNS,
  MANY_RUNS,
  ALMOST_FULL,
  HUNDREDS_OF_HOLES,
  THOUSANDS_OF_HOLES,
  NOISE,
  SHORT_NOISE,
  REPEATING;

  public static Shape any(Random random) {
    return values()[random.nextInt(values().length)];
  }

  public BitSet make(Random random) {
    return switch (this) {
      case EMPTY -> new BitSet();
      case FULL -> complement(new BitSet());
      case EDGES -> edges(random);
      case FEW -> runs(random, 1 + random.nextInt(70), 1);
      case HUNDREDS -> runs(random, 200 + random.nextInt(900), 1);
      case THOUSANDS -> runs(random, 2000 + random.nextInt(2200), 1);
      case ONE_RUN -> runs(random, 1, CHUNK_BITS);
      case FEW_RUNS -> runs(random, 2 + random.nextInt(70), 900);
      case MANY_RUNS -> runs(random, 900 + random.nextInt(1600), 12);
      case ALMOST_FULL -> complement(random.nextBoolean() ? edges(random) : FEW.make(random));
      case HUNDREDS_OF_HOLES -> complement(runs(random, 100 + random.nextInt(700), 1));
      case THOUSANDS_OF_HOLES -> complement(runs(random, 1000 + random.nextInt(1200), 1));
      case NOISE -> noise(random, Chunk.CHUNK_BYTES);
      case SHORT_NOISE -> noise(random, 1 + random.nextInt(Chunk.CHUNK_BYTES));
      case REPEATING -> repeating(random);
    };
  }

  static BitSet complement(BitSet bits) {
    BitSet result = (BitSet) bits.clone();
    result.flip(0, CHUNK_BITS);
    return result;
  }

  private static BitSet edges(Random random) {
    BitSet bits = new BitSet();
    for (int position : new int[] {0, 1, 7, 8, 63, 64, 511, 512}) {
      bits.set(position, random.nextBoolean());
      bits.set(CHUNK_BITS - 1 - position, random.nextBoolean());
    }
    return bits;
  }

  private static BitSet runs(Random random, int count, int maxLength) {
    BitSet bits = new BitSet();
    for (int i = 0; i < count; i++) {
      int first = random.nextInt(CHUNK_BITS);
      bits.set(first, Math.min(CHUNK_BITS, first + 1 + random.nextInt(maxLength)));
    }
    return bits;
  }

  private static BitSet noise(Random random, int lengthBytes) {
    byte[] bytes = new byte[lengthBytes];
    random.nextBytes(bytes);
    return BitSet.valueOf(bytes);
  }

  private static BitSet repeating(Random random) {
    long[] period = random.longs(1 + random.nextInt(5)).toArray();
    long[] words = new long[CHUNK_BITS / Long.SIZE - random.nextInt(2) * random.nextInt(500)];
    for (int i = 0; i < words.length; i++) {
      words[i] = period[i % period.length];
    }
    return BitSet.valueOf(words);
  }
}
