package io.bitcellar;

import static io.bitcellar.Stores.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.BitcellarException.Kind;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** What {@link Transaction} and {@link Watch} promise. */
final class TransactionTest extends StoreFixture {
  @Test
  void closingWithoutCommitUndoesEveryKindOfWrite() {
    byte[] noise = Stores.noise(1, 50_000);
    database.set(A, noise);
    database.expireAt(A, 5_000_000);
    database.push(B, Database.End.TAIL, List.of(new byte[] {1}));
    try (Transaction _ = store.begin()) {
      database.fill(A, 9, 900_000, true);
      database.setBit(A, 70_000, false);
      database.append(A, noise);
      database.persist(A);
      database.pop(B, Database.End.HEAD, 1);
      database.combine(BitOperation.NOT, B, List.of(A));
      database.copy(A, store.database(3), A, false);
      database.rename(A, C, true);
      store.clear();
      database.increment(A, 4);
    }
    for (int life = 0; life < 2; life++) {
      assertThat(database.get(A)).isEqualTo(noise);
      assertThat(database.expiryMillis(A)).isEqualTo(5_000_000);
      assertThat(database.elements(B, 0, -1)).containsExactly(new byte[] {1});
      assertThat(database.size()).isEqualTo(2);
      assertThat(store.database(3).size()).isZero();
      restart();
    }
  }

  @Test
  void failedCallAndInnerTransactionUndoOnlyThemselves() {
    try (Transaction outer = store.begin()) {
      database.add(A, 1);
      assertFails(Kind.INVALID, () -> database.add(A, 2, -1));
      try (Transaction _ = store.begin()) {
        database.add(A, 3);
      }
      try (Transaction inner = store.begin()) {
        database.add(A, 4);
        inner.commit();
      }
      outer.commit();
    }
    try (Transaction _ = store.begin();
        Transaction inner = store.begin()) {
      database.add(A, 5);
      inner.commit();
    }
    assertThat(database.list(A, 0, 9)).containsExactly(1, 4);
    restart();
    assertThat(database.list(A, 0, 9)).containsExactly(1, 4);
  }

  @Test
  void timeStandsStillSoNoKeyExpiresHalfway() {
    database.add(A, 1);
    database.expireAt(A, nowMillis.get() + 10);
    try (Transaction _ = store.begin()) {
      long start = store.nowMillis();
      nowMillis.addAndGet(1000);
      assertThat(store.nowMillis()).isEqualTo(start);
      assertThat(database.exists(A)).isTrue();
    }
    assertThat(database.exists(A)).isFalse();
  }

  @Test
  void misuseIsRefusedAndLeavesTheTransactionWhole() {
    try (Transaction transaction = store.begin()) {
      database.add(A, 1);
      assertThatThrownBy(
              CompletableFuture.runAsync(transaction::commit, Thread.ofPlatform()::start)::join)
          .hasMessageContaining("the thread that began it");
      assertThatIllegalStateException().isThrownBy(store::close);
      try (Transaction _ = store.begin()) {
        assertThatIllegalStateException().isThrownBy(transaction::commit);
      }
      transaction.commit();
      assertFails(Kind.CLOSED, transaction::commit);
    }
    assertThat(database.count(A)).isOne();
  }

  @Test
  void endedTransactionHasNoHoldOnTheNext() {
    Transaction first = store.begin();
    first.commit();
    try (Transaction second = store.begin()) {
      database.add(A, 1);
      first.close();
      assertFails(Kind.CLOSED, first::commit);
      second.commit();
    }
    assertThat(database.count(A)).isOne();
  }

  @Test
  void watchNoticesEveryChangeToItsKey() {
    List<Runnable> changes =
        List.of(
            () -> database.setBit(A, 2, true),
            () -> database.setBit(A, 99, false),
            () -> database.fill(A, 0, 7, true),
            () -> database.set(A, database.get(A)),
            () -> database.append(A, new byte[1]),
            () -> database.combine(BitOperation.OR, A, List.of(B)),
            () -> database.combine(BitOperation.OR, A, List.of(C)),
            () -> database.rename(A, B, true),
            () -> database.copy(B, database, A, true),
            () -> database.persist(A),
            () -> database.delete(A),
            () -> database.clear(),
            () -> store.clear(),
            () -> nowMillis.addAndGet(11));
    for (Runnable change : changes) {
      database.set(A, new byte[] {1});
      database.expireAt(A, nowMillis.get() + 10);
      database.add(B, 5);
      try (Watch watch = database.watch(A)) {
        assertThat(watch.changed()).isFalse();
        change.run();
        assertThat(watch.changed()).as("change %d", changes.indexOf(change)).isTrue();
      }
    }
  }

  @Test
  void watchIgnoresWhatLeavesItsKeyAlone() {
    database.add(A, 1);
    try (Watch present = database.watch(A);
        Watch missing = database.watch(C)) {
      database.setBit(A, 1, true);
      database.copy(A, store.database(1), A, true);
      database.combine(BitOperation.NOT, B, List.of(A));
      database.delete(C);
      store.database(1).clear();
      store.checkpoint().join();
      assertThat(present.changed()).isFalse();
      database.clear();
      assertThat(missing.changed()).isFalse();
      database.add(C, 1);
      database.delete(C);
      assertThat(missing.changed()).isTrue();
    }
  }
}
