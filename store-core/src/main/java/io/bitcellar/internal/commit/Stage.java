package io.bitcellar.internal.commit;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.keyspace.Edits;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.keyspace.KeyCache;
import io.bitcellar.internal.keyspace.Keyspace;
import io.bitcellar.internal.log.Backlog;
import io.bitcellar.internal.log.LogWriter;
import io.bitcellar.internal.segment.Manifest;
import io.bitcellar.internal.value.Bitmap;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a store with replicas logs a heavy computation.
 *
 * <p>A beginning and an end would leave state between two records that no checkpoint holds, and a
 * replica may checkpoint, restart or be promoted between any two. So here the beginning copies the
 * sources, which shares all their chunks, to keys in a hidden database. The end computes from
 * those, copies the result to its destination, and deletes them.
 */
public final class Stage {
  private final LogWriter log;
  private final Backlog backlog;
  private final KeyCache cache;
  private final Edits edits;
  private final Writes writes;

  public Stage(LogWriter log, Backlog backlog, Keyspace keyspace, Writes writes) {
    this.log = log;
    this.backlog = backlog;
    this.cache = keyspace.cache();
    this.edits = keyspace.edits();
    this.writes = writes;
  }

  boolean isInUse() {
    return backlog.history() != null && !log.isFollowing();
  }

  /** Returns the formula over the copies. */
  Formula begin(Entry destination, Formula formula) {
    String prefix = log.position() + ":";
    List<Key> copies = new ArrayList<>();
    for (Key key : formula.keys()) {
      copies.add(Key.of(prefix + copies.size()));
      Entry source = cache.find(destination.space().database(), key);
      if (source != null && source.value() != null) {
        writes.copy(source, entryOf(copies.getLast()));
      }
    }
    edits.promise(destination);
    return formula.withKeys(copies);
  }

  /** Puts the result, adding a hold on it. */
  void end(Entry destination, Formula staged, @Nullable Bitmap result) {
    Entry first = entryOf(staged.keys().getFirst());
    writes.logCompute(first, staged);
    edits.put(first, result == null ? null : result.retain(), Database.NO_EXPIRY);
    writes.copy(first, destination);
    staged.keys().forEach(key -> writes.delete(entryOf(key)));
  }

  /** Deletes what failed computations, or a crash, have left. None may be running. */
  void sweep() {
    if (cache.space(Manifest.STAGE).keyCount() > 0 && !log.isFollowing()) {
      writes.flush(Manifest.STAGE);
    }
  }

  private Entry entryOf(Key key) {
    return cache.findOrAdd(Manifest.STAGE, key);
  }
}
