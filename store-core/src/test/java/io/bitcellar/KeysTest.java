package io.bitcellar;

import static io.bitcellar.Stores.assertFails;
import static io.bitcellar.Stores.bytesIn;
import static io.bitcellar.Stores.noise;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.BitcellarException.Kind;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@link Database} promises of keys: expiry, scans, copies and limits. */
final class KeysTest extends StoreFixture {
  @Test
  void changingAValueKeepsItsExpiryAndReplacingItDoesNot() {
    long expiry = nowMillis.get() + 10;
    database.increment(A, 1);
    database.expireAt(A, expiry);
    database.increment(A, 1);
    database.setBit(A, 99, true);
    database.append(A, new byte[1]);
    database.copy(A, database, B, false);
    database.rename(A, C, false);
    assertThat(database.expiryMillis(B)).isEqualTo(expiry);
    database.combine(BitOperation.NOT, B, List.of(B));
    restart();
    assertThat(List.of(A, B, C).stream().map(database::expiryMillis))
        .containsExactly(Database.NO_KEY, Database.NO_EXPIRY, expiry);
    nowMillis.set(expiry);
    assertThat(database.exists(C)).isTrue();
    nowMillis.set(expiry + 1);
    assertThat(database.setBit(C, 99, true)).isFalse();
    assertThat(database.expiryMillis(C)).isEqualTo(Database.NO_EXPIRY);
  }

  @ParameterizedTest(name = "after a restart: {0}")
  @ValueSource(booleans = {false, true})
  void expiredKeysGiveTheirSpaceBackUnread(boolean restart) {
    for (Key key : keys("old", 24)) {
      store.database(5).set(key, noise(1, 1 << 20));
      store.database(5).expireAt(key, nowMillis.get() + 1000);
    }
    database.set(A, noise(2, 100_000));
    store.checkpoint().join();
    if (restart) {
      store.close();
      open();
    }
    assertThat(bytesIn(folder, ".data")).isGreaterThan(24 << 20);
    idle();
    assertThat(store.statistics().expiredKeys()).isEqualTo(24);
    assertThat(store.statistics().keys(5)).isZero();
    assertThat(bytesIn(folder, "")).isLessThan(10 << 20);
    assertThat(database.get(A)).isEqualTo(noise(2, 100_000));
  }

  @Test
  void scanFindsEveryLastingKeyAcrossCheckpointsAndGrowth() {
    List<Key> lasting = keys("lasting", 900);
    List<Key> doomed = keys("doomed", 300);
    doomed.forEach(key -> database.add(key, 1));
    lasting.subList(0, 400).forEach(key -> database.add(key, 1));
    store.checkpoint().join();
    lasting.subList(300, 900).forEach(key -> database.add(key, 2));
    store.database(1).add(A, 1);
    database.add(B, 1);
    database.expireAt(B, nowMillis.getAndAdd(2) + 1);
    long indexBytes = bytesIn(folder, ".index");

    Set<Key> found = new HashSet<>();
    long cursor = 0;
    int step = 0;
    do {
      Database.ScanPage page = database.scan(cursor, 100);
      found.addAll(page.keys());
      cursor = page.cursor();
      if (step < 12) {
        keys("new" + step + ":", 300).forEach(key -> database.add(key, 1));
        doomed.subList(25 * step, 25 * step + 25).forEach(database::delete);
        database.set(lasting.get(70 * step), new byte[1]);
      }
      if (++step % 4 == 0 && step <= 12) {
        store.checkpoint().join();
      }
    } while (cursor != 0);

    assertThat(bytesIn(folder, ".index")).isGreaterThan(2 * indexBytes);
    assertThat(lasting).allMatch(found::contains);
    assertThat(found).doesNotContain(A, B);
  }

  @Test
  void scanOfAStillDatabaseGivesEachKeyOnce() {
    List<Key> keys = keys("k", 500);
    keys.subList(0, 300).forEach(key -> database.add(key, 1));
    store.checkpoint().join();
    keys.subList(200, 500).forEach(key -> database.add(key, 2));
    List<Key> found = new ArrayList<>();
    long cursor = 0;
    do {
      Database.ScanPage page = database.scan(cursor, 7);
      found.addAll(page.keys());
      cursor = page.cursor();
    } while (cursor != 0);
    assertThat(found.stream().sorted()).isEqualTo(keys.stream().sorted().toList());
    assertThat(database.randomKey()).isIn(keys);
    assertThat(store.database(1).randomKey()).isNull();
  }

  @Test
  void copiesShareTheirChunksUntilOneIsChanged() {
    byte[] bytes = noise(1, 4 << 20);
    database.set(A, bytes);
    long poolBytes = store.statistics().poolBytes();
    List<Key> copies = keys("copy", 20);
    copies.forEach(copy -> database.copy(A, store.database(2), copy, false));
    database.fill(A, 0, 7, true);
    assertThat(store.statistics().poolBytes()).isLessThan(poolBytes + (64 << 10));
    store.checkpoint().join();
    assertThat(store.statistics().segmentBytes()).isLessThan(5 << 20);
    store.close();
    assertThat(Maintenance.compact(folder, (_, _) -> {}).bytesAfter()).isLessThan(9 << 20);
    open();
    assertThat(Arrays.mismatch(store.database(2).get(copies.getLast()), bytes)).isEqualTo(-1);
    bytes[0] = -1;
    assertThat(Arrays.mismatch(database.get(A), bytes)).isEqualTo(-1);
  }

  @Test
  void keysOfAnyBytesAndLengthStayApart() {
    List<Key> keys = new ArrayList<>();
    for (int length : new int[] {1, 123, 124, 125, 126, Key.MAX_BYTES}) {
      byte[] name = new byte[length];
      keys.add(Key.of(name));
      name[length - 1] = -1;
      keys.add(Key.of(name));
    }
    keys.add(Key.of(""));
    keys.forEach(key -> database.add(key, keys.indexOf(key)));
    store.close();
    open();
    keys.forEach(key -> assertThat(database.list(key, 0, 9)).containsExactly(keys.indexOf(key)));
    assertThat(database.scan(0, 100).keys()).containsExactlyInAnyOrderElementsOf(keys);
    assertThat(Key.of("é\n\"\\a")).hasToString("\\xc3\\xa9\\x0a\\x22\\x5ca");
  }

  @Test
  void eachLimitIsNamedAndChangesNothing() {
    long lastBit = Options.defaults().maxOffsetBits();
    Query query = Query.of("$1", List.of(A));
    List<Key> tooMany = Collections.nCopies(BitOperation.MAX_SOURCES + 1, A);
    List<byte[]> longList = Collections.nCopies(Database.MAX_LIST_ELEMENTS + 1, new byte[0]);
    List<byte[]> bigList = List.of(new byte[Database.MAX_LIST_BYTES + 1]);
    database.setBit(A, lastBit, true);

    assertFails(Kind.LIMIT, () -> Key.of(new byte[Key.MAX_BYTES + 1]), "65535");
    assertFails(Kind.INVALID, () -> store.database(Bitcellar.DATABASES), "out of range");
    assertFails(Kind.INVALID, () -> database.add(B, 1, lastBit + 1), "out of range");
    assertFails(Kind.INVALID, () -> database.fill(B, 0, lastBit + 1, true), "out of range");
    assertFails(Kind.LIMIT, () -> database.append(A, new byte[1]), "maximum allowed size");
    assertFails(Kind.LIMIT, () -> database.list(A, 0, Query.MAX_LISTED + 1), "1000000");
    assertFails(Kind.LIMIT, () -> database.list(query, Query.MAX_LISTED + 1), "1000000");
    assertFails(Kind.LIMIT, () -> database.combine(BitOperation.OR, B, tooMany), "65536");
    assertFails(
        Kind.LIMIT,
        () -> database.cross(tooMany.subList(0, 1001), tooMany.subList(0, 1000)),
        "cells");
    assertFails(Kind.LIMIT, () -> database.push(B, Database.End.TAIL, longList), "at most");
    assertFails(Kind.LIMIT, () -> database.push(B, Database.End.TAIL, bigList), "at most");
    assertFails(Kind.WRONG_TYPE, () -> database.elementCount(A));
    assertFails(Kind.INVALID, () -> Options.defaults().withMemoryBytes(1), "at least");

    assertThat(database.count(Query.of("all($1..$65536)", tooMany.subList(1, 65_537)))).isOne();
    assertThat(database.size()).isOne();
    assertThat(database.lengthBytes(A)).isEqualTo(512 << 20);
  }

  private static List<Key> keys(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(number -> Key.of(prefix + number)).toList();
  }
}
