package io.bitcellar.internal.checkpoint;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.commit.Transactions;
import io.bitcellar.internal.directory.Slots;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.keyspace.KeyCache;
import io.bitcellar.internal.keyspace.Space;
import io.bitcellar.internal.segment.Manifest;
import io.bitcellar.internal.segment.Segment;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.Storage;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Moves the writes from the log into segments, and owns the manifest.
 *
 * <p>A checkpoint freezes the changed entries at a position of the log, writes them while traffic
 * goes on, syncs, and commits a manifest with that position. One that fails leaves its entries to
 * the next. Whoever holds this object's monitor is the only one to change the stored keys.
 */
public final class Checkpointer {
  private static final Logger LOG = LoggerFactory.getLogger(Checkpointer.class);
  private static final int SLOTS_IN_STEP = 16_384;

  /** Snapshots are stored once they keep this much of the pool. */
  private static final int HELD_PERCENT = 25;

  /** The state of the store that a checkpoint writes. */
  private record Cut(
      long logPosition,
      boolean startsFile,
      List<Integer> spaces,
      int nextSpace,
      Collection<Entry> entries,
      List<Bitmap> held) {}

  private final Parts parts;
  private final Transactions transactions;
  private final Storage storage;
  private final List<Segment> retired = new ArrayList<>();
  private volatile Manifest manifest;
  private List<Integer> spacesInSlots;
  private boolean aheadOfManifest;

  public Checkpointer(Parts parts, Manifest manifest) {
    this.parts = parts;
    this.transactions = parts.transactions();
    this.storage = parts.storage();
    this.manifest = manifest;
    this.spacesInSlots = manifest.spaces();
  }

  /** Returns the manifest last committed. */
  public Manifest manifest() {
    return manifest;
  }

  /** Covers all writes so far. {@code atFreeze} runs under the lock, where it cuts them off. */
  public synchronized void run(Runnable atFreeze) {
    parts.guard().check();
    if (parts.room().refusal() != null) {
      parts.logFiles().dropBacklog(); // Writes count for more than a replica that is behind.
    }
    write(
        transactions.locked(
            () -> {
              atFreeze.run();
              return cut(parts.logFiles().committedPosition(), startLogFile());
            }));
  }

  /** Covers the writes that have been replayed, up to a position of the log. */
  public synchronized void runDuringReplay(long logPosition) {
    write(transactions.locked(() -> cut(logPosition, false)));
  }

  /** Waits for whoever holds the monitor, such as a backup that is reading the directory. */
  synchronized void awaitIdle() {}

  /** Returns whether dropped segments wait for a checkpoint to move the last readers off them. */
  boolean hasRetiredSegments() {
    return storage.hasRetiredSegments();
  }

  /** Notes that slots are about to point at records which the manifest does not cover. */
  synchronized void beginMoving() {
    aheadOfManifest = true;
  }

  /** Drops segments that no stored key refers to any more. Only straight after a checkpoint. */
  synchronized void drop(Set<Segment> victims) {
    commit(manifest.logPosition(), manifest.spaces(), manifest.nextSpace(), victims);
    boolean anyData = victims.stream().anyMatch(s -> s.content() == Segment.Content.DATA);
    transactions.runLocked(
        () -> {
          victims.forEach(Segment::retire);
          storage.setHasRetiredSegments(anyData || !retired.isEmpty());
        });
    for (Segment victim : victims) {
      if (victim.content() == Segment.Content.DATA) {
        retired.add(victim);
      } else {
        parts.segments().unmap(victim);
      }
    }
    if (anyData) {
      evictCleanValues();
    }
    victims.forEach(victim -> parts.disk().delete(victim.fileName()));
  }

  private boolean startLogFile() {
    try {
      // The old file may go only once the new one's name is durable, which a manifest sees to.
      aheadOfManifest |= parts.log().startFile(true);
      return true;
    } catch (BitcellarException e) {
      // On a full disk the checkpoint is the way to free space, so it goes ahead.
      LOG.warn("the log stays in its present file: {}", e.getMessage());
      return false;
    }
  }

  private Cut cut(long logPosition, boolean startsFile) {
    KeyCache cache = parts.keyspace().cache();
    List<Bitmap> held = new ArrayList<>();
    parts.holds().releaseClosed();
    parts.holds().forEachValue(value -> held.add(value.retain()));
    storage.takeKeepRetiredSegments();
    Collection<Entry> entries = parts.keyspace().changes().freeze();
    return new Cut(logPosition, startsFile, cache.spaceIds(), cache.nextSpaceId(), entries, held);
  }

  private void write(Cut cut) {
    aheadOfManifest |= !cut.entries.isEmpty() || cut.logPosition != manifest.logPosition();
    aheadOfManifest |= !cut.spaces.equals(manifest.spaces()); // Local keys are flushed unlogged.
    EpochWriter writer = new EpochWriter(parts, cut.entries, cut.spaces);
    try {
      freeSlotsOfFlushedSpaces(cut.spaces);
      writer.writeEntries();
      if (!retired.isEmpty() || storage.isAtLeast(HELD_PERCENT)) {
        cut.held.forEach(writer::store);
      }
    } finally {
      transactions.runLocked(() -> cut.held.forEach(Bitmap::release));
      writer.end();
    }
    if (aheadOfManifest) {
      // A log that ended before the manifest's position would be damage, as would a gap in the
      // backlog.
      if (!cut.startsFile || parts.logFiles().backlog().history() != null) {
        parts.logFiles().sync();
      }
      commit(cut.logPosition, cut.spaces, cut.nextSpace, Set.of());
    }
    parts.logFiles().dropBefore(cut.logPosition);
    unmapRetiredSegments();
  }

  private void commit(long logPosition, List<Integer> spaces, int nextSpace, Set<Segment> leftOut) {
    List<Manifest.Part> kept = parts.segments().sync(leftOut);
    Manifest next =
        new Manifest(
            Manifest.FORMAT_VERSION,
            manifest.storeId(),
            manifest.generation() + 1,
            logPosition,
            spaces,
            nextSpace,
            parts.slots().count(),
            parts.segments().nextId(),
            kept);
    next.commit(parts.disk(), parts.guard());
    manifest = next;
    aheadOfManifest = false;
  }

  private void freeSlotsOfFlushedSpaces(List<Integer> spaces) {
    if (spaces.equals(spacesInSlots)) {
      return;
    }
    Slots slots = parts.slots();
    for (int from = 0; from < slots.limit(); from += SLOTS_IN_STEP) {
      IntStream step = IntStream.range(from, Math.min(slots.limit(), from + SLOTS_IN_STEP));
      int[] flushed =
          step.filter(s -> slots.isUsed(s) && !spaces.contains(slots.space(s))).toArray();
      transactions.runLocked(() -> IntStream.of(flushed).forEach(slots::free));
    }
    spacesInSlots = spaces;
  }

  /** Clean values are read again from their moved records; changed ones move with a checkpoint. */
  private void evictCleanValues() {
    KeyCache cache = parts.keyspace().cache();
    for (int database = 0; database < Manifest.SPACES; database++) {
      int number = database;
      for (long position = 0; position < Space.END; ) {
        long from = position;
        position =
            transactions.locked(
                () ->
                    cache.space(number).visit(from, SLOTS_IN_STEP, cache::evictIfCleanAndChunked));
      }
    }
  }

  private void unmapRetiredSegments() {
    if (retired.isEmpty() || transactions.locked(storage::takeKeepRetiredSegments)) {
      return;
    }
    storage.setHasRetiredSegments(false);
    storage.awaitReaders();
    retired.forEach(parts.segments()::unmap);
    retired.clear();
  }
}
