package io.bitcellar.server.compatibility;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;

/** Arguments drawn towards the places where the storage changes, and now and then bad ones. */
final class RandomArguments {
  static final List<String> KEYS =
      List.of("a", "b", "c", "d", "e", "", "\0\r\n\377", "list", "number");

  private static final int COMMON_KEYS = 5;
  private static final int CHUNK_BYTES = 8192;
  private static final int INLINE_BYTES = 1024;
  private static final long YEAR_2100_SECONDS = 4_102_444_800L;

  private final Random random;

  RandomArguments(long seed) {
    random = new Random(seed);
  }

  int below(int bound) {
    return random.nextInt(bound);
  }

  boolean oneIn(int times) {
    return below(times) == 0;
  }

  Object oneOf(Object... choices) {
    return choices[below(choices.length)];
  }

  List<Object> several(int least, int most, Supplier<Object> item) {
    List<Object> items = new ArrayList<>();
    for (int count = random.nextInt(least, most + 1); count > 0; count--) {
      items.add(item.get());
    }
    return items;
  }

  /** Returns the words half of the time, and otherwise none. */
  List<Object> maybe(Object... words) {
    return oneIn(2) ? List.of(words) : List.of();
  }

  Object key() {
    return KEYS.get(below(oneIn(5) ? KEYS.size() : COMMON_KEYS));
  }

  Object listKey() {
    return oneIn(8) ? key() : "list";
  }

  Object numberKey() {
    return oneIn(6) ? key() : "number";
  }

  Object pattern() {
    return oneOf("*", "?", "[a-c]", "[^a]*", "*i*", "\\a", "n*r", "", "[c-a]", "[a", "**?", "a\\");
  }

  /** Returns the number or, rarely, a word that is not quite one. */
  Object orBad(long number) {
    return oneIn(40)
        ? oneOf("", "x", "1.5", "+1", "01", "-0", " 1", "1 ", "9223372036854775808", "1e3")
        : number;
  }

  long byteOffset() {
    long edge =
        switch (below(10)) {
          case 0, 1 -> below(12);
          case 2, 3 -> INLINE_BYTES;
          case 4 -> below(3 * CHUNK_BYTES);
          case 5 -> oneIn(60) ? (64L << below(4)) * CHUNK_BYTES : 64L * below(200);
          default -> (long) below(5) * CHUNK_BYTES;
        };
    return Math.max(0, edge + random.nextInt(-2, 3));
  }

  long bitOffset() {
    return Math.max(0, byteOffset() * Byte.SIZE + random.nextInt(-8, 9));
  }

  Object bitOffsetOrBad() {
    return oneIn(60) ? oneOf(-1, 1L << 32, Long.MAX_VALUE) : orBad(bitOffset());
  }

  Object bit() {
    return oneIn(60) ? oneOf(2, -1) : orBad(below(2));
  }

  /** Returns one end of a range. */
  Object index(boolean inBits) {
    if (oneIn(25)) {
      return oneOf(Integer.MAX_VALUE, Integer.MIN_VALUE, 1L << 40, -(1L << 40), Long.MAX_VALUE);
    }
    long offset = inBits ? bitOffset() : byteOffset();
    return orBad(oneIn(3) ? -1 - offset : offset);
  }

  /** Returns a small number, or one at the edge of some width. */
  long number() {
    long near = random.nextInt(-3, 4);
    return switch (below(4)) {
      case 0 -> near;
      case 1 -> (1L << below(64)) + near;
      case 2 -> near - (1L << below(64));
      default -> random.nextLong() >> below(64);
    };
  }

  Object value() {
    return oneIn(10) ? orBad(number()) : bytes();
  }

  /** Returns bytes that suit one form of chunk, or lie between two. */
  byte[] bytes() {
    byte[] bytes = new byte[(int) Math.min(byteOffset(), 5L * CHUNK_BYTES)];
    int bits = bytes.length * Byte.SIZE;
    switch (below(7)) {
      case 0 -> {}
      case 1 -> Arrays.fill(bytes, (byte) -1);
      case 2 -> random.nextBytes(bytes);
      case 3 -> flip(bytes, bits >> random.nextInt(3, 14), 1);
      case 4 -> flip(bytes, bits >> random.nextInt(5, 14), random.nextInt(2, 40));
      case 5 -> {
        Arrays.fill(bytes, (byte) -1);
        flip(bytes, Math.min(bits, below(3)), 1);
      }
      default -> {
        // Dense, and worth compressing.
        for (int i = 0; i < bytes.length; i++) {
          bytes[i] = (byte) (i % 37 * 29);
        }
      }
    }
    return bytes;
  }

  /** Returns a time since the epoch that is long past or far ahead, or one that is refused. */
  Object moment(long unitsPerSecond) {
    return switch (below(8)) {
      case 0 -> oneOf(1, 1000);
      case 1 -> oneOf(0, -1, Long.MAX_VALUE, Long.MIN_VALUE, Long.MAX_VALUE / 1000 + 1);
      default -> orBad(YEAR_2100_SECONDS * unitsPerSecond + below(4) * unitsPerSecond / 2);
    };
  }

  /** Returns a time from now that no test outlasts, or that is over, or one that is refused. */
  Object duration(long unitsPerSecond) {
    return oneIn(5)
        ? oneOf(0, -5, Long.MAX_VALUE, Long.MIN_VALUE)
        : orBad((1 + below(9)) * 1_000_000L * unitsPerSecond);
  }

  Object farMillis() {
    return YEAR_2100_SECONDS * 1000 + below(3000);
  }

  private void flip(byte[] bytes, int runs, int runBits) {
    int bits = bytes.length * Byte.SIZE;
    for (int run = 0; run < runs; run++) {
      int first = below(bits);
      for (int bit = first; bit < Math.min(bits, first + runBits); bit++) {
        bytes[bit / Byte.SIZE] ^= (byte) (0x80 >> (bit % Byte.SIZE));
      }
    }
  }
}
