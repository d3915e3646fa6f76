package io.bitcellar.internal.store;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.chunk.MemoryBudget;
import io.bitcellar.internal.files.Disk;
import io.bitcellar.internal.files.LogFiles;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.files.Segment;
import io.bitcellar.internal.files.SyncGuard;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.keys.KeyCache;
import io.bitcellar.internal.keys.Keyspace;
import io.bitcellar.internal.keys.Slots;
import io.bitcellar.internal.keys.Space;
import io.bitcellar.internal.keys.StoreLock;
import io.bitcellar.internal.upgrade.Upgrade;
import io.bitcellar.internal.value.Retirement;
import io.bitcellar.internal.value.Value;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Moves the writes from the log into segments, and owns the manifest.
 *
 * <p>A checkpoint freezes the dirty entries at a position of the log, writes them while traffic
 * goes on, syncs, and commits a manifest with that position. One that fails leaves its entries to
 * the next. Whoever holds this object's monitor is the only one to change the stored keys.
 */
public final class Checkpointer {
  private static final Logger LOG = LoggerFactory.getLogger(Checkpointer.class);
  private static final int SLOTS_IN_STEP = 16_384;

  /** The state of the store that a checkpoint writes. */
  private record Frozen(
      long logPosition,
      boolean startsFile,
      List<Integer> spaces,
      int nextSpace,
      Collection<Entry> entries,
      List<Value> snapshots) {}

  final Disk disk;
  private final Keyspace keyspace;

  private final SyncGuard guard;

  private final StoreLock lock;

  private final Retirement retirement;
  private final LogFiles logFiles;
  private volatile Manifest manifest;

  /** The spaces that slots may belong to. Those of a space flushed since are yet to be freed. */
  private List<Integer> spacesInSlots;

  /** Whether the files or the directory have something that only a new manifest can commit. */
  private boolean aheadOfManifest;

  Checkpointer(Keyspace keyspace, Disk disk, SyncGuard guard, Manifest manifest) {
    this.keyspace = keyspace;
    this.disk = disk;
    this.guard = guard;
    this.lock = keyspace.lock();
    this.retirement = keyspace.storage().retirement();
    this.logFiles = keyspace.log().files();
    this.manifest = manifest;
    this.spacesInSlots = manifest.spaces();
    this.aheadOfManifest = Upgrade.isDue(manifest);
  }

  /** Returns the manifest last committed. */
  Manifest manifest() {
    return manifest;
  }

  /** Returns how much of the log a restart would replay. */
  long uncoveredLogBytes() {
    return logFiles.committedPosition() - manifest.logPosition();
  }

  /** Returns the failure of the disk that has made the store read-only, or null. */
  @Nullable String diskFailure() {
    return guard.failure();
  }

  /** Covers all writes so far. */
  void run() {
    run(() -> {});
  }

  /** Covers all writes so far. {@code atFreeze} runs under the lock, where it cuts them off. */
  synchronized void run(Runnable atFreeze) {
    assert !lock.isHeld() : "the checkpointer's monitor comes before the store's lock";
    guard.check();
    if (keyspace.diskBudget().refusal() != null) {
      logFiles.dropBacklog(); // Writes count for more than a replica that is behind.
    }

    // Freeze the dirty keys at the end of the log. Writers are kept out only for this.
    Frozen frozen =
        lock.get(
            () -> {
              atFreeze.run();
              return freeze(logFiles.committedPosition(), startLogFile());
            });

    // Append their chunks and records to the segments, beside the traffic.
    writeEntries(frozen);

    // Make that durable, and replace the manifest. A log that ended before the manifest's position
    // would be damage, as would a gap in the backlog, so the log may need a sync first.
    if (aheadOfManifest) {
      if (!frozen.startsFile || logFiles.backlog().history() != null) {
        logFiles.sync();
      }
      commit(frozen.logPosition, frozen.spaces, frozen.nextSpace, Set.of());
    }

    // Drop the log that is now covered, and unmap the retired segments that values have left.
    logFiles.dropBefore(frozen.logPosition);
    lock.get(retirement::takeDataSegments).run();
  }

  /**
   * Frees memory by writing out what has been replayed so far. It commits no manifest, so a replay
   * that fails later has changed nothing.
   */
  synchronized void spillDuringReplay() {
    writeEntries(lock.get(() -> freeze(manifest.logPosition(), false)));
  }

  /**
   * Returns whether the directory is in step with the manifest, but a start would not know that.
   */
  synchronized boolean needsSeal() {
    return !aheadOfManifest && guard.failure() == null && !keyspace.directory().isSealed(manifest);
  }

  /** Spares the next start a rebuild of the directory, unless that is ahead of the manifest. */
  synchronized void sealDirectory(BooleanSupplier mustStop) {
    if (needsSeal()) {
      keyspace.directory().seal(manifest, mustStop);
    }
  }

  /** Waits for whoever holds the monitor, such as a backup that is reading the directory. */
  synchronized void awaitIdle() {}

  /** Notes that slots are about to point at records which the manifest does not cover. */
  synchronized void beginMoving() {
    aheadOfManifest = true;
    keyspace.directory().breakSeal();
  }

  /** Drops segments that no stored key refers to any more. Only straight after a checkpoint. */
  synchronized void drop(Set<Segment> victims) {
    commit(manifest.logPosition(), manifest.spaces(), manifest.nextSpace(), victims);
    lock.run(() -> retirement.retire(victims));
    retirement.unmapKeySegments(victims);
    if (retirement.hasDataSegments()) {
      evictCleanValues();
    }
    victims.forEach(victim -> disk.delete(victim.fileName()));
  }

  private boolean startLogFile() {
    try {
      // The old file may go only once the new one's name is durable, which a manifest sees to.
      aheadOfManifest |= keyspace.log().startFile(true);
      return true;
    } catch (BitcellarException e) {
      // On a full disk the checkpoint is the way to free space, so it goes ahead.
      LOG.warn("the log stays in its present file: {}", e.getMessage());
      return false;
    }
  }

  private Frozen freeze(long logPosition, boolean startsFile) {
    KeyCache cache = keyspace.cache();
    List<Value> snapshots = new ArrayList<>();
    keyspace.snapshots().releaseClosed();
    keyspace.snapshots().forEachValue(value -> snapshots.add(value.retain()));
    retirement.beginCheckpoint();
    Collection<Entry> entries = keyspace.dirtyKeys().freeze();
    return new Frozen(
        logPosition, startsFile, cache.spaceIds(), cache.nextSpaceId(), entries, snapshots);
  }

  private void writeEntries(Frozen frozen) {
    aheadOfManifest |= !frozen.entries.isEmpty() || frozen.logPosition != manifest.logPosition();
    aheadOfManifest |= !frozen.spaces.equals(manifest.spaces()); // Local keys are flushed unlogged.
    DirtyKeyWriter writer = new DirtyKeyWriter(keyspace, frozen.entries, frozen.spaces);
    try {
      if (aheadOfManifest) {
        keyspace.directory().breakSeal();
      }
      freeSlotsOfFlushedSpaces(frozen.spaces);
      writer.writeEntries();
      if (retirement.hasDataSegments()
          || keyspace.storage().budget().isAtLeast(MemoryBudget.PLENTIFUL_PERCENT)) {
        frozen.snapshots.forEach(writer::store);
      }
    } finally {
      lock.run(() -> frozen.snapshots.forEach(Value::release));
      writer.end();
    }
  }

  private void commit(long logPosition, List<Integer> spaces, int nextSpace, Set<Segment> leftOut) {
    List<Manifest.Part> kept = keyspace.segments().sync(leftOut);
    Manifest next =
        new Manifest(
            Manifest.FORMAT_VERSION,
            manifest.storeId(),
            manifest.generation() + 1,
            logPosition,
            spaces,
            nextSpace,
            keyspace.slots().count(),
            keyspace.slots().catalogCount(),
            keyspace.segments().nextId(),
            kept);
    next.commit(disk, guard);
    manifest = next;
    aheadOfManifest = false;
  }

  private void freeSlotsOfFlushedSpaces(List<Integer> spaces) {
    if (spaces.equals(spacesInSlots)) {
      return;
    }
    Slots slots = keyspace.slots();
    for (int from = 0; from < slots.limit(); from += SLOTS_IN_STEP) {
      IntStream step = IntStream.range(from, Math.min(slots.limit(), from + SLOTS_IN_STEP));
      int[] flushed =
          step.filter(s -> slots.isUsed(s) && !spaces.contains(slots.space(s))).toArray();
      lock.run(() -> IntStream.of(flushed).forEach(slots::free));
    }
    spacesInSlots = spaces;
  }

  /** Clean values are read again from their moved records; dirty ones move with a checkpoint. */
  private void evictCleanValues() {
    KeyCache cache = keyspace.cache();
    for (int database = 0; database < Manifest.SPACES; database++) {
      int number = database;
      for (long position = 0; position < Space.END; ) {
        long from = position;
        position =
            lock.get(
                () ->
                    cache.space(number).visit(from, SLOTS_IN_STEP, cache::evictIfCleanAndChunked));
      }
    }
  }
}
