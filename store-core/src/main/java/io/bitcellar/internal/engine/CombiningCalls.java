package io.bitcellar.internal.engine;

import io.bitcellar.Background;
import io.bitcellar.BitOperation;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.internal.commit.Formula;
import io.bitcellar.internal.compute.Build;
import io.bitcellar.internal.compute.Computer;
import io.bitcellar.internal.compute.HeavyWrite;
import io.bitcellar.internal.compute.Job;
import io.bitcellar.internal.compute.KeyView;
import io.bitcellar.internal.compute.Scheduler;
import io.bitcellar.internal.compute.Workspace;
import io.bitcellar.internal.compute.Workspaces;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.names.KeyName;
import io.bitcellar.internal.query.CrossTable;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.waiting.Waits;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The calls that combine keys. Each takes its snapshot in a transaction, and may outlast that. */
final class CombiningCalls implements Background {
  /** A write's outcome, and how a thread that has to wait for it can help. */
  private record Started(CompletableFuture<HeavyWrite.Stored> outcome, Runnable help) {}

  private final KeyAccess access;
  private final Workspaces workspaces;
  private final Computer computer;
  private final Scheduler scheduler;

  CombiningCalls(KeyAccess access, Workspaces workspaces, Computer computer, Scheduler scheduler) {
    this.access = access;
    this.workspaces = workspaces;
    this.computer = computer;
    this.scheduler = scheduler;
  }

  @Override
  public CompletableFuture<Long> combine(
      BitOperation operation, Key destination, List<Key> sources) {
    Formula formula = Formula.of(operation, List.copyOf(sources));
    return write(destination, formula, true).outcome.thenApply(HeavyWrite.Stored::lengthBytes);
  }

  @Override
  public CompletableFuture<Long> count(Query query) {
    return startCount(query).result();
  }

  @Override
  public CompletableFuture<long[]> list(Query query, int limit) {
    return startList(query, limit).result();
  }

  @Override
  public CompletableFuture<Long> store(Key destination, Query query) {
    return write(destination, Formula.of(query), true).outcome.thenApply(HeavyWrite.Stored::count);
  }

  @Override
  public CompletableFuture<long[][]> cross(List<Key> rows, List<Key> columns) {
    return startCross(rows, columns).result();
  }

  @Override
  public @Nullable CompletableFuture<Void> writeInto(Key key) {
    return workspaces.endOf(new KeyName(access.database, key));
  }

  /** Stores a result, and waits for it. Inside the caller's transaction it is part of that. */
  HeavyWrite.Stored writeAndWait(Key destination, Formula formula) {
    Started started = write(destination, formula, !access.keyspace.lock().isHeld());
    started.help.run();
    return Waits.join(started.outcome);
  }

  Job<Long> startCount(Query query) {
    Formula formula = Formula.of(query);
    return read(query.keys(), sources -> computer.count(formula, sources));
  }

  Job<long[]> startList(Query query, int limit) {
    Formula formula = Formula.of(query);
    return read(query.keys(), sources -> computer.list(formula, sources, limit));
  }

  Job<long[][]> startCross(List<Key> rows, List<Key> columns) {
    CrossTable.checkSize(rows.size(), columns.size());
    List<Key> keys = Stream.concat(rows.stream(), columns.stream()).toList();
    return read(keys, sources -> computer.cross(keys, sources, rows.size()));
  }

  private <T> Job<T> read(List<Key> keys, Function<Bitmap[], Job<T>> start) {
    return access.transactions.read(
        null,
        () -> {
          Job<T> job = start.apply(access.keyspace.mutations().bitmapsOf(keys, access::toRead));
          if (job.result().isCompletedExceptionally()) {
            T _ = job.await(); // Light work throws its failure.
          }
          return job;
        });
  }

  private Started write(Key key, Formula formula, boolean mayOutlast) {
    return access.transactions.write(
        null,
        () -> {
          Bitmap[] sources = access.keyspace.mutations().bitmapsOf(formula.keys(), access::toLog);
          var _ = access.toWrite(key); // It may have to wait, or be refused.
          Build build = computer.build(formula, sources);
          if (mayOutlast && !build.job().result().isDone()) {
            return goOnInBackground(key, formula, build);
          }
          try (build) {
            Bitmap result = build.job().await();
            putResult(access.view, key, formula, result);
            return new Started(
                CompletableFuture.completedFuture(HeavyWrite.Stored.of(result)), () -> {});
          }
        });
  }

  private Started goOnInBackground(Key key, Formula formula, Build build) {
    Workspace workspace;
    try {
      workspace =
          access.view instanceof Workspace own
              ? own
              : workspaces.open(namesOf(formula.keys()), namesOf(List.of(key)));
    } catch (RuntimeException | Error e) {
      build.close();
      throw e;
    }
    HeavyWrite write =
        new HeavyWrite(
                workspace,
                !workspace.equals(access.view),
                build,
                result -> putResult(workspace, key, formula, result),
                access.keyspace,
                access.transactions)
            .start(scheduler);
    return new Started(write.outcome(), write::help);
  }

  private void putResult(KeyView view, Key key, Formula formula, Bitmap result) {
    Entry destination = view.toWrite(access.database, key);
    access.writes.putResult(destination, view.asLogged(access.database, formula), result);
  }

  private Set<KeyName> namesOf(List<Key> keys) {
    Set<KeyName> names = new LinkedHashSet<>();
    keys.forEach(key -> names.add(new KeyName(access.database, key)));
    return names;
  }
}
