package io.bitcellar.server.internal.commands;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Transaction;
import io.bitcellar.internal.keys.KeyName;
import io.bitcellar.internal.store.DetachedKeys;
import io.bitcellar.server.internal.commands.Session.Steps;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.ReplyBuffer;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs the {@link Steps} of one command on the event loop, and lets other clients in between them.
 *
 * <p>The command stays atomic in one of three ways:
 *
 * <ul>
 *   <li>Inside a {@link DetachedTransaction}, it uses that one's keys. If it fails, a savepoint
 *       undoes its earlier steps.
 *   <li>A command on one key has that key detached, and its last step commits.
 *   <li>Any other sees the store's own keys, and its last step must make up for what has changed.
 * </ul>
 */
final class SteppedCommand extends SteppedWork {
  private final Steps steps;
  private final boolean isAlone;
  private final @Nullable DetachedKeys keys;
  private final Database database;
  private final ReplyBuffer reply = new ReplyBuffer();
  private final long startNanos = System.nanoTime();
  private Runnable giveMemoryBack = () -> {};
  private @Nullable Runnable savepoint;

  /** {@code around} is the keys of the transaction that the command is part of, if any. */
  SteppedCommand(
      Session session,
      @Nullable DetachedKeys around,
      Steps steps,
      @Nullable Key key,
      boolean writes) {
    super(session, writes);
    this.steps = steps;
    this.isAlone = around == null;
    int index = session.database().index();
    Set<KeyName> names = key == null ? Set.of() : Set.of(new KeyName(index, key));
    if (around != null && writes && key != null) {
      savepoint = around.savepoint(new KeyName(index, key));
    }
    keys = around != null || key == null ? around : store.detach(names, writes ? names : Set.of());
    database = keys == null ? session.database() : keys.database(index);
  }

  /** Schedules the first step, and returns the reply to come. */
  PendingReply start() {
    if (!isAlone) {
      store.stopRestarting(); // Those who have the memory may be waiting for this one's keys.
    }
    try {
      giveMemoryBack = store.reserve(steps.heapBytes());
    } catch (RuntimeException noRoom) {
      end();
      throw noRoom;
    }
    return schedule(reply);
  }

  @Override
  @Nullable CompletableFuture<?> runSlice() {
    checkMayGoOn();
    ReplyBuffer replies = client.replies();
    long start = replies.position();
    replies.allow(session.configuration().clientShareBytes() - client.heldReplies().heapBytes());
    try (Transaction transaction = keys == null ? session.store().begin() : keys.beginStep()) {
      CompletableFuture<?> awaited = advanceOrWait();
      if (awaited == null && isAlone && keys != null) {
        keys.commit();
      }
      transaction.commit();
      return awaited;
    } finally {
      replies.moveTo(reply, start);
      store.noteSlowCall();
    }
  }

  private void checkMayGoOn() {
    CommandException stopped = stopError();
    if (stopped != null) {
      throw stopped;
    }
    long limitMillis = writes ? 0 : session.configuration().number(Setting.QUERY_TIME_LIMIT);
    if (limitMillis > 0
        && TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos) >= limitMillis) {
      throw Session.timedOut(limitMillis);
    }
    // REPLICAOF waits for detached keys, but not for a command that has none.
    String refusal = writes && keys == null ? session.node().replication().writeRefusal() : null;
    if (refusal != null) {
      throw new CommandException(refusal);
    }
  }

  @Override
  @Nullable CompletableFuture<?> advance() {
    BooleanSupplier isSliceOver = store.startTimeSlice();
    do {
      store.startRequest(diskWaits);
      if (steps.advance(database, client.replies())) {
        return null;
      }
      diskWaits = 0;
    } while (!isSliceOver.getAsBoolean());
    return NEXT_SLICE;
  }

  @Override
  void undo() {
    if (savepoint != null && keys != null) {
      try (Transaction transaction = keys.beginStep()) {
        savepoint.run();
        transaction.commit();
      } catch (RuntimeException failure) {
        keys.close(); // The transaction must not commit half of a command, so it fails as a whole.
      }
    }
  }

  @Override
  void end() {
    giveMemoryBack.run();
    steps.close();
    if (isAlone && keys != null) {
      keys.close();
    }
  }
}
