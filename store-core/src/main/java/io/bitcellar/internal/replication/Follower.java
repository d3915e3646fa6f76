package io.bitcellar.internal.replication;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Key;
import io.bitcellar.Options;
import io.bitcellar.Transaction;
import io.bitcellar.internal.checkpoint.Parts;
import io.bitcellar.internal.commit.Computations;
import io.bitcellar.internal.commit.Replay;
import io.bitcellar.internal.engine.Incoming;
import io.bitcellar.internal.keyspace.Edits;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.keyspace.KeyCache;
import io.bitcellar.internal.keyspace.LocalKeys;
import io.bitcellar.internal.log.History;
import io.bitcellar.internal.log.Inflow;
import io.bitcellar.internal.log.LogReader;
import io.bitcellar.internal.segment.Manifest;
import org.jspecify.annotations.Nullable;

/**
 * Applies a primary's log to a replica, and adds it to the replica's own. Each run of records is
 * one transaction, so clients see the primary's transactions whole, and a failure changes nothing.
 * For one thread. After a failure it can only be closed.
 */
public final class Follower implements AutoCloseable {
  private static final String SPOOL_NAME = "record";

  private final Parts parts;
  private final KeyCache cache;
  private final Edits edits;
  private final History history;
  private final Inflow inflow;

  Follower(Parts parts, long storeId, History history, long position) {
    this.parts = parts;
    this.cache = parts.keyspace().cache();
    this.edits = parts.keyspace().edits();
    this.history = history;
    this.inflow = new Inflow(Incoming.in(parts.disk()), SPOOL_NAME, storeId, position, this::apply);
  }

  /** Takes the next bytes of the primary's log. Damage in them is a failure of kind DAMAGED. */
  public void add(byte[] bytes) {
    inflow.add(bytes);
  }

  @Override
  public void close() {
    inflow.close();
  }

  /** The replica's clients get a turn after each heavy computation. */
  private void apply(LogReader records) {
    while (records.position() < records.endPosition()) {
      applySome(records);
    }
  }

  private void applySome(LogReader records) {
    try (Transaction transaction = parts.transactions().begin()) {
      if (!parts.log().isFollowing() || !history.equals(parts.logFiles().backlog().history())) {
        throw new BitcellarException(Kind.CLOSED, "the store no longer follows this primary");
      }
      parts.writes().admitRelayed(records.endPosition() - records.position());
      new Replay(records, parts.keyspace(), parts.holds(), parts.computer())
          .runInTransaction(this::evictLocal);
      parts.log().relay(records, parts.transactions().sync() == Options.Sync.ALWAYS);
      transaction.commit();
    }
  }

  /**
   * A local key gives way to the primary's of the same name, and must not return once that goes.
   */
  private void evictLocal(int database, @Nullable Key key) {
    if (database == Manifest.STAGE) {
      return;
    }
    int local = LocalKeys.of(database);
    Computations computations = parts.computations();
    if (computations.anyRunning()) {
      Computations.Running into =
          key == null ? null : computations.into(cache.space(local).get(key));
      computations.running().stream()
          .filter(running -> key == null ? running.database() == local : running.equals(into))
          .forEach(computations::clearTheWay);
    }
    if (cache.space(local).keyCount() == 0) {
      return;
    }
    if (key == null) {
      edits.flush(local);
      return;
    }
    Entry entry = cache.find(local, key);
    if (entry != null && entry.value() != null) {
      edits.delete(entry);
    }
  }
}
