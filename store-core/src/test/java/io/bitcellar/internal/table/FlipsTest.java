package io.bitcellar.internal.table;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.internal.chunk.Chunk;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class FlipsTest {
  @ParameterizedTest(name = "{1} offsets from {0}, {2} apart")
  @CsvSource({
    "0, 200, 1",
    "0, 3000, 9000",
    "0, 500, 18446744073709551",
    "9223372036854770000, 2000, 2"
  })
  void flipsAgreeWithASortedMap(long first, int choices, long gap) {
    Random random = new Random(choices);
    NavigableMap<Long, Boolean> model = new TreeMap<>();
    Flips flips = new Flips();
    for (int step = 0; step < 8000; step++) {
      // The second half only undoes, which empties blocks.
      long offset = first + gap * random.nextInt(choices);
      assertThat(flips.contains(offset)).isEqualTo(model.containsKey(offset));
      boolean newBit = random.nextBoolean();
      if (model.remove(offset) != null) {
        flips.add(offset, newBit);
      } else if (step < 4000) {
        model.put(offset, newBit);
        flips.add(offset, newBit);
      }
      long index = Chunk.indexOf(offset);
      Long next = model.ceilingKey(Chunk.offsetOf(index, 0));
      assertThat(flips.touches(index)).isEqualTo(next != null && Chunk.indexOf(next) == index);
      if (step % 500 == 0) {
        assertEqual(flips, model);
        flips = new Flips(flips);
      }
    }
    assertEqual(flips, model);
  }

  private static void assertEqual(Flips flips, NavigableMap<Long, Boolean> model) {
    List<Map.Entry<Long, Boolean>> visited = new ArrayList<>();
    flips.forEach((offset, newBit) -> visited.add(Map.entry(offset, newBit)));
    assertThat(visited).isEqualTo(List.copyOf(model.entrySet()));
    assertThat(flips.size()).isEqualTo(model.size());
    assertThat((long) flips.chunkCount())
        .isEqualTo(model.keySet().stream().map(Chunk::indexOf).distinct().count());
  }
}
