package io.bitcellar.server.internal.commands;

import io.bitcellar.internal.keys.MustWait;
import io.bitcellar.internal.store.LoopStore;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.ReplyBuffer;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A long request that runs on the event loop, one time slice after another, and lets other clients
 * in between. Each slice is a transaction of the store. Work that only reads can be stopped.
 */
abstract sealed class SteppedWork permits SteppedCommand, DetachedTransaction {
  /** What a slice waits for when it has only run out of time. */
  static final CompletableFuture<?> NEXT_SLICE = CompletableFuture.completedFuture(true);

  final Client client;
  final Session session;
  final LoopStore store;
  final boolean writes;

  /** How often the present step has waited for bits from the disk. */
  int diskWaits;

  private @Nullable CommandException stopError;
  private final CompletableFuture<Void> ended = new CompletableFuture<>();

  SteppedWork(Session session, boolean writes) {
    this.client = session.client();
    this.session = session;
    this.store = session.loopStore();
    this.writes = writes;
  }

  /**
   * Calls {@link #advanceOrWait} in a transaction. Returns what the next slice waits for, or null
   * if this was the last.
   */
  abstract @Nullable CompletableFuture<?> runSlice();

  /** Takes steps until the slice is over, and returns what {@link #runSlice} does. */
  abstract @Nullable CompletableFuture<?> advance();

  /** Takes back what the earlier slices did, after a failure. */
  abstract void undo();

  /** Lets go of everything, last of all and whatever happened. */
  abstract void end();

  void stop(CommandException error) {
    stopError = error;
  }

  /** Returns why it must not go on, or null. */
  final @Nullable CommandException stopError() {
    return session.node().isStopping() ? CommandException.of(PendingReply.STOPPED) : stopError;
  }

  /** Schedules the first slice. The reply is what the slices leave in {@code gathered}. */
  final PendingReply schedule(ReplyBuffer gathered) {
    client.link().runBetweenCommands(this::resume);
    Handler answer =
        (_, _, _) -> {
          ended.join();
          gathered.moveTo(client.replies());
        };
    return new PendingReply(ended, answer, writes ? null : this::stop);
  }

  final @Nullable CompletableFuture<?> advanceOrWait() {
    try {
      if (writes) {
        store.admitWriter();
      }
      return advance();
    } catch (MustWait wait) {
      diskWaits += wait.reason() == MustWait.Reason.STORED_BITS ? 1 : 0;
      return wait.ready();
    }
  }

  private void resume() {
    try {
      CompletableFuture<?> awaited = runSlice();
      if (awaited == null) {
        end();
        ended.complete(null);
      } else {
        var _ = awaited.whenComplete((_, _) -> client.link().runBetweenCommands(this::resume));
      }
    } catch (RuntimeException | Error failure) {
      try {
        undo();
        end();
      } finally {
        ended.completeExceptionally(failure);
      }
    }
  }
}
