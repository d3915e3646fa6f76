package io.bitcellar.tools.endtoend;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.tools.Outcome;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CompactKillIT {
  private static final int KILLS = 5;
  private static final int MAX_ROUNDS = 40;
  private static final int KILLED = 128 + 9;

  private final Random random = new Random(1);
  private final Map<Key, byte[]> expected = new HashMap<>();

  @TempDir Path folder;

  @Test
  void compactKilledAtAnyMomentLeavesAWholeStore() throws Exception {
    checkAndChange(1000);
    // A first run, left alone, shows how long the writing takes on this machine.
    long spanNanos;
    try (Run run = startCompacting()) {
      long startNanos = System.nanoTime();
      run.outcome().succeeded();
      spanNanos = System.nanoTime() - startNanos;
    }
    int kills = 0;
    for (int round = 0; round < MAX_ROUNDS && kills < KILLS; round++) {
      checkAndChange(20);
      try (Run run = startCompacting()) {
        Thread.sleep(Duration.ofNanos(random.nextLong(1 + spanNanos)));
        Outcome outcome = run.kill();
        assertThat(outcome.exitCode()).as(outcome.err()).isIn(0, KILLED);
        if (outcome.exitCode() == KILLED) {
          kills++;
        } else {
          spanNanos /= 2;
        }
      }
    }
    assertThat(kills).isEqualTo(KILLS);
    Outcome.of("compact", "--dir", folder).succeeded();
    checkAndChange(0);
  }

  /** Returns once the folder has a file that it did not have before. */
  private Run startCompacting() throws Exception {
    Set<String> before = Set.of(folder.toFile().list());
    Run run = new Run(Run.bitcellar("compact", "--dir", folder));
    run.runsUntil(() -> !before.containsAll(List.of(folder.toFile().list())));
    return run;
  }

  private void checkAndChange(int changes) {
    try (Bitcellar store = Bitcellar.open(folder)) {
      Database database = store.database(0);
      assertThat(database.size()).isEqualTo(expected.size());
      expected.forEach(
          (key, value) ->
              assertThat(Arrays.equals(database.get(key), value)).as("%s", key).isTrue());
      for (int i = 0; i < changes; i++) {
        Key key = Key.of("k" + random.nextInt(500));
        if (random.nextInt(5) == 0) {
          database.delete(key);
          expected.remove(key);
        } else {
          byte[] value = Values.random(random, 1 << random.nextInt(21));
          database.set(key, value);
          expected.put(key, value);
        }
      }
    }
  }
}
