package io.bitcellar.server.compatibility;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.RedisProcess;
import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Sends random commands to Bitcellar and to a real Redis. docs/internals/testing.md has the
 * options.
 */
class RedisComparisonTest {
  private static final int PIPELINES_PER_ROUND = 300;
  private static final int MAX_PIPELINED_STEPS = 8;

  // Below what a socket buffers, as nothing is read until a whole pipeline has been written.
  private static final long MAX_PIPELINED_BYTES = 32 << 10;

  private enum Interruption {
    CHECKPOINT,
    CRASH,
    RESTART,
    COMPACTION
  }

  @TempDir Path folder;

  static LongStream seeds() {
    long first = Long.getLong("bitcellar.firstSeed", 1);
    return LongStream.range(first, first + Long.getLong("bitcellar.seeds", 2));
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void randomCommandsGetRedissRepliesAndLeaveItsContents(long seed) {
    int protocol = 2 + Math.floorMod(seed, 2);
    try (RedisProcess redis = RedisProcess.start();
        LocalServer server = new LocalServer(folder)) {
      RandomCommands commands = new RandomCommands(seed, redis);
      for (int round = 0; round <= 2 * Interruption.values().length; round++) {
        if (round > 0) {
          interrupt(server, Interruption.values()[round % Interruption.values().length]);
        }
        try (Twins twins = new Twins(server.connect(), redis.connect(), protocol)) {
          twins.compareContents();
          for (int count = 0; count < PIPELINES_PER_ROUND; count++) {
            twins.play(pipeline(commands));
            if (count % 50 == 0) {
              twins.compareScans(commands.scanOptions());
            }
          }
          twins.compareContents();
        }
      }
    }
  }

  @Test
  void theRandomCommandsIncludeEveryDataCommandThatRedisCanMirror() {
    try (RedisProcess redis = RedisProcess.start();
        LocalServer server = new LocalServer(folder);
        RespClient client = server.connect()) {
      Set<String> drawn =
          Stream.generate(new RandomCommands(1, redis)::next)
              .limit(10_000)
              .flatMap(List::stream)
              .map(step -> step.name().toLowerCase(Locale.ROOT))
              .collect(toSet());
      List<String> dataCommands =
          client.call("COMMAND").items().stream()
              .map(Resp::items)
              .filter(row -> row.get(2).toString().matches(".*\\+(write|readonly)\\b.*"))
              .map(row -> row.getFirst().text())
              .filter(name -> !name.matches("bit\\.(?!add$|rem$|mget|fill|list|nth).*"))
              .filter(name -> redis.isAtLeast(8, 4) || !name.equals("digest"))
              .toList();
      assertThat(dataCommands).contains("setbit", "lrange").isSubsetOf(drawn);
    }
  }

  @Test
  void aBitFieldThatCreatesItsKeyIsOneChange() {
    try (LocalServer server = new LocalServer(folder);
        RespClient client = server.connect()) {
      client.call("BITFIELD", "k", "INCRBY", "u8", 0, 1);
      assertThat(client.call("INFO", "persistence").text())
          .contains("rdb_changes_since_last_save:1\r");
    }
  }

  private static List<Step> pipeline(RandomCommands commands) {
    List<Step> steps = new ArrayList<>();
    while (steps.size() < MAX_PIPELINED_STEPS
        && steps.stream().mapToLong(Step::sizeBytes).sum() < MAX_PIPELINED_BYTES) {
      steps.addAll(commands.next());
    }
    return steps;
  }

  private static void interrupt(LocalServer server, Interruption interruption) {
    switch (interruption) {
      case CHECKPOINT -> {
        try (RespClient client = server.connect()) {
          assertThat(client.call("SAVE")).hasToString("+OK");
        }
      }
      case CRASH -> server.crashAndRestart();
      case RESTART -> server.restart();
      case COMPACTION -> server.compactAndRestart();
    }
  }
}
