package io.bitcellar.server.internal.handlers;

import static io.bitcellar.server.internal.command.Flag.ALLOW_BUSY;
import static io.bitcellar.server.internal.command.Flag.FAST;
import static io.bitcellar.server.internal.command.Flag.NOT_QUEUED;
import static io.bitcellar.server.internal.command.Flag.NO_SCRIPT;
import static io.bitcellar.server.internal.command.Flag.RUNS_QUEUE;
import static io.bitcellar.server.internal.command.Flag.SKIP_SLOWLOG;

import io.bitcellar.BitcellarException;
import io.bitcellar.Transaction;
import io.bitcellar.server.internal.command.Calls;
import io.bitcellar.server.internal.command.Client;
import io.bitcellar.server.internal.command.Command;
import io.bitcellar.server.internal.command.CommandQueue;
import io.bitcellar.server.internal.command.CommandTable;
import io.bitcellar.server.internal.command.Group;
import io.bitcellar.server.internal.command.KeySpec;
import io.bitcellar.server.internal.command.Session;
import io.bitcellar.server.internal.resp.Arguments;
import io.bitcellar.server.internal.resp.CommandException;
import io.bitcellar.server.internal.resp.Reply;
import io.bitcellar.server.internal.resp.ReplyBuffer;

/** MULTI, EXEC and WATCH. */
final class TransactionCommands {
  private TransactionCommands() {}

  static void register(CommandTable table) {
    CommandTable.Section section = table.section(Group.TRANSACTION);
    section.add(
        "MULTI",
        1,
        KeySpec.NONE,
        "Queues the commands that follow, until EXEC or DISCARD.",
        TransactionCommands::multi,
        NO_SCRIPT,
        FAST,
        NOT_QUEUED,
        ALLOW_BUSY);
    section.add(
        "EXEC",
        1,
        KeySpec.NONE,
        "Runs the queue with nothing in between, as one record of the log; nil if a watched key changed.",
        TransactionCommands::exec,
        NO_SCRIPT,
        SKIP_SLOWLOG,
        NOT_QUEUED,
        RUNS_QUEUE);
    section.add(
        "DISCARD",
        1,
        KeySpec.NONE,
        "Drops the queue, and stops watching.",
        TransactionCommands::discard,
        NO_SCRIPT,
        FAST,
        NOT_QUEUED);
    section.add(
        "WATCH key [key ...]",
        -2,
        KeySpec.ALL,
        "Calls off the next EXEC if any of these keys changes first.",
        TransactionCommands::watch,
        NO_SCRIPT,
        FAST,
        NOT_QUEUED);
    section.add(
        "UNWATCH",
        1,
        KeySpec.NONE,
        "Stops watching all keys.",
        TransactionCommands::unwatch,
        NO_SCRIPT,
        FAST);
  }

  private static void multi(Session session, Arguments arguments, Reply reply) {
    if (session.client().queue().isOpen()) {
      throw CommandException.of("MULTI calls can not be nested");
    }
    session.client().queue().open();
    reply.ok();
  }

  private static void exec(Session session, Arguments arguments, Reply reply) {
    Client client = session.client();
    if (!client.queue().isOpen()) {
      throw CommandException.of("EXEC without MULTI");
    }
    try (Transaction transaction = session.store().begin()) {
      if (client.queue().isSpoiled()) {
        throw new CommandException("EXECABORT Transaction discarded because of previous errors.");
      }
      if (client.watches().anyChanged()) {
        reply.nilArray();
        return;
      }
      reply.array(client.queue().size());
      session.atomically(() -> runQueue(client));
      transaction.commit();
    } catch (RuntimeException undone) {
      client.published().clear();
      throw undone;
    } finally {
      client.discardTransaction();
    }
  }

  /**
   * A command's own error is just its reply. One that is no fault of the command undoes them all.
   */
  private static void runQueue(Client client) {
    CommandQueue queue = client.queue();
    long startNanos = System.nanoTime();
    for (int index = 0; index < queue.size(); index++) {
      Command command = queue.command(index);
      Arguments arguments = queue.arguments(index);
      Throwable failure = Calls.run(client, command, arguments);
      long endNanos = System.nanoTime();
      Calls.record(client, command, arguments, endNanos - startNanos);
      startNanos = endNanos;
      if (failure != null && undoesAll(client, failure)) {
        throw new CommandException(
            "EXECABORT Transaction discarded because of: " + Calls.describe(failure));
      }
    }
  }

  private static boolean undoesAll(Client client, Throwable failure) {
    return failure instanceof ReplyBuffer.TooLarge
        || (failure instanceof BitcellarException fromStore
            && fromStore.kind() == BitcellarException.Kind.DISK)
        // A script gives up when the server stops, and the rest must not be kept without it.
        || client.session().node().isStopping();
  }

  private static void discard(Session session, Arguments arguments, Reply reply) {
    if (!session.client().queue().isOpen()) {
      throw CommandException.of("DISCARD without MULTI");
    }
    session.client().discardTransaction();
    reply.ok();
  }

  private static void watch(Session session, Arguments arguments, Reply reply) {
    Client client = session.client();
    if (client.queue().isOpen()) {
      throw CommandException.of("WATCH inside MULTI is not allowed");
    }
    client
        .watches()
        .add(
            session.database(),
            arguments.keys(1, arguments.count()),
            session.configuration().clientShareBytes());
    reply.ok();
  }

  private static void unwatch(Session session, Arguments arguments, Reply reply) {
    session.client().watches().clear();
    reply.ok();
  }
}
