package io.bitcellar.server.internal.commands;

import io.bitcellar.Bitcellar;
import io.bitcellar.BitcellarException;
import io.bitcellar.Transaction;
import io.bitcellar.internal.catalog.Catalog;
import io.bitcellar.internal.kernel.Waits;
import io.bitcellar.internal.keys.MustWait;
import io.bitcellar.internal.store.LoopStore;
import io.bitcellar.internal.store.Store;
import io.bitcellar.server.internal.config.Configuration;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.config.Users;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.RequestParser;
import io.bitcellar.server.internal.protocol.RequestParser.ProtocolException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;

/**
 * A client of a store in this process. It takes requests and gives replies as a socket would carry
 * them, and runs each command as a transaction of its own. The clients of a folder take turns on
 * their node's monitor, and those inside a server on its event loop.
 */
public final class LocalClient implements AutoCloseable {
  private final Node node;
  private final Queue<Runnable> tasks = new ArrayDeque<>(); // Stands in for the event loop.
  private final Client client;
  private final RequestParser parser;
  private final Executor turns;
  private final boolean ownsStore;
  private volatile boolean isStopped;

  /** Takes over an open store, whose values may have 2^63 bits. */
  public LocalClient(Bitcellar store, CommandTable commands) {
    this(nodeOf(store, commands), 1);
  }

  /**
   * Acts for a client of a server: as its user, in its database, and within any change that it has
   * open.
   */
  public LocalClient(Client caller) {
    node = caller.session().node();
    turns = caller.link()::runBetweenCommands;
    ownsStore = false;
    client = new Client(node, caller.id(), this::addTask);
    client.actFor(caller);
    parser = new RequestParser(client);
  }

  private LocalClient(Node node, long id) {
    this.node = node;
    turns =
        task -> {
          synchronized (node) {
            task.run();
          }
        };
    ownsStore = true;
    client = new Client(node, id, this::addTask);
    parser = new RequestParser(client);
    node.add(client);
  }

  private static Node nodeOf(Bitcellar store, CommandTable commands) {
    Configuration configuration =
        Configuration.defaults()
            .with(Setting.MAX_BITS, "2^63")
            .with(Setting.PROTO_MAX_BULK_LEN, Long.toString(Long.MAX_VALUE))
            .with(Setting.MAXMEMORY_CLIENTS, "50%");

    Users users = Users.read(configuration, commands.categories());
    LoopStore loopStore = new LoopStore((Store) store);
    return new Node(
        store, loopStore, commands, configuration, List.of(), users, _ -> new Replication());
  }

  /** Returns one more client of the same store, unless all have closed, and with them the store. */
  public Optional<LocalClient> another() {
    synchronized (node) {
      return node.clients().stream()
          .map(Client::id)
          .max(Long::compare)
          .map(last -> new LocalClient(node, last + 1));
    }
  }

  public int database() {
    return client.session().database().index();
  }

  public Catalog catalog() {
    return client.session().catalog();
  }

  /** Ends a running read soon, and fails all later requests. For any thread. */
  public void stop() {
    isStopped = true;
    addTask(() -> {});
  }

  /** Runs the requests that these bytes complete. */
  public void write(ByteBuffer requests) throws IOException {
    if (isStopped) {
      throw new IOException("the client was stopped");
    }
    try {
      while (requests.hasRemaining() && parser.parse(requests)) {
        if (parser.uploadFailure() != null) {
          client.reject(null, CommandException.describe(parser.uploadFailure()));
        } else {
          dispatch(parser.arguments());
        }
        parser.next();
      }
    } catch (ProtocolException tooLarge) {
      throw new IOException(tooLarge.getMessage(), tooLarge);
    }
  }

  /** Moves replies into the target, until it is full or none are left. */
  public void read(ByteBuffer target) {
    client.replies().read(target);
  }

  /** Drops what is unfinished. The last client closes the store. */
  @Override
  public void close() {
    if (!ownsStore) {
      stop();
      turns.execute(
          () -> {
            parser.close();
            client.release();
          });
      return;
    }
    synchronized (node) {
      node.remove(client);
      try (Bitcellar last = node.clients().isEmpty() ? node.store() : null) {
        parser.close();
        client.release();
        if (last != null) {
          // Ending a change starts a clean-up in the background, which must end before the store
          // does.
          Waits.join(node.loopStore().catalogs().inBackground(() -> true));
        }
      }
    }
  }

  private void dispatch(Arguments arguments) {
    client.replies().allow(node.configuration().clientShareBytes());
    Command command = node.commands().find(arguments);
    if (command == null || !command.accepts(arguments.count())) {
      throw new IllegalArgumentException("no such request: " + arguments.excerpt(0));
    }
    Denial denial = Denial.of(client, command, arguments);
    if (denial != null) {
      inTurn(() -> client.reject(command, "NOPERM " + denial.describe(client.user(), command)));
      return;
    }
    if (client.queues(command)) {
      client.queue().add(command, arguments, node.configuration());
      client.replies().status("QUEUED");
      return;
    }
    long start = client.replies().position();
    try {
      run(command, arguments);
    } catch (RuntimeException notCommitted) {
      client.replies().fail(start, CommandException.describe(notCommitted));
    }
  }

  private void run(Command command, Arguments arguments) {
    for (int waits = 0; ; waits++) {
      int earlierWaits = waits;
      try {
        inTurn(() -> commit(command, arguments, earlierWaits));
        break;
      } catch (MustWait wait) {
        wait.await();
      }
    }
    PendingReply pending = client.session().takePendingReply();
    if (pending != null) {
      finish(pending);
      inTurn(
          () -> {
            command.run(client, pending.rest(), arguments);
            client.dropHeldReplies();
          });
    }
  }

  private void commit(Command command, Arguments arguments, int earlierWaits) {
    try (Transaction transaction = node.store().begin()) {
      if (!command.has(Flag.READ)) {
        node.loopStore().admitWriter();
      }
      if (!ownsStore) {
        node.loopStore().startRequest(earlierWaits);
      }
      command.run(client, arguments);
      transaction.commit();
    }
  }

  /**
   * Runs a task when it is this client's turn, and waits for it. A server that stops gives no more
   * turns.
   */
  private void inTurn(Runnable task) {
    CompletableFuture<Void> done = CompletableFuture.runAsync(task, turns);
    while (!done.isDone() && !node.isStopping()) {
      var _ =
          done.copy().completeOnTimeout(null, 1, TimeUnit.SECONDS).exceptionally(_ -> null).join();
    }
    done.completeExceptionally(
        new BitcellarException(BitcellarException.Kind.CLOSED, "the server is stopping"));
    Waits.join(done);
  }

  /** Waits for a reply's work, and meanwhile runs the steps that it asks for. */
  private void finish(PendingReply pending) {
    var _ = pending.work().whenComplete((_, _) -> addTask(() -> {}));
    while (!pending.work().isDone()) {
      Runnable task = nextTask();
      inTurn(
          () -> {
            task.run();
            if (isStopped) {
              pending.stopIfRead();
            }
          });
    }
  }

  private synchronized Runnable nextTask() {
    Waits.await(this, () -> !tasks.isEmpty());
    return tasks.remove();
  }

  private synchronized void addTask(Runnable task) {
    tasks.add(task);
    notifyAll();
  }
}
