package io.bitcellar.tools.endtoend;

import java.util.Arrays;
import java.util.Random;

/** Random values whose stretches end up in each form of chunk. */
final class Values {
  private static final int MAX_STRETCH_BYTES = 100_000;

  private Values() {}

  static byte[] random(Random random, int lengthBytes) {
    byte[] value = new byte[lengthBytes];
    int start = 0;
    while (start < lengthBytes) {
      int end = Math.min(lengthBytes, start + random.nextInt(1, MAX_STRETCH_BYTES));
      switch (random.nextInt(8)) {
        case 0 -> Arrays.fill(value, start, end, (byte) -1);
        case 1 -> Arrays.fill(value, start, end, (byte) random.nextInt());
        case 2 -> random.ints(20, start, end).forEach(i -> value[i] = 4);
        default -> {
          byte[] noise = new byte[end - start];
          random.nextBytes(noise);
          System.arraycopy(noise, 0, value, start, noise.length);
        }
      }
      start = end;
    }
    return value;
  }
}
