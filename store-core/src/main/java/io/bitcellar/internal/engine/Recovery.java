package io.bitcellar.internal.engine;

import io.bitcellar.BitcellarException;
import io.bitcellar.Options;
import io.bitcellar.internal.checkpoint.Checkpointer;
import io.bitcellar.internal.checkpoint.Maintainer;
import io.bitcellar.internal.checkpoint.Parts;
import io.bitcellar.internal.chunk.Pool;
import io.bitcellar.internal.commit.Computations;
import io.bitcellar.internal.commit.Computer;
import io.bitcellar.internal.commit.Holds;
import io.bitcellar.internal.commit.Replay;
import io.bitcellar.internal.commit.Room;
import io.bitcellar.internal.commit.Stage;
import io.bitcellar.internal.commit.Transactions;
import io.bitcellar.internal.commit.Tuning;
import io.bitcellar.internal.commit.Writes;
import io.bitcellar.internal.directory.KeyDirectory;
import io.bitcellar.internal.directory.KeyIndex;
import io.bitcellar.internal.directory.Rebuild;
import io.bitcellar.internal.disk.Disk;
import io.bitcellar.internal.disk.Failures;
import io.bitcellar.internal.disk.SyncGuard;
import io.bitcellar.internal.keyspace.Keyspace;
import io.bitcellar.internal.keyspace.LocalKeys;
import io.bitcellar.internal.log.LogFiles;
import io.bitcellar.internal.log.LogReader;
import io.bitcellar.internal.log.LogTail;
import io.bitcellar.internal.log.LogWriter;
import io.bitcellar.internal.segment.Manifest;
import io.bitcellar.internal.segment.Segments;
import io.bitcellar.internal.value.Storage;
import io.bitcellar.internal.value.TableBudget;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings a folder back to its last committed write: takes the manifest, drops what came after it,
 * opens or rebuilds the directory, and replays the log. Interrupted, it can start again.
 */
final class Recovery {
  private static final Logger LOG = LoggerFactory.getLogger(Recovery.class);

  /** A store's parts, with all that has to be closed. */
  record Result(Parts parts, Checkpointer checkpointer, Maintainer maintainer, Closer closer) {}

  private final Environment environment;
  private final Options options;
  private final Tolerance tolerance;
  private final Disk disk;
  private final Tuning tuning;
  private final SyncGuard guard = new SyncGuard();
  private final Closer closer = new Closer();

  private Recovery(Environment environment, Options options, Tolerance tolerance) {
    this.tolerance = tolerance;
    this.environment = environment;
    this.options = options;
    this.disk = environment.disk();
    this.tuning = environment.tuning();
  }

  static Result run(
      Environment environment,
      Options options,
      Tolerance tolerance,
      Executor workers,
      int workerCount) {
    Recovery recovery = new Recovery(environment, options, tolerance);
    try {
      return recovery.open(workers, workerCount);
    } catch (RuntimeException | Error e) {
      recovery.closer.closeAfter(e);
      throw e;
    }
  }

  private Result open(Executor workers, int workerCount) {
    Folder.examine(disk, options.create()); // Before the lock, whose file would be a change.
    closer.add(disk.lock()::close);
    Incoming.settle(disk);
    Manifest manifest = Folder.readOrCreate(disk, guard, options.create());
    try (LogReader reader = new LogReader(disk, manifest.storeId(), manifest.logPosition())) {
      String damage = reader.damage();
      if (damage != null) {
        throw Failures.cannotOpen(reader.endPath(), damage);
      }
      // A killed process may have left this manifest in the page cache only. The files that the one
      // before it needs are about to go.
      guard.run(disk::syncFolder);
      Parts parts = assemble(manifest, reader, workers, workerCount);
      Checkpointer checkpointer = new Checkpointer(parts, manifest);
      Maintainer maintainer = new Maintainer(parts, checkpointer, environment.clock());
      replay(reader, parts, checkpointer, maintainer);
      parts.transactions().commitWithoutWaiting(() -> LocalKeys.drop(parts.keyspace()));
      return new Result(parts, checkpointer, maintainer, closer);
    }
  }

  private Parts assemble(Manifest manifest, LogReader reader, Executor workers, int workerCount) {
    Segments segments = new Segments(disk, guard, manifest, tuning.segmentSizes());
    Pool pool = new Pool(tuning.poolBytes());
    TableBudget tables = new TableBudget(tuning.tableBytes());
    Room room = new Room(disk, segments, pool, tables);
    Storage storage = new Storage(pool, segments, tables, room);
    closer.add(storage::close);
    segments.dropUncommitted();

    if (reader.tornTail() != null) {
      LOG.warn("dropping the end of {}: {}", reader.endPath(), reader.tornTail());
    }
    LogTail.rewrite(disk, reader);
    LogFiles files = LogFiles.open(disk, guard, manifest.logPosition(), reader.endPosition());
    closer.add(files::close);
    // While the log has no reserve, whose space a rebuild on a full disk can use.
    KeyDirectory directory = openDirectory(manifest, segments);
    LogWriter log = new LogWriter(files, guard, manifest.storeId(), tuning.logReserveBytes());

    Holds holds = new Holds(segments);
    Keyspace keyspace =
        Keyspace.of(manifest, directory, storage, tuning.heapBytes(), holds::forEachValue);
    Transactions transactions =
        new Transactions(log, keyspace, holds, environment.clock(), options.sync());
    Writes writes = new Writes(log, keyspace.edits(), keyspace.changes(), room, tuning);
    Computer computer = new Computer(storage, workers, workerCount, tuning);
    Stage stage = new Stage(log, files.backlog(), keyspace, writes);
    Computations computations =
        new Computations(transactions, writes, stage, keyspace.edits(), holds, computer, workers);
    return new Parts(
        disk,
        guard,
        tuning,
        files,
        log,
        keyspace,
        holds,
        room,
        transactions,
        writes,
        computer,
        computations);
  }

  private KeyDirectory openDirectory(Manifest manifest, Segments segments) {
    KeyIndex.Factory indexes = environment.indexes();
    KeyDirectory sealed = null;
    try {
      sealed = KeyDirectory.openSealed(disk, indexes, manifest, tuning.minDirectoryKeys());
    } catch (BitcellarException e) {
      LOG.warn("the key directory does not open: {}", e.getMessage());
    }
    if (sealed != null) {
      closer.add(sealed::close);
      return sealed;
    }
    if (manifest.keyCount() > 0) {
      LOG.info("rebuilding the directory of {} keys in {}", manifest.keyCount(), disk.folder());
    }
    KeyDirectory directory =
        KeyDirectory.create(disk, indexes, manifest.keyCount(), tuning.minDirectoryKeys());
    closer.add(directory::close);
    Rebuild.run(directory, segments, manifest.spaces(), tolerance.gaps());
    return directory;
  }

  private void replay(
      LogReader reader, Parts parts, Checkpointer checkpointer, Maintainer maintainer) {
    Replay replay = new Replay(reader, parts.keyspace(), parts.holds(), parts.computer());
    long operations;
    try {
      operations =
          replay.run(
              position -> {
                // The budget may be smaller than the one that the log was written under.
                if (maintainer.isOverMemoryBudget()) {
                  checkpointer.runDuringReplay(position);
                }
              });
    } catch (BitcellarException e) {
      if (e.kind() == BitcellarException.Kind.DAMAGED) {
        tolerance.malformedRecord().accept(reader.recordPosition());
      }
      throw e;
    }
    if (operations > 0) {
      LOG.info("replayed {} writes from the log in {}", operations, disk.folder());
    }
  }
}
