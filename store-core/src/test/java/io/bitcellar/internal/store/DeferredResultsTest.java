package io.bitcellar.internal.store;

import static io.bitcellar.BitOperation.AND;
import static io.bitcellar.BitOperation.DIFF1;
import static io.bitcellar.BitOperation.NOT;
import static io.bitcellar.BitOperation.OR;
import static io.bitcellar.BitOperation.XOR;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.BitOperation;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Options;
import io.bitcellar.Range;
import io.bitcellar.SteppingClock;
import io.bitcellar.Transaction;
import io.bitcellar.internal.catalog.Change;
import io.bitcellar.internal.chunk.Plan;
import io.bitcellar.internal.files.DiskFile;
import io.bitcellar.internal.keys.MustWait;
import io.bitcellar.internal.keys.Tuning;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A BITOP's result is built only once something needs its chunks, and no caller can tell. */
final class DeferredResultsTest {
  private static final Key A = Key.of("a");
  private static final Key B = Key.of("b");
  private static final Key TEMP = Key.of("temp");
  private static final Key OTHER = Key.of("other");
  private static final int LENGTH = 200_000;
  private static final byte[] A_BYTES = Stores.noise(1, LENGTH);
  private static final byte[] B_BYTES = Stores.noise(2, LENGTH);
  private static final byte[] EITHER = Model.combine(OR, List.of(A_BYTES, B_BYTES));

  /** Five results may be deferred, and the pool holds two. */
  private static final Tuning TUNING =
      Stores.tuning(512 << 10, 1 << 20, 32 << 10, 16).withWork(16 << 10, 5 * LENGTH);

  @RegisterExtension final CapturedLog log = new CapturedLog();

  private final AtomicLong nowMillis = new AtomicLong();
  private final Queue<Runnable> tasks = new ArrayDeque<>();
  private SimulatedDisk disk = new SimulatedDisk();
  private Store store;
  private Database database;

  @BeforeEach
  void storeTheSources() {
    open();
    database.set(A, A_BYTES);
    database.set(B, B_BYTES);
    store.close();
    open();
  }

  @AfterEach
  void kill() {
    store.abandon();
  }

  @Test
  void aResultThatIsCountedAndThenDeletedOrReplacedIsNeverBuilt() {
    long storedBytes = store.statistics().segmentBytes();
    for (int round = 0; round < 30; round++) {
      assertThat(combine(OR, TEMP, A, B)).isEqualTo(LENGTH);
      assertThat(database.count(TEMP)).isEqualTo(Model.count(EITHER));
      assertThat(database.count(TEMP, Range.ALL)).isEqualTo(Model.count(EITHER));
      assertThat(database.lengthBytes(TEMP)).isEqualTo(LENGTH);
      assertThat(database.type(TEMP)).isEqualTo(Database.Type.STRING);
      assertThat(database.expireAt(TEMP, 9000)).isTrue();
      assertThat(database.rename(TEMP, OTHER, true)).isTrue();
      if (round % 2 == 1) {
        database.delete(OTHER);
      }
      store.maintain();
    }
    assertThat(builtWorkBytes()).isZero();
    assertThat(unbuiltBytes()).isZero();
    assertThat(store.statistics().segmentBytes()).isEqualTo(storedBytes);

    restartAfterKill();
    assertThat(database.size()).isEqualTo(2);
    assertThat(builtWorkBytes()).as("built by the replay").isZero();
  }

  @Test
  void aCountIsRemembered() {
    combine(XOR, TEMP, A, B);
    long count = database.count(TEMP);
    try (Transaction _ = beginRestartable()) {
      assertThat(database.count(TEMP)).isEqualTo(count);
    }
  }

  @Test
  void aCheckpointThatHasBuiltATemporaryKeyDoesNotStartTheNext() {
    combine(OR, TEMP, A, B);
    store.checkpoint().join();
    long workBytes = builtWorkBytes();
    for (int round = 0; round < 5; round++) {
      combine(OR, TEMP, A, B);
      store.maintain();
    }
    assertThat(builtWorkBytes()).isEqualTo(workBytes);
  }

  @ParameterizedTest
  @ValueSource(strings = {"read", "checkpoint", "kill", "close"})
  void laterWritesToTheSourcesNeverShow(String next) {
    combine(OR, TEMP, A, B);
    database.fill(A, 0, 8L * LENGTH - 9, true);
    database.delete(B);
    assertThat(unbuiltBytes()).isEqualTo(LENGTH);
    switch (next) {
      case "checkpoint" -> {
        store.checkpoint().join();
        restartAfterKill();
      }
      case "kill" -> restartAfterKill();
      case "close" -> {
        store.scheduler().cancelAll();
        store.close();
        open();
      }
      default -> {}
    }
    assertThat(database.count(TEMP)).isEqualTo(Model.count(EITHER));
    assertHolds(TEMP, EITHER);
  }

  @Test
  void aWriteToAResultLeavesItsCopyAloneAndCanBeRolledBack() {
    combine(OR, TEMP, A, B);
    database.copy(TEMP, database, OTHER, true);
    try (Transaction _ = store.begin()) {
      database.setBit(OTHER, 1, !Model.get(EITHER, 1));
    }
    byte[] changed = EITHER.clone();
    Model.assign(changed, 0, !Model.get(EITHER, 0));
    database.setBit(TEMP, 0, Model.get(changed, 0));
    assertHolds(TEMP, changed);
    assertHolds(OTHER, EITHER);
  }

  @Test
  void anImportAddsToAResultAndItsUndoBringsThatBack() {
    combine(OR, TEMP, A, B);
    long[] ids = LongStream.range(0, 1000).toArray();
    byte[] merged = EITHER.clone();
    long newBits = LongStream.of(ids).filter(id -> Model.assign(merged, id, true)).count();
    Change change = ChangeTest.begin(store);
    change.add(TEMP, ids);
    assertThat(change.commit(true)).isEqualTo(newBits);
    assertHolds(TEMP, merged);
    store.catalogs().of(0).undo(_ -> true, false);
    assertHolds(TEMP, EITHER);
  }

  @Test
  void aWrongTypeFailsTheBitOpItself() {
    combine(OR, TEMP, A, B);
    database.push(OTHER, Database.End.HEAD, List.of(new byte[1]));
    assertThatThrownBy(() -> combine(AND, TEMP, A, OTHER)).hasMessageContaining("wrong kind");
    assertThatThrownBy(() -> database.elementCount(TEMP)).hasMessageContaining("wrong kind");
    assertHolds(TEMP, EITHER);
  }

  @Test
  void aChainIsOneFormulaUpToItsDepth() {
    byte[] expected = A_BYTES;
    database.copy(A, database, TEMP, true);
    for (int depth = 1; depth <= 5; depth++) {
      assertThat(builtWorkBytes()).isZero();
      BitOperation operation = depth % 2 == 0 ? XOR : DIFF1;
      combine(operation, TEMP, TEMP, B);
      expected = Model.combine(operation, List.of(expected, B_BYTES));
    }
    assertThat(builtWorkBytes()).isPositive();
    assertHolds(TEMP, expected);
  }

  @Test
  void aResultThatIsUsedTwiceIsBuiltOnce() {
    combine(OR, TEMP, A, B);
    combine(AND, OTHER, TEMP, A);
    assertThat(builtWorkBytes()).isZero();
    combine(AND, OTHER, TEMP, A);
    long workBytes = builtWorkBytes();
    assertThat(workBytes).isPositive();
    combine(AND, OTHER, TEMP, B);
    assertThat(database.count(OTHER)).isEqualTo(Model.count(B_BYTES));
    assertThat(builtWorkBytes()).isEqualTo(workBytes);
  }

  @Test
  void randomChainsOverValuesOfDifferentLengthsAgreeWithTheModel() {
    Random random = new Random(Long.getLong("bitcellar.seed", 1));
    List<BitOperation> operations = List.of(BitOperation.values());
    Map<Key, byte[]> values = new HashMap<>();
    List<Key> keys = IntStream.range(0, 9).mapToObj(i -> Key.of("key" + i)).toList();
    for (int round = 0; round < 600; round++) {
      Key fresh = keys.get(round % keys.size());
      values.put(fresh, Stores.noise(round, random.nextInt(30_000)));
      database.set(fresh, values.get(fresh));
      Key key = fresh;
      for (int step = random.nextInt(6); step >= 0; step--) {
        BitOperation operation = operations.get(random.nextInt(operations.size()));
        List<Key> sources = new ArrayList<>(List.of(key));
        while (operation != NOT && (sources.size() < 2 || random.nextBoolean())) {
          sources.add(random.nextInt(sources.size() + 1), keys.get(random.nextInt(keys.size())));
        }
        key = keys.get(random.nextInt(keys.size()));
        List<byte[]> operands =
            sources.stream().map(it -> values.getOrDefault(it, new byte[0])).toList();
        values.put(key, Model.combine(operation, operands));
        assertThat(database.combine(operation, key, sources)).isEqualTo(values.get(key).length);
      }
      assertThat(database.count(key)).isEqualTo(Model.count(values.get(key)));
      if (random.nextBoolean() && values.get(key).length > 0) {
        assertHolds(key, values.get(key));
      }
      store.maintain();
    }
  }

  @Test
  void beyondTheBudgetAResultIsBuiltAndSoIsTheOldest() {
    for (int i = 0; i < 6; i++) {
      combine(OR, Key.of("kept" + i), A, B);
    }
    assertThat(unbuiltBytes()).isEqualTo(5 * LENGTH);
    runWorkers();
    assertThat(unbuiltBytes()).isEqualTo(4 * LENGTH);
    store.checkpoint().join();
    assertThat(unbuiltBytes()).isZero();
    for (int i = 0; i < 6; i++) {
      assertHolds(Key.of("kept" + i), EITHER);
    }
    assertThat(store.keyspace().lock().get(store.keyspace().snapshots()::heapBytes)).isZero();
    assertThat(store.statistics().poolBytes()).isZero();
  }

  @Test
  void aReaderThatIsOvertakenGetsTheNextResultBuilt() {
    combine(AND, TEMP, A, B);
    try (Transaction _ = beginRestartable()) {
      assertThatThrownBy(() -> database.getBit(TEMP, 0)).isInstanceOf(MustWait.class);
    }
    combine(XOR, TEMP, A, B);
    assertThat(store.scheduler().jobCount()).as("builds of what has been replaced").isZero();
    combine(OR, TEMP, A, B);
    try (Transaction _ = beginRestartable()) {
      assertHolds(TEMP, EITHER);
    }
    nowMillis.addAndGet(1000);
    combine(OR, TEMP, A, B);
    assertThat(unbuiltBytes()).isEqualTo(LENGTH);
  }

  @Test
  void aFullDiskKeepsRoomForTheResultsThatWereAcknowledged() {
    disk.setCapacityBytes(disk.usedBytes() + 12 * LENGTH);
    for (int i = 0; i < 3; i++) {
      combine(OR, Key.of("kept" + i), A, B);
    }
    assertThat(unbuiltBytes()).isEqualTo(3 * LENGTH);
    assertThatThrownBy(
            () -> {
              for (int i = 0; i < 1000; i++) {
                database.set(Key.of("filler" + i), Stores.noise(i, 20_000));
              }
            })
        .hasMessageStartingWith("the disk is full");
    store.checkpoint().join();
    restartAfterKill();
    for (int i = 0; i < 3; i++) {
      assertHolds(Key.of("kept" + i), EITHER);
    }
  }

  @Test
  void aBuildThatTheDiskRefusesIsTriedAgain() {
    for (int i = 0; i < 3; i++) {
      combine(OR, Key.of("kept" + i), A, B);
    }
    disk.setCapacityBytes(disk.usedBytes());
    assertThatThrownBy(() -> store.checkpoint().join()).hasMessageContaining("No space left");
    disk.setCapacityBytes(1L << 30);
    store.checkpoint().join();
    restartAfterKill();
    for (int i = 0; i < 3; i++) {
      assertHolds(Key.of("kept" + i), EITHER);
    }
  }

  @Test
  void aDamagedSourceFailsTheBitOpAndLeavesItsDestination() {
    database.set(TEMP, new byte[] {7});
    store.close();
    damageTheFirstSource();
    open();
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThatThrownBy(() -> combine(OR, TEMP, A, B))
          .hasMessageStartingWith("key \"a\" cannot be read");
    }
    assertHolds(TEMP, new byte[] {7});
  }

  @Test
  void aSourceThatIsDamagedBeforeTheReplayCostsTheResult() {
    combine(OR, TEMP, A, B);
    store.abandon();
    damageTheFirstSource();
    open();
    assertIsLost(TEMP);
  }

  @Test
  void aSourceThatIsDamagedAfterTheBitOpCostsTheResultButNoCheckpoint() {
    byte[] bytes = Stores.noise(3, LENGTH);
    database.set(OTHER, bytes);
    combine(NOT, TEMP, OTHER);
    Set<String> oldFiles = Set.copyOf(disk.list());
    // A spill moves the chunks that the result holds from the pool to the disk.
    store
        .keyspace()
        .lock()
        .run(
            () ->
                store
                    .keyspace()
                    .snapshots()
                    .forEachValue(
                        value ->
                            store
                                .keyspace()
                                .storage()
                                .writer()
                                .store(value, Plan.CHANGES_ONLY, () -> {})));
    String file =
        disk.list().stream()
            .filter(name -> name.endsWith(".data") && !oldFiles.contains(name))
            .findFirst()
            .orElseThrow();
    try (DiskFile data = disk.openToWrite(file)) {
      data.writeZeros(1000, 100);
    }
    assertThatThrownBy(() -> database.get(TEMP))
        .hasMessageStartingWith("key \"other\" cannot be read");
    store.checkpoint().join();
    assertIsLost(TEMP);
    restartAfterKill();
    assertIsLost(TEMP);
  }

  private void assertIsLost(Key key) {
    assertThatThrownBy(() -> database.count(key))
        .hasMessageContaining("it was made from damaged data");
    assertThat(store.statistics().lostKeys()).isEqualTo(1);
  }

  private void damageTheFirstSource() {
    DamageTest.flip(
        disk,
        disk.list().stream()
            .filter(name -> name.endsWith(".data"))
            .sorted()
            .findFirst()
            .orElseThrow(),
        100);
  }

  private long combine(BitOperation operation, Key destination, Key... sources) {
    return database.combine(operation, destination, List.of(sources));
  }

  private void assertHolds(Key key, byte[] expected) {
    assertThat(Arrays.mismatch(database.get(key), expected)).as("%s", key).isEqualTo(-1);
  }

  /** Begins a transaction as a server does, in which a call throws instead of waiting. */
  private Transaction beginRestartable() {
    Transaction transaction = store.begin();
    store.keyspace().transactions().setRestartable(true);
    return transaction;
  }

  private long builtWorkBytes() {
    return store.keyspace().lock().get(store.scheduler()::storedWorkBytes);
  }

  private long unbuiltBytes() {
    return store.keyspace().lock().get(store.deferrals::unbuiltBytes);
  }

  private void runWorkers() {
    for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
      task.run();
    }
  }

  private void restartAfterKill() {
    SimulatedDisk left = disk.afterKill();
    store.abandon();
    disk = left;
    open();
  }

  private void open() {
    InstantSource clock = () -> Instant.ofEpochMilli(nowMillis.get());
    tasks.clear();
    store =
        Store.open(
            new Environment(
                disk, SimulatedIndex.FACTORY, clock, TUNING, tasks::add, new SteppingClock()),
            Options.defaults());
    database = store.database(0);
  }
}
