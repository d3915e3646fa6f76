package io.bitcellar.internal.jobs;

import io.bitcellar.Background;
import io.bitcellar.BitOperation;
import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.Query;
import io.bitcellar.Report;
import io.bitcellar.internal.jobs.Work.Cost;
import io.bitcellar.internal.jobs.Work.RangeStep;
import io.bitcellar.internal.kernel.Waits;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.keys.Formula;
import io.bitcellar.internal.keys.KeyName;
import io.bitcellar.internal.keys.Keyspace;
import io.bitcellar.internal.keys.Transactions;
import io.bitcellar.internal.query.Binding;
import io.bitcellar.internal.query.ChunkRange;
import io.bitcellar.internal.query.ColumnStats;
import io.bitcellar.internal.query.CrossTable;
import io.bitcellar.internal.query.Evaluator;
import io.bitcellar.internal.query.ParsedReport;
import io.bitcellar.internal.query.RankSearch;
import io.bitcellar.internal.query.ReportPlan;
import io.bitcellar.internal.query.ReportTable;
import io.bitcellar.internal.query.Selection;
import io.bitcellar.internal.query.TimeSlice;
import io.bitcellar.internal.query.TopSearch;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.Offsets;
import io.bitcellar.internal.value.Ranges;
import io.bitcellar.internal.value.Storage;
import io.bitcellar.internal.value.Value;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The calls that combine keys. Each takes a snapshot of its sources in a transaction, and starts a
 * {@link Job} that may outlast that. A caller that can wait awaits the job.
 */
public final class Queries implements Background {
  /** A count writes no memory, so more of it is done before a hand-off to the workers pays. */
  private static final int COUNTING_SPEEDUP = 3;

  /** A cell of a report: in its table, in that of each of a few threads, and in its row. */
  private static final int CELL_BYTES = 64;

  /** A search for a rank takes about so many passes. */
  private static final int RANK_PASSES = 4;

  private static final int ITEM_BYTES = 96;

  private static final int MAX_PERCENT_DECIMALS = 40;
  private static final List<ChunkRange> WHOLE = List.of(ChunkRange.ALL);

  private final int database;
  private final KeyView view;
  private final SharedKeys shared;
  private final Scheduler scheduler;
  private final @Nullable Deferrals deferrals;
  private final Keyspace keyspace;

  /** Without {@code deferrals}, every result is built at once. */
  public Queries(
      int database,
      KeyView view,
      SharedKeys shared,
      Scheduler scheduler,
      @Nullable Deferrals deferrals) {
    this.database = database;
    this.view = view;
    this.shared = shared;
    this.scheduler = scheduler;
    this.deferrals = deferrals;
    this.keyspace = scheduler.keyspace;
  }

  @Override
  public Job<Long> count(Query query) {
    Formula formula = Formula.of(query);
    return read(formula.keys(), () -> count(scheduler, formula.bind(this::toRead, storage())));
  }

  /** Counts a formula's result without building it. */
  static Job<Long> count(Scheduler scheduler, Formula.Bound bound) {
    Evaluator evaluator = bound.evaluator();
    Bitmap[] sources = bound.sources();
    Cost cost = new Cost(evaluator.workBytes() / COUNTING_SPEEDUP, evaluator.operandCount(), 0);
    AtomicLong total = new AtomicLong();
    return scheduler.start(
        cost,
        sources,
        () ->
            Work.over(
                bound.formula().keys(),
                sources,
                scheduler.rangesOf(cost, sources),
                1,
                (_, range, timeSlice) -> evaluator.count(range, timeSlice, total::addAndGet),
                () -> Ranges.checkCount(total.get())));
  }

  /** One thread lists in order, so that it can stop as soon as it has enough. */
  @Override
  public Job<long[]> list(Query query, int limit) {
    Formula formula = Formula.of(query);
    return read(
        formula.keys(),
        () -> {
          Formula.Bound bound = formula.bind(this::toRead, storage());
          Evaluator evaluator = bound.evaluator();
          Offsets offsets = new Offsets(limit);
          long workBytes = Math.max(evaluator.workBytes(), 256L * limit);
          Cost cost = new Cost(workBytes, evaluator.operandCount(), 2L * Long.BYTES * limit);
          RangeStep step = (_, range, timeSlice) -> evaluator.list(range, timeSlice, offsets);
          List<Key> keys = bound.formula().keys();
          Bitmap[] sources = bound.sources();
          return scheduler.start(
              cost, sources, () -> Work.over(keys, sources, WHOLE, 1, step, offsets::toArray));
        });
  }

  @Override
  public Job<long[][]> cross(List<Key> rows, List<Key> columns) {
    CrossTable.checkSize(rows.size(), columns.size());
    List<Key> keys = Stream.concat(rows.stream(), columns.stream()).toList();
    long resultBytes = 2L * Long.BYTES * rows.size() * columns.size();
    int operandCount = Math.min(keys.size(), CrossTable.MAX_OPERANDS);
    return read(
        keys,
        () -> {
          Bitmap[] sources = Formula.bitmapsOf(keys, this::toRead, storage());
          Cost cost =
              new Cost(CrossTable.workBytes(sources, rows.size()), operandCount, resultBytes);
          return scheduler.start(
              cost,
              sources,
              () -> {
                List<ChunkRange> ranges = scheduler.rangesOf(cost, sources);
                CrossTable table = new CrossTable(sources, rows.size());
                int tiles = table.tileCount();
                RangeStep step = (piece, range, slice) -> table.add(piece % tiles, range, slice);
                return Work.over(keys, sources, ranges, tiles, step, table::toArray);
              });
        });
  }

  @Override
  public Job<List<Report.Row>> report(Report report) {
    ParsedReport parsed = new ParsedReport(report);
    return read(
        report.keys(),
        () -> {
          Binding binding = Formula.bindingOf(report.keys(), this::toRead, storage());
          ReportPlan plan = new ReportPlan(parsed, binding);
          long resultBytes = (long) CELL_BYTES * plan.cellCount() * (parsed.hasSums() ? 2 : 1);
          Cost cost = new Cost(plan.workBytes(), plan.operandCount(), resultBytes);
          Bitmap[] sources = plan.sources();
          return scheduler.start(
              cost,
              sources,
              () -> {
                List<ChunkRange> ranges = scheduler.rangesOf(cost, sources);
                ReportTable table = new ReportTable(plan);
                int parts = plan.segmentCount();
                RangeStep step = (piece, range, slice) -> table.add(piece % parts, range, slice);
                return Work.over(binding.keys(), sources, ranges, parts, step, table::rows);
              });
        });
  }

  @Override
  public Job<NumberColumn.Stats> columnStats(Key column, @Nullable Query where) {
    return readColumn(
        column,
        where,
        (binding, selection) -> {
          Cost cost = costOf(selection, 1, 0);
          ColumnStats stats = new ColumnStats(selection);
          List<ChunkRange> ranges = scheduler.rangesOf(cost, selection.sources());
          RangeStep step = (_, range, timeSlice) -> stats.add(range, timeSlice);
          Bitmap[] sources = binding.sources();
          return scheduler.start(
              cost,
              sources,
              () -> Work.over(binding.keys(), sources, ranges, 1, step, stats::result));
        });
  }

  @Override
  public Job<Optional<BigDecimal>> percentile(
      Key column, BigDecimal percent, @Nullable Query where) {
    if (percent.signum() < 0
        || percent.compareTo(BigDecimal.valueOf(100)) > 0
        || Math.abs(percent.scale()) > MAX_PERCENT_DECIMALS) {
      throw new BitcellarException(
          Kind.INVALID,
          "percent must be from 0 to 100, with at most " + MAX_PERCENT_DECIMALS + " decimals");
    }
    return readColumn(
        column,
        where,
        (binding, selection) -> {
          RankSearch search = RankSearch.ofPercentile(selection, percent);
          Cost cost = costOf(selection, RANK_PASSES, 0);
          return search(binding, cost, search::advance, search::result);
        });
  }

  @Override
  public Job<List<NumberColumn.Item>> top(Key column, int count, @Nullable Query where) {
    if (count < 0 || count > NumberColumn.MAX_BATCH) {
      throw new BitcellarException(
          Kind.LIMIT, "the count must be from 0 to " + NumberColumn.MAX_BATCH);
    }
    return readColumn(
        column,
        where,
        (binding, selection) -> {
          TopSearch search = new TopSearch(selection, count);
          Cost cost = costOf(selection, RANK_PASSES + 2, (long) ITEM_BYTES * count);
          return search(binding, cost, search::advance, search::result);
        });
  }

  @Override
  public CompletableFuture<Long> combine(
      BitOperation operation, Key destination, List<Key> sources) {
    return write(
        destination, Formula.of(operation, List.copyOf(sources)), scheduler.isCallAwaited());
  }

  @Override
  public CompletableFuture<Long> store(Key destination, Query query) {
    return write(destination, Formula.of(query), scheduler.isCallAwaited());
  }

  /** Stores a result, and waits for it. Inside the caller's transaction it is part of that. */
  public long writeAndWait(Key destination, Formula formula) {
    CompletableFuture<Long> reply = write(destination, formula, true);
    if (reply instanceof HeavyWrite heavy) {
      heavy.help();
    }
    return Waits.join(reply);
  }

  /** The whole of a BITOP or a stored query, as far as it runs on the caller's thread. */
  private CompletableFuture<Long> write(Key key, Formula formula, boolean callerWaits) {
    Transactions transactions = keyspace.transactions();
    // A caller that waits inside its own transaction keeps the lock, so its result is stored here.
    boolean mayOutlast = !callerWaits || !keyspace.lock().isHeld();
    Function<Key, @Nullable Entry> lookup = source -> view.toLog(database, source);
    return transactions.write(
        null,
        () -> {
          needRoomFor(formula.keys());
          var _ = view.toWrite(database, key); // It may have to wait, or be refused.

          // Most results of BITOP stay formulas.
          boolean mayWait = callerWaits || transactions.isRestartable();
          Value deferred = deferrals == null ? null : deferrals.tryDefer(formula, lookup, mayWait);
          if (deferred != null) {
            try {
              putResult(view, key, formula, deferred);
              return CompletableFuture.completedFuture(deferred.lengthBytes());
            } finally {
              deferred.release();
            }
          }

          // Any other is built: in a workspace if that outlasts its first time slice.
          Build build = new Build(scheduler, formula.bind(lookup, storage()), false);
          if (mayOutlast && !build.job().isDone()) {
            return goOnInWorkspace(key, formula, build);
          }
          try (build) {
            Bitmap result = build.job().await();
            putResult(view, key, formula, result);
            return CompletableFuture.completedFuture(formula.replyOf(result));
          }
        });
  }

  private HeavyWrite goOnInWorkspace(Key key, Formula formula, Build build) {
    Workspace workspace;
    try {
      workspace =
          view instanceof Workspace own
              ? own
              : shared.openWorkspace(namesOf(formula.keys()), namesOf(List.of(key)));
    } catch (RuntimeException | Error e) {
      build.close();
      throw e;
    }
    Consumer<Bitmap> store = result -> putResult(workspace, key, formula, result);
    return new HeavyWrite(keyspace, workspace, !workspace.equals(view), formula, build, store)
        .start(scheduler);
  }

  private void putResult(KeyView target, Key key, Formula formula, Value result) {
    Entry destination = target.toWrite(database, key);
    keyspace.writes().putResult(destination, target.asLogged(database, formula), result);
  }

  /** Starts a job in a transaction, once there is room for the values of its keys. */
  private <T> Job<T> read(List<Key> keys, Supplier<Job<T>> start) {
    return keyspace
        .transactions()
        .read(
            null,
            () -> {
              needRoomFor(keys);
              Job<T> job = start.get();
              if (job.isCompletedExceptionally()) {
                T _ = job.await(); // Light work throws its failure.
              }
              return job;
            });
  }

  /** The column is the binding's last key. */
  private <T> Job<T> readColumn(
      Key column, @Nullable Query where, BiFunction<Binding, Selection, Job<T>> start) {
    Stream<Key> others = where == null ? Stream.empty() : where.keys().stream();
    List<Key> keys = Stream.concat(others, Stream.of(column)).toList();
    return read(
        keys,
        () -> {
          Binding binding = Formula.bindingOf(keys, this::toRead, storage());
          return start.apply(binding, new Selection(binding, where));
        });
  }

  /** Starts work that keeps its own place, and says whether it is done. */
  private <T> Job<T> search(
      Binding binding, Cost cost, Predicate<TimeSlice> advance, Supplier<T> result) {
    RangeStep step = (_, all, timeSlice) -> advance.test(timeSlice) ? all.lastIndex() + 1 : 0;
    Bitmap[] sources = binding.sources();
    return scheduler.start(
        cost, sources, () -> Work.over(binding.keys(), sources, WHOLE, 1, step, result));
  }

  private static Cost costOf(Selection selection, int passes, long resultBytes) {
    Evaluator onePass = selection.likeOnePass();
    return new Cost(passes * onePass.workBytes(), onePass.operandCount(), resultBytes);
  }

  /** A long transaction has found room for its own keys already, when it set them apart. */
  private void needRoomFor(List<Key> keys) {
    if (view instanceof SharedKeys) {
      scheduler.needRoomFor(namesOf(keys));
    }
  }

  private List<KeyName> namesOf(List<Key> keys) {
    List<KeyName> names = new ArrayList<>(keys.size());
    keys.forEach(key -> names.add(new KeyName(database, key)));
    return names;
  }

  private @Nullable Entry toRead(Key key) {
    return view.toRead(database, key);
  }

  private Storage storage() {
    return keyspace.storage();
  }
}
