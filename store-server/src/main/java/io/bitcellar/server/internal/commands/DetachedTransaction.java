package io.bitcellar.server.internal.commands;

import io.bitcellar.Transaction;
import io.bitcellar.internal.store.DetachedKeys;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.ReplyBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A transaction that runs in short steps on {@link DetachedKeys}, while other clients go on. Its
 * place in the order of commands is where it started. One that writes runs to its end even if its
 * client goes, as it would have in Redis.
 */
final class DetachedTransaction extends SteppedWork {
  private static final long SLICE_NANOS = 1_000_000;

  private final CommandQueue queue;
  private final DetachedKeys keys;
  private final int firstDatabase;
  private final Map<Integer, ReplyBuffer> earlyReplies = new HashMap<>();

  private long earlyBytes;

  // The command that is next or under way.
  private int index;
  private long startNanos;
  private @Nullable PendingReply running;

  private DetachedTransaction(Client client, Footprint footprint) {
    super(client.session(), !footprint.writtenKeys().isEmpty());
    this.queue = client.queue();
    this.firstDatabase = session.database().index();
    footprint.needUnreserved(store);
    if (!footprint.wholeReads().isEmpty()) {
      // Before its own keys are reserved, which these commands would wait for.
      store.stopRestarting();
      footprint.wholeReads().forEach(this::answerEarly);
    }
    this.keys = store.detach(footprint.keys(), footprint.writtenKeys());
  }

  /** Sets the keys apart within the open transaction, and leaves EXEC's reply for later. */
  static void start(Client client, Footprint footprint) {
    DetachedTransaction transaction = new DetachedTransaction(client, footprint);
    transaction.store.stopRestarting();
    long start = client.replies().position();
    client.replies().array(client.queue().size());
    client.replies().moveTo(client.heldReplies(), start);
    client.session().answerLater(transaction.schedule(client.heldReplies()));
  }

  private void answerEarly(int place, int database) {
    long start = client.replies().position();
    client.replies().allow(bytesLeftForReplies());
    session.select(database);
    try {
      Throwable failure = queue.command(place).run(client, queue.arguments(place));
      queue.command(place).record(client, queue.arguments(place), 0);
      Exec.checkSurvives(client, failure);
    } finally {
      session.select(firstDatabase);
    }
    ReplyBuffer early = new ReplyBuffer();
    client.replies().moveTo(early, start);
    earlyReplies.put(place, early);
    earlyBytes += early.heapBytes();
  }

  private long bytesLeftForReplies() {
    return session.configuration().clientShareBytes()
        - client.heldReplies().heapBytes()
        - earlyBytes;
  }

  @Override
  void stop(CommandException error) {
    super.stop(error);
    if (running != null) {
      running.stopIfRead(error);
    }
  }

  @Override
  void undo() {
    client.published().clear();
    session.select(firstDatabase);
  }

  @Override
  @Nullable CompletableFuture<?> runSlice() {
    CommandException stopped = stopError();
    if (stopped != null) {
      throw Exec.aborted(stopped);
    }
    ReplyBuffer replies = client.replies();
    long start = replies.position();
    replies.allow(bytesLeftForReplies());
    session.setDetached(keys);
    try (Transaction transaction = keys.beginStep()) {
      CompletableFuture<?> awaited = advanceOrWait();
      if (awaited == null) {
        keys.commit();
      }
      transaction.commit();
      return awaited;
    } finally {
      session.setDetached(null);
      replies.moveTo(client.heldReplies(), start);
    }
  }

  @Override
  @Nullable CompletableFuture<?> advance() {
    long sliceStartNanos = System.nanoTime();
    while (index < queue.size()) {
      store.startRequest(diskWaits);
      runNext();
      if (running != null) {
        return running.work();
      }
      if (System.nanoTime() - sliceStartNanos > SLICE_NANOS && index < queue.size()) {
        return NEXT_SLICE;
      }
    }
    return null;
  }

  /** Runs a command, or the rest of its pending reply. */
  private void runNext() {
    ReplyBuffer early = earlyReplies.isEmpty() ? null : earlyReplies.remove(index);
    if (early != null) {
      earlyBytes -= early.heapBytes();
      early.moveTo(client.replies());
      index++;
      return;
    }
    Command command = queue.command(index);
    Arguments arguments = queue.arguments(index);
    Throwable failure;
    if (running == null) {
      startNanos = System.nanoTime();
      failure = command.run(client, arguments);
    } else {
      failure = command.run(client, running.rest(), arguments);
    }
    running = session.takePendingReply();
    if (running == null) {
      command.record(client, arguments, System.nanoTime() - startNanos);
      Exec.checkSurvives(client, failure);
      diskWaits = 0;
      index++;
    }
  }

  @Override
  void end() {
    stop(CommandException.of(PendingReply.STOPPED));
    keys.close();
    client.discardTransaction();
  }
}
