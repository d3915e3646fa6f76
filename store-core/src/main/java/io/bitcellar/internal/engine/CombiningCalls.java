package io.bitcellar.internal.engine;

import io.bitcellar.Background;
import io.bitcellar.BitOperation;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.internal.checkpoint.Parts;
import io.bitcellar.internal.commit.Computations;
import io.bitcellar.internal.commit.Computer;
import io.bitcellar.internal.commit.Formula;
import io.bitcellar.internal.commit.Holds;
import io.bitcellar.internal.commit.Job;
import io.bitcellar.internal.commit.Task;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.keyspace.KeyCache;
import io.bitcellar.internal.query.CrossTable;
import io.bitcellar.internal.value.Bitmap;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The calls that combine keys. Each takes its snapshot in a transaction, and may outlast that. */
final class CombiningCalls implements Background {

  private final Access access;
  private final Parts parts;
  private final Computer computer;
  private final Computations computations;

  CombiningCalls(Access access) {
    this.access = access;
    this.parts = access.parts;
    this.computer = parts.computer();
    this.computations = parts.computations();
  }

  @Override
  public CompletableFuture<Long> combine(
      BitOperation operation, Key destination, List<Key> sources) {
    Formula formula = Formula.of(operation, List.copyOf(sources));
    return write(destination, formula, true).future().thenApply(Computations.Stored::lengthBytes);
  }

  @Override
  public CompletableFuture<Long> count(Query query) {
    return startCount(query).future();
  }

  @Override
  public CompletableFuture<long[]> list(Query query, int limit) {
    return startList(query, limit).future();
  }

  @Override
  public CompletableFuture<Long> store(Key destination, Query query) {
    return write(destination, Formula.of(query), true)
        .future()
        .thenApply(Computations.Stored::count);
  }

  @Override
  public CompletableFuture<long[][]> cross(List<Key> rows, List<Key> columns) {
    return startCross(rows, columns).future();
  }

  @Override
  public @Nullable CompletableFuture<Void> writeInto(Key key) {
    if (!computations.anyRunning()) {
      return null;
    }
    KeyCache cache = parts.keyspace().cache();
    Computations.Running running =
        parts
            .transactions()
            .locked(() -> computations.into(cache.space(access.writtenDatabase()).get(key)));
    return running == null ? null : running.ended();
  }

  /** Stores a result, and waits for it. Inside the caller's transaction it is part of that. */
  Computations.Stored writeAndWait(Key destination, Formula formula) {
    return write(destination, formula, !parts.transactions().isOpenOnThisThread()).await();
  }

  Pending<Long> startCount(Query query) {
    Formula formula = Formula.of(query);
    return read(query.keys(), sources -> computer.count(formula, sources));
  }

  Pending<long[]> startList(Query query, int limit) {
    Formula formula = Formula.of(query);
    return read(query.keys(), sources -> computer.list(formula, sources, limit));
  }

  Pending<long[][]> startCross(List<Key> rows, List<Key> columns) {
    CrossTable.checkSize(rows.size(), columns.size());
    List<Key> keys = Stream.concat(rows.stream(), columns.stream()).toList();
    return read(keys, sources -> computer.cross(keys, sources, rows.size()));
  }

  private Pending<Computations.Stored> write(Key key, Formula formula, boolean mayOutlast) {
    return access.call(
        null,
        () -> {
          Bitmap[] sources = computer.sources(formula.keys(), access::toLog);
          Entry destination = access.toWrite(key);
          if (!mayOutlast || !computations.isHeavy(formula, sources)) {
            return new Pending.Done<>(computations.runNow(destination, formula, sources));
          }
          Computations.Running running = computations.begin(destination, formula, sources);
          return new Pending.Later<>(running.outcome(), running::await);
        });
  }

  private <T> Pending<T> read(List<Key> keys, Function<Bitmap[], Task<T>> plan) {
    return access.call(
        null,
        () -> {
          Bitmap[] sources = computer.sources(keys, access::toRead);
          Task<T> task = plan.apply(sources);
          if (!task.isHeavy()) {
            return new Pending.Done<>(task.run());
          }
          Holds.Hold hold = parts.holds().hold(sources);
          Job<T> job = task.start();
          return new Pending.Later<>(job.result().whenComplete((_, _) -> hold.close()), job::await);
        });
  }
}
