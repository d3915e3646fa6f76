package io.bitcellar.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Key;
import io.bitcellar.Options;
import io.bitcellar.Transaction;
import io.bitcellar.internal.files.LogWriter;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.keys.Tuning;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The two operations that a heavy computation has in a log of format 1. */
final class SplitComputationsTest {
  private static final Key SOURCE = Key.of("source");
  private static final Key RESULT = Key.of("result");

  private final SimulatedDisk disk = new SimulatedDisk();
  private Store store = Stores.open(disk);

  @AfterEach
  void close() {
    store.abandon();
  }

  @Test
  void theResultIsOfTheSourcesAtTheLastBeginning() {
    store.database(0).add(SOURCE, 1);
    logBeginning();
    store.database(0).add(SOURCE, 2);
    logBeginning();
    store.database(0).add(SOURCE, 3);
    log(18, _ -> {});

    reopen(Stores.SMALL);

    assertThat(store.database(0).list(RESULT, 0, 9)).containsExactly(1, 2);
  }

  @Test
  void aComputationOutlastsAReplayThatIsShortOfMemory() {
    store.database(0).add(SOURCE, 70_000);
    logBeginning();
    store.database(0).delete(SOURCE);
    for (int key = 0; key < 3000; key++) {
      store.database(0).add(Key.of("key" + key), 1);
    }

    log(18, _ -> {});

    reopen(Stores.tuning(3 << 20, 64 << 10, 32 << 10, 16));

    assertThat(store.database(0).list(RESULT, 0, 9)).containsExactly(70_000);
    assertThat(store.database(0).size()).isEqualTo(3001);
  }

  @Test
  void aBeginningWithoutAnEndNeverHappened() {
    store.database(0).add(SOURCE, 1);
    logBeginning();

    reopen(Stores.SMALL);

    assertThat(store.database(0).exists(RESULT)).isFalse();
  }

  /** Logs the beginning of an OR of the one source. */
  private void logBeginning() {
    log(
        17,
        log -> {
          log.putByte(2);
          log.putNumber(1);
          log.putBytes(SOURCE.toByteArray());
        });
  }

  private void log(int code, Consumer<LogWriter> fields) {
    try (Transaction transaction = store.begin()) {
      store.keyspace().log().putByte(code);
      store.keyspace().log().putByte(0);
      store.keyspace().log().putBytes(RESULT.toByteArray());
      fields.accept(store.keyspace().log());
      transaction.commit();
    }
  }

  private void reopen(Tuning tuning) {
    store.abandon();
    Manifest empty = Manifest.read(disk);
    disk.setContents(
        Manifest.NAME,
        new Manifest(
                1, empty.storeId(), 1, 0, empty.spaces(), empty.nextSpace(), 0, 0, 1, List.of())
            .encode());
    store = Store.open(Stores.environment(disk, tuning, 0), Options.defaults());
  }
}
