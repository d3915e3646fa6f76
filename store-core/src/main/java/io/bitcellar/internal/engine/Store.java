package io.bitcellar.internal.engine;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Bitcellar;
import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Database;
import io.bitcellar.Options;
import io.bitcellar.Snapshot;
import io.bitcellar.Statistics;
import io.bitcellar.Transaction;
import io.bitcellar.internal.backup.BackupStream;
import io.bitcellar.internal.checkpoint.Checkpointer;
import io.bitcellar.internal.checkpoint.Expirer;
import io.bitcellar.internal.checkpoint.Maintainer;
import io.bitcellar.internal.checkpoint.Parts;
import io.bitcellar.internal.checkpoint.Ticker;
import io.bitcellar.internal.commit.Computations;
import io.bitcellar.internal.commit.Transactions;
import io.bitcellar.internal.disk.LocalDisk;
import io.bitcellar.internal.disk.OverlayDisk;
import io.bitcellar.internal.segment.Manifest;
import io.bitcellar.internal.segment.Segment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An open store: its parts, its threads, and the way it closes. */
public final class Store implements Bitcellar {
  private static final Duration MAINTENANCE_PERIOD = Duration.ofMillis(100);
  private static final Duration EXPIRY_PERIOD = Duration.ofMillis(250);
  private static final Duration SYNC_PERIOD = Duration.ofSeconds(1);

  private final Parts parts;
  private final Transactions transactions;
  private final Checkpointer checkpointer;
  private final Maintainer maintainer;
  private final Expirer expirer;
  private final Closer closer;
  private final List<StoreDatabase> databases;
  private final List<Ticker> tickers = new ArrayList<>();

  private Store(Recovery.Result recovered, Options options) {
    this.parts = recovered.parts();
    this.transactions = parts.transactions();
    this.checkpointer = recovered.checkpointer();
    this.maintainer = recovered.maintainer();
    this.closer = recovered.closer();
    this.expirer = new Expirer(parts);
    this.databases =
        IntStream.range(0, DATABASES)
            .mapToObj(
                i -> new StoreDatabase(new Access(parts, expirer, i, options.maxOffsetBits())))
            .toList();
  }

  public static Store open(Path folder, Options options) {
    LocalDisk disk = new LocalDisk(folder);
    Environment environment = Environment.of(disk, options);
    if (options.create()) {
      disk.createFolder();
    }
    return open(environment, options);
  }

  /** Opens a store that refuses writes. An earlier format is recovered on an overlay, and stays. */
  public static Store openToRead(Path folder, Options options) {
    Options existing = options.withCreate(false);
    Consumer<Parts> refuseWrites = parts -> parts.writes().refuseAll();
    LocalDisk disk = new LocalDisk(folder);
    if (requireNonNull(Folder.examine(disk, false)).formatVersion() == Manifest.FORMAT_VERSION) {
      return open(Environment.of(disk, existing), existing, Tolerance.NONE, refuseWrites);
    }
    OverlayDisk overlay = new OverlayDisk(folder);
    try {
      Store store = open(Environment.of(overlay, existing), existing, Tolerance.NONE, refuseWrites);
      store.closer.addLast(overlay::close);
      return store;
    } catch (RuntimeException | Error e) {
      overlay.close();
      throw e;
    }
  }

  public static Store open(Environment environment, Options options) {
    return open(environment, options, Tolerance.NONE);
  }

  public static Store open(Environment environment, Options options, Tolerance tolerance) {
    return open(environment, options, tolerance, _ -> {});
  }

  /** {@code prepare} runs after recovery, and before any of the store's threads. */
  public static Store open(
      Environment environment, Options options, Tolerance tolerance, Consumer<Parts> prepare) {
    Executor manual = environment.manualWorkers();
    int workerCount = manual != null ? 2 : Runtime.getRuntime().availableProcessors();
    Executor workers = manual != null ? manual : newWorkers(workerCount);
    Store store =
        new Store(Recovery.run(environment, options, tolerance, workers, workerCount), options);
    prepare.accept(store.parts);
    if (manual == null) {
      store.startThreads();
    }
    return store;
  }

  public Parts parts() {
    return parts;
  }

  public Checkpointer checkpointer() {
    return checkpointer;
  }

  /** Does what the threads of a store would by now: expiry, checkpoints and reclamation. */
  public void maintain() {
    expire();
    while (maintainer.step()) {}
  }

  /** Deletes the keys whose time is up. */
  public void expire() {
    while (expirer.step()) {}
  }

  /** Makes the log durable, as happens each second. */
  public void syncLog() {
    parts.logFiles().sync();
  }

  @Override
  public Database database(int index) {
    if (index < 0 || index >= DATABASES) {
      throw new BitcellarException(Kind.INVALID, "DB index is out of range");
    }
    return databases.get(index);
  }

  @Override
  public Transaction begin() {
    return transactions.begin();
  }

  @Override
  public Snapshot.Builder newValue() {
    return new ValueBuilder(parts);
  }

  @Override
  public void clear() {
    transactions.call(
        null,
        () -> {
          databases.forEach(database -> database.access().flush());
          return true;
        });
  }

  @Override
  public long nowMillis() {
    return transactions.nowMillis();
  }

  @Override
  public CompletableFuture<Void> checkpoint() {
    // Under the lock, so that it is either refused or seen by the last checkpoint.
    CompletableFuture<Void> done =
        transactions.locked(
            () -> {
              transactions.checkOpen();
              return maintainer.request();
            });
    if (tickers.isEmpty()) {
      maintainer.step();
    }
    return done;
  }

  @Override
  public BackupStream backup() {
    return BackupStream.start(parts, checkpointer);
  }

  @Override
  public @Nullable CompletableFuture<Void> backgroundWrites() {
    if (!parts.computations().anyRunning()) {
      return null;
    }
    Stream<Computations.Running> running = parts.computations().running().stream();
    return CompletableFuture.allOf(
        running.map(Computations.Running::ended).toArray(CompletableFuture<?>[]::new));
  }

  @Override
  public void setSync(Options.Sync sync) {
    transactions.setSync(sync);
  }

  @Override
  public Statistics statistics() {
    return transactions.locked(() -> Counters.of(parts, checkpointer, maintainer, expirer));
  }

  @Override
  public void close() {
    stop(
        () -> {
          maintainer.finish();
          parts.segments().appender(Segment.Content.DATA).seal();
          parts.segments().appender(Segment.Content.KEYS).seal();
          parts.log().startFile(false);
          parts.keyspace().directory().seal(checkpointer.manifest());
        });
  }

  /** Lets go of the folder and writes nothing more, as if the process had been killed. */
  public void abandon() {
    stop(maintainer::abandon);
  }

  private synchronized void stop(Runnable lastWrites) {
    if (transactions.isOpenOnThisThread()) {
      throw new IllegalStateException("a store cannot be closed inside a transaction");
    }
    if (closer.isClosed()) {
      return;
    }
    closer.add(lastWrites);
    closer.add(this::awaitComputations); // Those that began just now fail, unlogged.
    closer.add(() -> transactions.close("the store is closed"));
    tickers.forEach(ticker -> closer.add(ticker::close));
    closer.add(() -> transactions.setPacer(null));
    closer.add(this::awaitComputations);
    closer.close();
  }

  private void awaitComputations() {
    parts.computations().running().forEach(Computations.Running::await);
  }

  private void startThreads() {
    Ticker checkpoints = new Ticker("bitcellar-checkpoint", MAINTENANCE_PERIOD, maintainer::step);
    maintainer.pace(checkpoints::wake);
    tickers.add(checkpoints);
    tickers.add(new Ticker("bitcellar-expiry", EXPIRY_PERIOD, expirer::step));
    tickers.add(
        new Ticker(
            "bitcellar-sync",
            SYNC_PERIOD,
            () -> {
              if (transactions.sync() != Options.Sync.NEVER) {
                syncLog();
              }
              return false;
            }));
  }

  /** The threads end by themselves when idle. Each job has at most one task queued for each. */
  private static Executor newWorkers(int count) {
    ThreadFactory threads = Thread.ofPlatform().name("bitcellar-worker-", 1).daemon().factory();
    ThreadPoolExecutor workers =
        new ThreadPoolExecutor(
            count, count, 10, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), threads);
    workers.allowCoreThreadTimeOut(true);
    return workers;
  }
}
