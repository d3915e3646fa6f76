package io.bitcellar.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.BitOperation;
import io.bitcellar.Database;
import io.bitcellar.IdDictionary;
import io.bitcellar.Key;
import io.bitcellar.Maintenance;
import io.bitcellar.NumberColumn;
import io.bitcellar.Options;
import io.bitcellar.Transaction;
import io.bitcellar.internal.catalog.Change;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.keys.Note;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A change takes effect whole or not at all: beside other writers, and across crashes. */
final class ChangeTest {
  private static final Key BITS = Key.of("bits");
  private static final Key FRESH = Key.of("fresh");
  private static final Key SUMS = Key.of("sums");
  private static final Key NAMES = Key.of("names");
  private static final Note NOTE = new Note(NAMES, "Asia/Tokyo", new byte[0], false);
  private static final long[] IDS = LongStream.range(0, 3000).map(i -> i * 97).toArray();

  private final SimulatedDisk disk = new SimulatedDisk();

  /** With the further keys, the swap takes many transactions. */
  @ParameterizedTest
  @ValueSource(ints = {0, 200})
  void aCrashAtAnyStepLeavesAllOrNothing(int furtherKeys) {
    Store store = Stores.open(disk);
    fill(store.database(0));
    String before = describe(store);
    Random random = new Random(1);
    List<SimulatedDisk> crashes = new ArrayList<>();
    store.syncLog();
    disk.observe(
        (action, _) -> {
          if (action.changesTheDisk()) {
            crashes.add(random.nextBoolean() ? disk.afterKill() : disk.afterPowerLoss(random));
          }
          return SimulatedDisk.Outcome.DONE;
        });
    Change change = write(store);
    try (Transaction transaction = store.begin()) {
      IntStream.range(0, furtherKeys).forEach(i -> change.add(longKey(i), new long[] {i}));
      transaction.commit();
    }
    store.checkpoint().join();
    change.commit(true);
    String after = describe(store);
    store.maintain();
    store.checkpoint().join();
    store.catalogs().of(0).undo(_ -> true, false);
    disk.observe(SimulatedDisk.Observer.NONE);
    assertThat(describe(store)).isEqualTo(before).isNotEqualTo(after);
    store.close();

    Set<String> found = new HashSet<>();
    int halfSwapped = 0;
    for (SimulatedDisk crash : crashes) {
      try (Store recovered = Stores.open(crash)) {
        boolean isSwapping = recovered.keyspace().lock().get(recovered.catalogs()::isAnySwapping);
        CompletableFuture<String> seen = CompletableFuture.supplyAsync(() -> describe(recovered));
        halfSwapped += isSwapping ? 1 : 0;
        if (!isSwapping) {
          seen.join();
        }
        recovered.maintain();
        String state = seen.join();
        found.add(state);
        assertThat(describe(recovered)).isEqualTo(state);
        if (state.equals(after)) {
          recovered.catalogs().of(0).undo(_ -> true, false);
        }
        assertThat(describe(recovered)).isEqualTo(before);
        assertThat(hiddenKeys(recovered)).isSubsetOf("changes");
      }
    }
    assertThat(found).containsExactlyInAnyOrder(before, after);
    assertThat(halfSwapped > 0).isEqualTo(furtherKeys > 0);
  }

  @Test
  void aCommitKeepsEveryWriteThatRanBesideIt() {
    try (Store store =
        Stores.openWithThreads(disk, Stores.tuning(16 << 20, 16 << 20, 1 << 20, 16), () -> 0)) {
      Database live = store.database(0);
      fill(live);
      Random random = new Random(2);
      Map<Long, Long> added = new TreeMap<>(Map.of(IDS[1], 5L));
      for (int round = 1; round <= 10; round++) {
        Change change = write(store);
        CompletableFuture<Long> committed =
            store.catalogs().inBackground(() -> change.commit(true));
        Set<Long> set = new HashSet<>();
        while (!committed.isDone()) {
          long id = IDS[random.nextInt(IDS.length)] + random.nextInt(2);
          live.column(SUMS).add(List.of(new NumberColumn.Item(id, BigDecimal.ONE)));
          added.merge(id, 1L, Long::sum);
          live.setBit(BITS, id + 2, true);
          set.add(id + 2);
          if (random.nextInt(200) == 0) {
            live.combine(BitOperation.OR, BITS, List.of(BITS));
          }
        }
        committed.join();
        LongStream.of(IDS).forEach(id -> added.merge(id, id % 1000, Long::sum));
        LongStream.of(IDS).forEach(set::add);
        assertThat(set).allMatch(id -> live.getBit(BITS, id));
        long[] ids = added.keySet().stream().mapToLong(Long::longValue).toArray();
        assertThat(
                live.column(SUMS).get(ids).stream()
                    .map(number -> number.orElseThrow().longValueExact()))
            .containsExactlyElementsOf(added.values());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anotherWritersNamesMeetNoneOfTheHiddenOnes(boolean commits) {
    try (Store store = Stores.open(disk)) {
      IdDictionary names = store.database(0).dictionary(NAMES);
      fill(store.database(0));
      Change change = begin(store);
      assertThat(change.assign(NAMES, words("old a b"))).containsExactly(0, 1, 2);
      assertThat(names.assign(words("live b"))).containsExactly(3, 2);
      assertThat(change.assign(NAMES, words("live a c"))).containsExactly(3, 1, 4);
      assertThat(names.ids(words("a b c"))).containsExactly(-1, 2, -1);
      assertThat(names.names(1, 4)).containsOnlyNulls();
      assertThat(names.size()).isEqualTo(3);
      if (commits) {
        change.commit(true);
      }
      change.end();
      store.maintain();
      assertThat(names.size()).isEqualTo(commits ? 5 : 3);
      assertThat(names.assign(words("a"))).containsExactly(commits ? 1 : 5);
    }
  }

  @Test
  void whatWouldMakeACommitWrongMakesItFail() {
    Map<String, Consumer<Database>> troubles =
        Map.of(
            "flushed", Database::clear,
            "another type", live -> live.push(FRESH, Database.End.HEAD, words("x")),
            "\"names\" was replaced", live -> live.delete(NAMES),
            "was erased", live -> live.dictionary(NAMES).forget(words("old")),
            "\"fresh\" was replaced",
                live -> live.dictionary(Key.of("other")).addTo(FRESH, words("x")),
            "cannot take a total",
                live ->
                    live.column(SUMS)
                        .set(
                            List.of(
                                new NumberColumn.Item(
                                    IDS[2], BigDecimal.valueOf(Long.MAX_VALUE)))));
    troubles.forEach(
        (message, trouble) -> {
          try (Store store = Stores.open(new SimulatedDisk())) {
            fill(store.database(0));
            Change change = write(store);
            assertThat(store.catalogs().of(0).begin()).isNull();
            trouble.accept(store.database(0));
            String before = describe(store);
            assertThatThrownBy(() -> change.commit(true)).hasMessageContaining(message);
            store.maintain();
            assertThat(describe(store)).as(message).isEqualTo(before);
            assertThat(hiddenKeys(store)).isSubsetOf("changes");
          }
        });
  }

  @Test
  void theCatalogAndTheNotesOutlastBackupCompactionAndRepair(@TempDir Path folder)
      throws IOException {
    String before;
    String after;
    try (Store store = Store.open(folder.resolve("first"), Options.defaults())) {
      fill(store.database(0));
      before = describe(store);
      write(store).commit(true);
      after = describe(store);
      try (InputStream backup = store.backup()) {
        Maintenance.restore(backup, folder.resolve("restored"), (_, _) -> {});
      }
    }
    Maintenance.compact(folder.resolve("restored"), (_, _) -> {});
    assertThat(Maintenance.inspect(folder.resolve("restored")).catalogBytes()).isPositive();
    Files.delete(folder.resolve("restored/manifest"));
    assertThat(
            Maintenance.repair(
                folder.resolve("restored"), folder.resolve("repaired"), _ -> {}, (_, _) -> {}))
        .isEqualTo(4);
    try (Store store = Store.open(folder.resolve("repaired"), Options.defaults())) {
      assertThat(describe(store)).isEqualTo(after).contains("Asia/Tokyo");
      store.catalogs().of(0).undo(_ -> true, false);
      assertThat(describe(store)).isEqualTo(before);
    }
  }

  private static void fill(Database live) {
    live.add(BITS, 1, 500_000);
    live.column(SUMS).set(List.of(new NumberColumn.Item(IDS[1], BigDecimal.valueOf(5))));
    live.dictionary(NAMES).assign(words("old"));
  }

  private static Key longKey(int number) {
    return Key.of("k".repeat(500) + number);
  }

  static Change begin(Store store) {
    return requireNonNull(store.catalogs().inBackground(store.catalogs().of(0)::begin).join());
  }

  private static Change write(Store store) {
    Change change = begin(store);
    change.assign(NAMES, words("old new"));
    change.add(BITS, IDS);
    change.fill(FRESH, 0, 70_000);
    change.annotate(FRESH, NOTE, new byte[0]);
    change.putNumbers(SUMS, 0, true, IDS, LongStream.of(IDS).map(id -> id % 1000).toArray());
    change.appendToEntry("log", new byte[] {1});
    return change;
  }

  private static String describe(Store store) {
    Database live = store.database(0);
    Note note = store.catalogs().of(0).noteOf(FRESH);
    return List.of(
            live.size(),
            live.count(BITS),
            live.type(FRESH) == Database.Type.STRING ? live.count(FRESH) : -1,
            note == null ? "" : note.zone(),
            live.column(SUMS).stats(null),
            Arrays.toString(live.dictionary(NAMES).ids(words("old new"))),
            live.dictionary(NAMES).size(),
            store.catalogs().of(0).read("log", 0).length)
        .toString();
  }

  private static List<String> hiddenKeys(Store store) {
    return store
        .keyspace()
        .lock()
        .get(() -> store.keyspace().scan().step(Manifest.FIRST_CATALOG, 0, 1 << 16, 0))
        .keys()
        .stream()
        .map(Key::toString)
        .toList();
  }

  private static List<byte[]> words(String text) {
    return Stream.of(text.split(" ", -1)).map(word -> word.getBytes(UTF_8)).toList();
  }
}
