package io.bitcellar;

import static io.bitcellar.Stores.assertFails;
import static java.lang.Long.MAX_VALUE;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.BitcellarException.Kind;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.NavigableSet;
import java.util.OptionalLong;
import java.util.Random;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/**
 * Values of up to 2^63 bits. A call whose cost followed the length, and not the chunks that hold
 * something, would run for days.
 */
final class LargeOffsetsTest extends StoreFixture {
  private static final long LONGEST_BYTES = 1L << 60;

  @Override
  Options options() {
    return Options.defaults().withMaxOffsetBits(MAX_VALUE);
  }

  @Test
  void lastBitIsFoundByEveryCall() {
    database.add(A, 0, 1L << 32, MAX_VALUE - 1);
    assertThat(database.setBit(A, MAX_VALUE, true)).isFalse();
    inEveryState(
        () -> {
          assertThat(database.lengthBytes(A)).isEqualTo(LONGEST_BYTES);
          assertThat(database.getBits(A, MAX_VALUE - 2, MAX_VALUE)).containsExactly(false, true);
          assertThat(database.count(A, Range.ALL)).isEqualTo(4);
          assertThat(database.count(A, Range.bytes(-1, -1))).isEqualTo(2);
          assertThat(database.count(A, Range.bytes(LONGEST_BYTES, MAX_VALUE))).isZero();
          assertThat(database.count(A, Range.bits(Long.MIN_VALUE, -2))).isEqualTo(3);
          assertThat(database.count(A, Range.bits(MAX_VALUE, MAX_VALUE))).isOne();
          assertThat(database.position(A, true, Range.fromByte(1L << 30))).isEqualTo(MAX_VALUE - 1);
          assertThat(database.position(A, false, Range.bits(-2, -1))).isEqualTo(-1);
          assertThat(database.list(A, 1, 9)).containsExactly(1L << 32, MAX_VALUE - 1, MAX_VALUE);
          assertThat(database.list(A, MAX_VALUE, 9)).containsExactly(MAX_VALUE);
          assertThat(database.listBackwards(A, MAX_VALUE, 3))
              .containsExactly(MAX_VALUE, MAX_VALUE - 1, 1L << 32);
          assertThat(database.nth(A, -1)).hasValue(MAX_VALUE);
          assertThat(database.nth(A, Long.MIN_VALUE)).isEmpty();
          assertThat(database.storedBytes(A)).isLessThan(1000);
          try (Snapshot snapshot = database.snapshot(A)) {
            ByteBuffer end = ByteBuffer.allocate(4);
            assertThat(snapshot.read(LONGEST_BYTES - 2, end)).isEqualTo(2);
            assertThat(end.array()).containsExactly(0, 3, 0, 0);
            snapshot.check(0, MAX_VALUE);
          }
        });
  }

  @Test
  void offsetsOfEveryWidthComeBackFromTheLog() {
    long[] offsets =
        IntStream.range(2, Long.SIZE - 1)
            .mapToObj(bit -> LongStream.of(1L << bit, (2L << bit) - 1))
            .flatMapToLong(pair -> pair)
            .toArray();
    LongStream.of(offsets).forEach(offset -> database.setBit(A, offset, true));

    inEveryState(() -> assertThat(database.list(A, 0, 999)).containsExactly(offsets));
  }

  @Test
  void complementOfASparseValueIsSmall() {
    database.add(A, 5, 1L << 50, MAX_VALUE);
    assertThat(database.combine(BitOperation.NOT, B, List.of(A))).isEqualTo(LONGEST_BYTES);
    inEveryState(
        () -> {
          assertThat(database.count(B)).isEqualTo(MAX_VALUE - 2);
          assertThat(database.storedBytes(B)).isLessThan(1000);
          assertThat(database.position(B, false, Range.fromByte(1))).isEqualTo(1L << 50);
          assertThat(database.nth(B, 1L << 60)).hasValue((1L << 60) + 2);
          assertThat(database.nth(B, -1)).hasValue(MAX_VALUE - 1);
          assertThat(database.list(query("~$2"), 9)).containsExactly(5, 1L << 50, MAX_VALUE);
          assertThat(database.count(query("$1 & $2"))).isZero();
          assertThat(database.count(query("exactly(1, $1, $2)").within(1, MAX_VALUE)))
              .isEqualTo(MAX_VALUE);
          assertThat(database.list(query("$2").within(MAX_VALUE - 2, MAX_VALUE), 9))
              .containsExactly(MAX_VALUE - 2, MAX_VALUE - 1);
          assertThat(database.cross(List.of(A, B), List.of(A, B)))
              .isDeepEqualTo(new long[][] {{3, 0}, {0, MAX_VALUE - 2}});
        });
  }

  @Test
  void countOfAllBitsIsRefusedAndNeverNegative() {
    assertFails(Kind.LIMIT, () -> database.fill(A, 0, MAX_VALUE, true), "2^63");
    assertThat(database.exists(A)).isFalse();
    assertThat(database.fill(A, 1, MAX_VALUE, true)).isEqualTo(MAX_VALUE);
    database.setBit(A, 0, true);
    inEveryState(
        () -> {
          assertFails(Kind.LIMIT, () -> database.count(A), "2^63");
          assertFails(Kind.LIMIT, () -> database.count(A, Range.ALL), "2^63");
          assertFails(Kind.LIMIT, () -> database.count(query("$1")), "2^63");
          assertFails(Kind.LIMIT, () -> database.cross(List.of(A), List.of(A)), "2^63");
          assertFails(Kind.LIMIT, () -> database.store(C, query("$1")), "2^63");
          assertThat(database.exists(C)).as("a write that fails changes nothing").isFalse();
          assertThat(database.count(A, Range.bits(1, -1))).isEqualTo(MAX_VALUE);
          assertThat(database.nth(A, MAX_VALUE)).hasValue(MAX_VALUE);
          assertThat(database.nth(A, Long.MIN_VALUE)).hasValue(0);
          assertThat(database.position(A, false, Range.bytes(0, -1))).isEqualTo(-1);
        });
    assertThat(database.fill(A, 2, MAX_VALUE - 1, false)).isEqualTo(MAX_VALUE - 2);
    assertThat(database.list(A, 0, 9)).containsExactly(0, 1, MAX_VALUE);
  }

  @Test
  void heavyQueryThatSetsAllBitsIsRefusedAndStoresNothing() {
    database.set(A, Stores.noise(1, HEAVY_BYTES));
    database.setBit(A, MAX_VALUE, true);
    database.add(C, 7);
    assertFails(Kind.LIMIT, () -> database.store(C, query("$1 | ~$1")), "2^63");
    inEveryState(() -> assertThat(database.list(C, 0, 9)).containsExactly(7));
  }

  @Test
  void nothingIsWrittenPastTheLastBit() {
    assertThat(database.write(A, LONGEST_BYTES - 1, new byte[] {1})).isEqualTo(LONGEST_BYTES);
    assertFails(Kind.LIMIT, () -> database.append(A, new byte[1]));
    assertFails(Kind.LIMIT, () -> database.write(A, MAX_VALUE, new byte[1]));
    assertFails(Kind.LIMIT, () -> database.get(A), "snapshot()");
    assertFails(Kind.INVALID, () -> database.bitField(A, field(BitField.Action.SET, 6)));
    assertThat(database.bitField(A, field(BitField.Action.GET, 0)))
        .containsExactly(OptionalLong.of(128));
    assertThat(database.bitField(A, field(BitField.Action.INCREMENT, 7)))
        .containsExactly(OptionalLong.of(3));
    inEveryState(
        () -> assertThat(database.list(A, 0, 9)).containsExactly(MAX_VALUE - 1, MAX_VALUE));
  }

  @Test
  void randomIdsAgreeWithSortedSets() {
    Random random = new Random(Long.getLong("bitcellar.seed", 63));
    NavigableSet<Long> a = new TreeSet<>();
    NavigableSet<Long> b = new TreeSet<>();
    for (int i = 0; i < 3000; i++) {
      long id = random.nextLong(MAX_VALUE - 70_000) >>> (random.nextInt(2) * random.nextInt(60));
      a.add(id);
      b.add(id + random.nextInt(2) * random.nextLong(70_000));
    }
    database.add(A, toArray(a.descendingSet()));
    database.add(B, toArray(b));
    database.store(C, query("~$1 | $2"));
    NavigableSet<Long> onlyA = new TreeSet<>(a);
    onlyA.removeAll(b);
    long[] ranked = toArray(a);
    inEveryState(
        () -> {
          assertThat(database.list(Query.of("~$1", List.of(C)), 9999)).isEqualTo(toArray(onlyA));
          assertThat(database.count(query("atleast(2, $1..$2)")))
              .isEqualTo(a.size() - onlyA.size());
          for (int i = 0; i < 100; i++) {
            int rank = random.nextInt(ranked.length);
            long id = ranked[rank];
            assertThat(database.nth(A, rank)).hasValue(id);
            assertThat(database.count(A, Range.bits(0, id))).isEqualTo(rank + 1);
            assertThat(database.count(query("~$1").within(0, id))).isEqualTo(id - rank);
          }
        });
  }

  /** Checks the values as written, as replayed from the log, and as compacted. */
  private void inEveryState(Runnable check) {
    check.run();
    restart();
    check.run();
    store.close();
    assertThat(Maintenance.compact(folder, (_, _) -> {}).bytesAfter()).isLessThan(2 << 20);
    open();
    check.run();
  }

  private static Query query(String expression) {
    return Query.of(expression, List.of(A, B));
  }

  private static List<BitField> field(BitField.Action action, int bitsBeforeTheLast) {
    long operand = action == BitField.Action.GET ? 0 : 2;
    long offset = MAX_VALUE - bitsBeforeTheLast;
    return List.of(new BitField(action, false, 8, offset, operand, BitField.Overflow.WRAP));
  }

  private static long[] toArray(NavigableSet<Long> ids) {
    return ids.stream().mapToLong(Long::longValue).toArray();
  }
}
