package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.ADMIN;
import static io.bitcellar.server.internal.commands.Flag.AFTER_COMMIT;
import static io.bitcellar.server.internal.commands.Flag.ALLOW_BUSY;
import static io.bitcellar.server.internal.commands.Flag.COPIES_STORE;
import static io.bitcellar.server.internal.commands.Flag.FAST;
import static io.bitcellar.server.internal.commands.Flag.NO_MULTI;
import static io.bitcellar.server.internal.commands.Flag.NO_SCRIPT;
import static io.bitcellar.server.internal.commands.Flag.SKIP_SLOWLOG;
import static io.bitcellar.server.internal.commands.Flag.WHOLE_STORE;

import io.bitcellar.internal.files.Manifest;
import io.bitcellar.server.internal.commands.CommandQueue;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Flag;
import io.bitcellar.server.internal.commands.Replication;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.config.Primary;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** REPLICAOF, ROLE and WAIT, and the two commands that a replica sends to its primary. */
final class ReplicationCommands {
  private static final int MAX_ID_BYTES = 40;

  private ReplicationCommands() {}

  static void register(Section section) {
    Flag[] changesRole = {ADMIN, NO_SCRIPT, AFTER_COMMIT, WHOLE_STORE};
    section
        .add("REPLICAOF host port", ReplicationCommands::replicaOf, changesRole)
        .summary("Makes this server a replica of another or, given NO ONE, a primary.");
    section
        .add("SLAVEOF host port", ReplicationCommands::replicaOf, changesRole)
        .summary("The older name of REPLICAOF.");
    section
        .add(
            "ROLE",
            (session, _, reply) -> session.node().replication().role(reply),
            NO_SCRIPT,
            FAST)
        .summary(
            "Tells a primary's position and replicas, or a replica's primary, state and position.");
    section
        .add("WAIT numreplicas timeout", ReplicationCommands::await, AFTER_COMMIT, SKIP_SLOWLOG)
        .summary(
            "Waits until so many replicas have logged all writes so far, and counts those that have.");
    section
        .add(
            "BIT.SYNC run-id port term position [format]",
            ReplicationCommands::sync,
            ADMIN,
            NO_SCRIPT,
            COPIES_STORE,
            NO_MULTI)
        .summary("For replicas: asks for the log from a position on or, failing that, for a copy.");
    section
        .add(
            "BIT.FETCH position",
            ReplicationCommands::fetch,
            NO_SCRIPT,
            COPIES_STORE,
            NO_MULTI,
            ALLOW_BUSY,
            SKIP_SLOWLOG)
        .summary("For replicas: confirms a position, and waits for the next bytes.");
  }

  private static void replicaOf(Session session, Arguments arguments, Reply reply) {
    CommandQueue queue = session.client().queue();
    if (queue.has(Flag.WRITE) || queue.has(Flag.ALONE)) {
      throw CommandException.of("the role cannot change in a transaction with writes or scripts");
    }
    Primary primary = null;
    if (!arguments.is(1, "NO") || !arguments.is(2, "ONE")) {
      long port = arguments.integer(2, 1, 65_535, "Invalid master port");
      try {
        primary = Primary.parse(arguments.excerpt(1, 256) + " " + port);
      } catch (IllegalArgumentException bad) {
        throw CommandException.of("Invalid master host");
      }
      if (Primary.textOf(primary).equals(session.configuration().text(Setting.REPLICAOF))) {
        session.node().replication().confirmPrimary();
        reply.status("OK Already connected to specified master");
        return;
      }
    }
    session.node().replication().follow(primary);
    reply.ok();
  }

  private static void await(Session session, Arguments arguments, Reply reply) {
    Replication replication = session.node().replication();
    if (replication.isReplica()) {
      throw CommandException.of(
          "WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a"
              + " replica is configured to be writable (which is not the default) writes to"
              + " replicas are just local and are not propagated.");
    }
    long wanted = arguments.integer(1);
    long timeoutMillis = arguments.integer(2, "timeout is not an integer or out of range");
    if (timeoutMillis < 0) {
      throw CommandException.of("timeout is negative");
    }
    if (session.isAtomic()) {
      reply.integer(replication.upToDateCount());
      return;
    }
    CompletableFuture<Integer> count = replication.await(session.client(), wanted, timeoutMillis);
    if (count.isDone()) {
      reply.integer(count.join());
    } else {
      session.answerLater(count, (to, replicas) -> to.integer(replicas));
    }
  }

  private static void sync(Session session, Arguments arguments, Reply reply) {
    // The first release sent no format. Words after it are left to later releases.
    long format = arguments.count() > 5 ? arguments.integer(5) : 1;
    if (format < Manifest.FORMAT_VERSION) {
      throw CommandException.of(
          "this primary has format version %d, and the replica reads up to %d: upgrade the replica"
              .formatted(Manifest.FORMAT_VERSION, format));
    }
    String runId = arguments.excerpt(1, MAX_ID_BYTES);
    int port = (int) arguments.integer(2, 0, 65_535, Arguments.NOT_AN_INTEGER);
    String term = arguments.excerpt(3, MAX_ID_BYTES);
    long position = position(arguments, 4);
    session.node().replication().sync(session.client(), runId, port, term, position, reply);
  }

  private static void fetch(Session session, Arguments arguments, Reply reply) {
    CompletableFuture<byte @Nullable []> bytes =
        session.node().replication().fetch(session.client(), position(arguments, 1));
    session.answerLater(bytes, Reply::bulkOrNil);
  }

  private static long position(Arguments arguments, int index) {
    return arguments.integer(index, 0, Long.MAX_VALUE, Arguments.NOT_AN_INTEGER);
  }
}
