package io.bitcellar.server.internal.net;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.server.internal.command.Client;
import io.bitcellar.server.internal.command.Command;
import io.bitcellar.server.internal.command.CommandQueue;
import io.bitcellar.server.internal.command.Flag;
import io.bitcellar.server.internal.command.Node;
import io.bitcellar.server.internal.resp.Arguments;
import io.bitcellar.server.internal.resp.CommandException;
import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/**
 * The commands that go on beside the event loop, and the connections that wait for their keys.
 *
 * <p>The store would make the calling thread wait for a key that is being written in the
 * background. The loop must never wait, so such a command is put aside here, and tried again each
 * time a background write ends.
 */
final class BackgroundWork {
  private final Node node;
  private final EventLoop loop;
  private final Deque<Connection> waiters = new ArrayDeque<>();
  private int runningWrites;
  private boolean waking;

  // A waiter that needs several keys, or the whole store, could be overtaken for ever. Once one has
  // been overtaken, no new background write starts until it has run.
  private boolean overtaken;

  BackgroundWork(Node node, EventLoop loop) {
    this.node = node;
    this.loop = loop;
  }

  /** Runs {@code then} on the loop once the work has ended, and after those who waited for it. */
  void follow(CompletableFuture<?> work, boolean writes, Runnable then) {
    runningWrites += writes ? 1 : 0;
    Tasks.after(
        work,
        loop,
        () -> {
          if (writes) {
            runningWrites--;
            wakeWaiters();
          }
          then.run();
        });
  }

  /** Returns whether a command must wait. Its connection is then resumed when it may try again. */
  boolean putsAside(Connection connection, Command command, Arguments arguments) {
    if (runningWrites == 0) {
      return false;
    }
    Client client = connection.client();
    if (command.has(Flag.RUNS_QUEUE)
        ? isQueueBlocked(client)
        : isBlocked(client.session().database(), command, arguments)) {
      overtaken |= waking;
    } else if (!(overtaken && command.has(Flag.HEAVY) && command.has(Flag.WRITE))) {
      return false;
    }
    waiters.add(connection);
    return true;
  }

  private void wakeWaiters() {
    overtaken = false;
    waking = true;
    for (int left = waiters.size(); left > 0; left--) {
      waiters.removeFirst().resume();
    }
    waking = false;
  }

  private boolean isQueueBlocked(Client client) {
    CommandQueue queue = client.queue();
    if (queue.has(Flag.WHOLE_STORE)) {
      return node.store().backgroundWrites() != null;
    }
    Database database = client.session().database();
    return client.watches().keys().stream()
            .anyMatch(it -> isBeingWritten(node.store().database(it.database()), it.key()))
        || IntStream.range(0, queue.size())
            .anyMatch(index -> isBlocked(database, queue.command(index), queue.arguments(index)));
  }

  private boolean isBlocked(Database database, Command command, Arguments arguments) {
    if (command.has(Flag.WHOLE_STORE)) {
      return (command.has(Flag.READ) || command.has(Flag.WRITE))
          && node.store().backgroundWrites() != null;
    }
    try {
      for (int position : command.keys().positions(arguments)) {
        if (isBeingWritten(database, arguments.key(position))) {
          return true;
        }
      }
      return false;
    } catch (CommandException malformed) {
      // Its handler will refuse it, in its own words.
      return false;
    }
  }

  private static boolean isBeingWritten(Database database, Key key) {
    return database.background().writeInto(key) != null;
  }
}
