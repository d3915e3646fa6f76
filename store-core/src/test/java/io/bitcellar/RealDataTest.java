package io.bitcellar;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.RealData;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

final class RealDataTest {
  private static final Key RESULT = Key.of("result");

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  void realBitmapsGiveTheirKnownCountsAndCompactWell(RealData data) throws IOException {
    List<long[]> bitmaps = data.bitmaps();
    List<Key> keys = IntStream.range(0, bitmaps.size()).mapToObj(i -> Key.of("set:" + i)).toList();
    try (Bitcellar store = Bitcellar.open(folder)) {
      long added = 0;
      for (int i = 0; i < keys.size(); i++) {
        added += store.database(0).add(keys.get(i), bitmaps.get(i));
      }
      assertThat(added).isEqualTo(data.ids);
      assertCounts(store.database(0), data, keys);
    }
    Maintenance.compact(folder, (_, _) -> {});
    assertThat(Stores.bytesIn(folder, ""))
        .isLessThanOrEqualTo(data.roaringBytes * 5 / 4 + (1 << 20));
    try (Bitcellar store = Bitcellar.open(folder)) {
      assertCounts(store.database(0), data, keys);
      for (int i = 0; i < keys.size(); i++) {
        long[] ids = store.database(0).list(keys.get(i), 0, Query.MAX_LISTED);
        assertThat(Arrays.mismatch(ids, bitmaps.get(i))).as("%s", keys.get(i)).isEqualTo(-1);
      }
    }
  }

  private static void assertCounts(Database database, RealData data, List<Key> keys) {
    assertThat(countOf(database, BitOperation.OR, keys)).isEqualTo(data.orOfAll);
    assertThat(countOf(database, BitOperation.XOR, keys)).isEqualTo(data.xorOfAll);
    assertThat(countOf(database, BitOperation.ONE, keys)).isEqualTo(data.oneOfAll);
    assertThat(database.count(Query.of("atleast(2, $1..$200)", keys)))
        .isEqualTo(data.orOfAll - data.oneOfAll);
    long[][] table = database.cross(keys, keys);
    assertThat(IntStream.range(0, keys.size()).mapToLong(i -> table[i][i]).sum())
        .isEqualTo(data.ids);
    assertThat(IntStream.range(1, keys.size()).mapToLong(i -> table[i - 1][i]).sum())
        .isEqualTo(data.neighbourAnds);
  }

  private static long countOf(Database database, BitOperation operation, List<Key> keys) {
    database.combine(operation, RESULT, keys);
    long count = database.count(RESULT);
    database.delete(RESULT);
    return count;
  }
}
