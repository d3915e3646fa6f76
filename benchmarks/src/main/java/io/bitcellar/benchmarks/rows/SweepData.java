package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.rows.SweepWork.THRESHOLD;
import static io.bitcellar.benchmarks.rows.SweepWork.VALUES;

import io.bitcellar.benchmarks.client.Connection;
import java.io.IOException;
import java.util.Arrays;
import java.util.function.LongSupplier;
import org.roaringbitmap.BitSetUtil;
import org.roaringbitmap.RoaringBitmap;

/** The values at one point of the density sweep, and what is known of them without a server. */
record SweepData(Spread spread, int lengthBytes) {
  /**
   * @param atLeastCount the answer to {@link SweepWork#ATLEAST} in step 0
   * @param roaringBytes the serialized size of all values, with runs where those are smaller
   */
  record Facts(long atLeastCount, long roaringBytes) {}

  void load(Connection connection) throws IOException {
    for (int day = 0; day < VALUES; day++) {
      connection.set(Dataset.DAY + day, lengthBytes, spread.source().words(day, lengthBytes));
    }
  }

  Facts facts() {
    long[] words = new long[lengthBytes / Long.BYTES];
    // The row k holds the bits that more than k values have.
    long[][] above = new long[THRESHOLD][words.length];
    long roaringBytes = 0;
    for (int day = 0; day < VALUES; day++) {
      LongSupplier source = spread.source().words(day, lengthBytes);
      Arrays.setAll(words, _ -> Long.reverseBytes(Long.reverse(source.getAsLong())));
      if (day == 0) {
        words[words.length / 2] =
            Long.reverseBytes(Long.reverse(Density.HALF.words(0).getAsLong()));
      }
      for (int k = THRESHOLD - 1; k >= 0; k--) {
        for (int i = 0; i < words.length; i++) {
          above[k][i] |= k == 0 ? words[i] : words[i] & above[k - 1][i];
        }
      }
      RoaringBitmap bitmap = BitSetUtil.bitmapOf(words);
      bitmap.runOptimize();
      roaringBytes += bitmap.serializedSizeInBytes();
    }
    return new Facts(Arrays.stream(above[THRESHOLD - 1]).map(Long::bitCount).sum(), roaringBytes);
  }
}
