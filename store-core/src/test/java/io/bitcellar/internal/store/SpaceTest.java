package io.bitcellar.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.BitOperation;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Options;
import io.bitcellar.Snapshot;
import io.bitcellar.SteppingClock;
import io.bitcellar.internal.keys.Tuning;
import io.bitcellar.internal.store.SimulatedDisk.Outcome;
import io.bitcellar.internal.value.Value;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Space comes back while the store serves, and neither readers nor deletions suffer for it. */
final class SpaceTest {
  private static final Tuning TUNING =
      new Tuning(
          640 << 10, 1 << 20, 16 << 10, 2 << 10, 128 << 10, 1L << 30, 60_000, 1L << 30, 0, 16);

  /** The constants of docs/reference/durability.md, at this tuning. */
  private static final long AT_REST_BYTES = 8 * TUNING.minSegmentBytes();

  private static final long AT_WORK_BYTES =
      AT_REST_BYTES + 2 * TUNING.checkpointLogBytes() + 2 * TUNING.poolBytes();

  /** What a key counts for besides its value: its name, its record and the directory. */
  private static final int KEY_BYTES = 128;

  @RegisterExtension final CapturedLog log = new CapturedLog();

  private final SimulatedDisk disk = new SimulatedDisk();
  private final Model model = new Model();
  private final Random random = new Random(1);
  private long nowMillis;
  private long peakBytes;

  @ParameterizedTest(name = "{0} keys of up to {1} bytes")
  @CsvSource({"100, 40000, 3000", "1000, 600, 24000"})
  void theFolderStaysWithinTwiceItsLiveData(int keys, int maxBytes, int writes) {
    disk.observe(
        (_, _) -> {
          peakBytes = Math.max(peakBytes, disk.usedBytes());
          return Outcome.DONE;
        });
    try (Store store = open()) {
      for (int round = 0; round < 12; round++) {
        peakBytes = 0;
        long liveBefore = liveBytes();
        for (int left = writes / 12; left > 0; left--) {
          nowMillis += Duration.ofHours(6).toMillis() / writes;
          churn(store.database(0), keys, maxBytes);
          store.maintain();
        }
        assertThat(peakBytes).isLessThan(2 * Math.max(liveBefore, liveBytes()) + AT_WORK_BYTES);
        assertAtRest(store);
      }
      store.database(0).clear();
      model.items().clear();
      assertAtRest(store);
    }
  }

  @ParameterizedTest(name = "one byte in {0} has bits")
  @ValueSource(ints = {1, 3, 25})
  void scatteredWritesKeepTheFolderWithinTwiceItsLiveData(int sparseness) {
    int keys = 8;
    int lengthBytes = 2_000_000;
    try (Store store = open()) {
      Database database = store.database(0);
      for (int key = 0; key < keys; key++) {
        byte[] bytes = new byte[lengthBytes];
        for (int at = 0; at < lengthBytes; at += sparseness) {
          bytes[at] = (byte) (sparseness == 1 ? random.nextInt() : 1 << random.nextInt(8));
        }
        database.set(name(key).key(), bytes);
        store.maintain();
      }
      disk.observe(
          (_, _) -> {
            peakBytes = Math.max(peakBytes, disk.usedBytes());
            return Outcome.DONE;
          });
      for (int batch = 0; batch < 1000; batch++) {
        nowMillis += 100;
        long[] offsets = random.longs(400, 0, 8L * lengthBytes).toArray();
        database.add(name(random.nextInt(keys)).key(), offsets);
        store.maintain();
      }
      assertThat(Patches.count(store)).isPositive();
      rest(store);
      long liveBytes =
          IntStream.range(0, keys).mapToLong(key -> database.storedBytes(name(key).key())).sum();
      assertThat(peakBytes).isLessThan(2 * liveBytes + AT_WORK_BYTES);
      assertThat(disk.usedBytes()).isLessThan(2 * liveBytes + AT_REST_BYTES);
    }
  }

  @Test
  void aSnapshotOutlivesTheSegmentThatItWasReadFrom() {
    byte[] bytes = Stores.noise(1, 4000);
    try (Store store = open()) {
      Database database = store.database(0);
      for (int key = 0; key < 20; key++) {
        database.set(name(key).key(), bytes);
      }
      store.checkpoint().join();
      List<String> segments = dataSegments();
      try (Snapshot snapshot = database.snapshot(name(0).key())) {
        assertThat(read(snapshot)).isEqualTo(bytes);
        database.clear();
        store.checkpoint().join();
        assertThat(disk.list()).doesNotContainAnyElementsOf(segments);
        assertThat(read(snapshot)).isEqualTo(bytes);
        store.maintain();
        assertThat(disk.handles()).doesNotContainAnyElementsOf(segments);
        assertThat(read(snapshot)).isEqualTo(bytes);
      }
    }
  }

  @Test
  void aDeletedValueThatIsStillBeingReadIsLeftAloneAndReclaimedAfterwards() {
    Key key = Key.of("key");
    try (Store store = open()) {
      store.database(0).set(key, Stores.noise(1, 200_000));
      try (Snapshot _ = store.database(0).snapshot(key)) {
        store.checkpoint().join();
        List<String> segments = dataSegments();
        store.database(0).delete(key);
        store.checkpoint().join();
        assertThat(dataSegments()).isEqualTo(segments);
      }
      assertAtRest(store);
    }
  }

  @Test
  void aRunningCheckpointLetsGoOfTheKeysThatItHasWritten() {
    int keys = 4000;
    try (Store store = open(Tuning.of(Options.defaults()))) {
      for (int key = 0; key < keys; key++) {
        store.database(0).set(name(key).key(), new byte[] {1});
      }
      IntSummaryStatistics heldAtWrites = new IntSummaryStatistics();
      disk.observe(
          (_, _) -> {
            List<Value> values = new ArrayList<>();
            store.keyspace().dirtyKeys().forEachValue(values::add);
            long held = values.stream().filter(Objects::nonNull).count();
            if (held > 0) {
              heldAtWrites.accept((int) held);
            }
            return Outcome.DONE;
          });
      store.checkpoint().join();
      assertThat(heldAtWrites.getMax()).isEqualTo(keys);
      assertThat(heldAtWrites.getMin()).isLessThan(keys / 2);
    }
  }

  private List<String> dataSegments() {
    return disk.list().stream().filter(name -> name.endsWith(".data")).toList();
  }

  @Test
  void aStoreThatOnlyShortLivedWritersOpenIsRidOfItsGarbage() {
    for (int night = 0; night < 150; night++) {
      try (Store store = open()) {
        set(store, name(night % 3), Stores.noise(night, 30_000));
      }
      assertThat(disk.usedBytes()).isLessThan(2 * liveBytes() + AT_REST_BYTES);
    }
    assertThat(Stores.read(disk.afterKill(), 0).differenceFrom(model)).isNull();
  }

  @Test
  void theSmallSegmentsOfShortLivedWritersAreMerged() {
    for (int night = 0; night < 300; night++) {
      try (Store store = open()) {
        set(store, name(night), Stores.noise(night, 2000));
      }
    }
    assertThat(disk.list()).filteredOn(name -> name.endsWith(".data")).hasSizeBetween(30, 110);
    assertThat(disk.list()).filteredOn(name -> name.endsWith(".keys")).hasSizeLessThan(200);
    assertThat(Stores.read(disk.afterKill(), 0).differenceFrom(model)).isNull();
  }

  private void set(Store store, Model.Name name, byte[] bytes) {
    store.database(0).set(name.key(), bytes);
    model.set(name, bytes);
  }

  private Store open() {
    return open(TUNING);
  }

  private Store open(Tuning tuning) {
    return Store.open(
        new Environment(
            disk,
            SimulatedIndex.FACTORY,
            () -> Instant.ofEpochMilli(nowMillis),
            tuning,
            _ -> {},
            new SteppingClock()),
        Options.defaults());
  }

  /** Keys with low numbers change most, so that segments keep a little live data for long. */
  private void churn(Database database, int keys, int maxBytes) {
    Model.Name name = name(random.nextInt(1 + random.nextInt(keys)));
    switch (random.nextInt(8)) {
      case 0 -> {
        database.delete(name.key());
        model.items().remove(name);
      }
      case 1, 2, 3 -> {
        model.expire(nowMillis);
        Model.Name source = name(random.nextInt(keys));
        byte[] result = Model.combine(BitOperation.NOT, List.of(model.bytes(source)));
        database.combine(BitOperation.NOT, name.key(), List.of(source.key()));
        model.items().remove(name);
        if (result.length > 0) {
          model.set(name, result);
        }
      }
      default -> {
        byte[] bytes = Stores.noise(random.nextLong(), 1 + random.nextInt(maxBytes));
        database.set(name.key(), bytes);
        long expiry = random.nextInt(4) == 0 ? nowMillis + 1 + random.nextInt(600_000) : -1;
        if (expiry >= 0) {
          database.expireAt(name.key(), expiry);
        }
        model.items().put(name, new Model.Item(bytes, null, expiry));
      }
    }
  }

  private void rest(Store store) {
    for (int minute = 0; minute < 2; minute++) {
      nowMillis += TUNING.checkpointAgeMillis();
      store.maintain();
    }
  }

  private void assertAtRest(Store store) {
    rest(store);
    assertThat(disk.usedBytes()).isLessThan(2 * liveBytes() + AT_REST_BYTES);
    // At time 0 nothing has expired, so a key that came back in a rebuilt directory would show.
    assertThat(Stores.read(disk.afterKill(), 0).differenceFrom(model)).isNull();
  }

  private long liveBytes() {
    model.expire(nowMillis);
    return model.items().values().stream().mapToLong(item -> KEY_BYTES + item.bytes().length).sum();
  }

  private static Model.Name name(int number) {
    return new Model.Name(0, Key.of("key" + number));
  }

  private static byte[] read(Snapshot snapshot) {
    ByteBuffer bytes = ByteBuffer.allocate((int) snapshot.lengthBytes());
    snapshot.read(0, bytes);
    return bytes.array();
  }
}
