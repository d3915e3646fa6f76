package io.bitcellar.tools.endtoend;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("soak")
class SmallHeapIT {
  private static final String HEAP = "256m";
  private static final int KEYS = 1_000_000;
  private static final int PIPELINE = 5_000;
  private static final int MIB = 1 << 20;

  @TempDir Path folder;

  @Test
  void storesAMillionSmallKeys() throws Exception {
    try (ServerProcess server = ServerProcess.startWithHeap(folder, HEAP);
        RespClient client = server.connect()) {
      forEachKey(client, key -> new Object[] {"SETBIT", "user:" + key, key % 3650, 1}, 0);
      assertThat(server.terminate().err()).isEmpty();
    }
    try (ServerProcess server = ServerProcess.startWithHeap(folder, HEAP);
        RespClient client = server.connect()) {
      assertThat(client.call("DBSIZE").number()).isEqualTo(KEYS);
      forEachKey(client, key -> new Object[] {"GETBIT", "user:" + key, key % 3650}, 1);
    }
  }

  private static void forEachKey(RespClient client, IntFunction<Object[]> command, long expected) {
    for (int first = 0; first < KEYS; first += PIPELINE) {
      List<Resp> replies = new ArrayList<>();
      for (int key = first; key < first + PIPELINE; key++) {
        client.send(command.apply(key));
      }
      while (replies.size() < PIPELINE) {
        replies.add(client.read());
      }
      assertThat(replies.stream().distinct()).containsExactly(new Resp.Int(expected));
    }
  }

  @Test
  void storesAndOrsThirtyRandomBitmapsOf128Mebibytes() throws Exception {
    byte[] union = new byte[128 * MIB];
    List<Object> or = new ArrayList<>(List.of("BITOP", "OR", "union"));
    try (ServerProcess server = ServerProcess.startWithHeap(folder, HEAP);
        RespClient client = server.connect()) {
      SplittableRandom random = new SplittableRandom(1);
      byte[] value = new byte[union.length];
      for (int day = 0; day < 30; day++) {
        // One bit in eight: dense on disk, yet a union that is not all ones and misses no source.
        for (int i = 0; i < value.length; i++) {
          int bits = random.nextInt();
          value[i] = (byte) (bits & (bits >> 8) & (bits >> 16));
          union[i] |= value[i];
        }
        assertThat(client.call("SET", "day:" + day, value)).hasToString("+OK");
        or.add("day:" + day);
      }
      assertThat(client.call(or.toArray()).number()).isEqualTo(union.length);
      assertThat(client.call("BITCOUNT", "union").number())
          .isEqualTo(BitSet.valueOf(union).cardinality());
      assertThat(Arrays.mismatch(client.call("GET", "union").bytes(), union)).isEqualTo(-1);
      assertThat(server.terminate().err()).isEmpty();
    }
  }
}
