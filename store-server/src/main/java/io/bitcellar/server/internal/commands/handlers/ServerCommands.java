package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.ADMIN;
import static io.bitcellar.server.internal.commands.Flag.ALLOW_BUSY;
import static io.bitcellar.server.internal.commands.Flag.FAST;
import static io.bitcellar.server.internal.commands.Flag.NO_MULTI;
import static io.bitcellar.server.internal.commands.Flag.NO_SCRIPT;

import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Flag;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.commands.SlowLog;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.time.Instant;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/** Commands for whoever runs the server. */
final class ServerCommands {
  private static final int DEFAULT_SLOWLOG_ENTRIES = 10;
  private static final List<StopOption> STOP_OPTIONS = List.of(StopOption.values());

  private enum StopOption {
    NOSAVE,
    SAVE,
    NOW,
    FORCE,
    ABORT
  }

  private ServerCommands() {}

  static void register(Section section) {
    section
        .add("INFO [section ...]", Info::run)
        .summary(
            "Reports on server, clients, memory, persistence, storage, stats, replication, cpu, commandstats, errorstats, cluster and keyspace.");
    section
        .add("TIME", ServerCommands::time, FAST, Flag.REPEATABLE)
        .summary("Reads the server's clock, as seconds and microseconds.");
    section
        .add("SAVE", ServerCommands::save, ADMIN, NO_SCRIPT, NO_MULTI)
        .summary("Takes a checkpoint, and answers when it is on the disk. Other clients carry on.");
    section
        .add("BGSAVE [SCHEDULE]", ServerCommands::saveInBackground, ADMIN, NO_SCRIPT)
        .summary("Asks for a checkpoint, and answers at once.");
    section
        .add(
            "LASTSAVE",
            (session, _, reply) ->
                reply.integer(session.store().statistics().lastCheckpointMillis() / 1000),
            FAST)
        .summary("Tells when the last checkpoint ended, in seconds since the epoch.");
    section
        .add(
            "SHUTDOWN [NOSAVE|SAVE] [NOW] [FORCE] [ABORT]",
            ServerCommands::shutDown,
            ADMIN,
            NO_SCRIPT,
            NO_MULTI,
            ALLOW_BUSY)
        .summary("Closes the store and ends the server. No option loses a write.");
    section
        .add("SLOWLOG|GET [count]", ServerCommands::slowCommands, ADMIN)
        .summary("Lists the latest slow commands: 10 by default, all for -1.");
    section
        .add(
            "SLOWLOG|LEN",
            (session, _, reply) -> reply.integer(session.node().slowLog().size()),
            ADMIN)
        .summary("Counts the slow log's entries.");
    section
        .add("SLOWLOG|RESET", ServerCommands::resetSlowLog, ADMIN)
        .summary("Empties the slow log.");
    section
        .add("LATENCY|LATEST", (_, _, reply) -> reply.array(0), ADMIN, NO_SCRIPT)
        .summary(
            "Gives an empty list, as Redis does with its latency monitor off. Exporters ask for it.");
    section
        .add("MODULE|LIST", (_, _, reply) -> reply.array(0), ADMIN, NO_SCRIPT)
        .summary("Gives an empty list, as there are no modules.");
  }

  private static void time(Session session, Arguments arguments, Reply reply) {
    Instant now = Instant.now();
    reply.array(2);
    reply.bulk(Long.toString(now.getEpochSecond()));
    reply.bulk(Integer.toString(now.getNano() / 1000));
  }

  private static void save(Session session, Arguments arguments, Reply reply) {
    session.answerLater(session.store().checkpoint(), (to, _) -> to.ok());
  }

  private static void saveInBackground(Session session, Arguments arguments, Reply reply) {
    Parse.optionalKeyword(arguments, 1, "SCHEDULE");
    // INFO tells how it ends.
    var _ = session.store().checkpoint();
    reply.status("Background saving started");
  }

  private static void shutDown(Session session, Arguments arguments, Reply reply) {
    Set<StopOption> options = EnumSet.noneOf(StopOption.class);
    for (int index = 1; index < arguments.count(); index++) {
      options.add(Parse.keyword(arguments, index, STOP_OPTIONS));
    }
    boolean abort = options.contains(StopOption.ABORT);
    if ((abort && options.size() > 1)
        || options.containsAll(Set.of(StopOption.SAVE, StopOption.NOSAVE))) {
      throw CommandException.syntax();
    }
    if (abort) {
      throw CommandException.of("No shutdown in progress.");
    }
    // There is no reply: the client sees its connection close once the store has been closed.
    session.node().requestStop();
  }

  private static void slowCommands(Session session, Arguments arguments, Reply reply) {
    if (arguments.count() > 3) {
      throw CommandException.of(
          "unknown subcommand or wrong number of arguments for '"
              + arguments.excerpt(1)
              + "'. Try SLOWLOG HELP.");
    }
    long count =
        arguments.count() == 2
            ? DEFAULT_SLOWLOG_ENTRIES
            : arguments.integer(
                2, -1, Long.MAX_VALUE, "count should be greater than or equal to -1");
    List<SlowLog.Entry> entries =
        session.node().slowLog().newest(count < 0 ? Long.MAX_VALUE : count);
    reply.array(entries.size());
    for (SlowLog.Entry entry : entries) {
      reply.array(6);
      reply.integer(entry.id());
      reply.integer(entry.epochSeconds());
      reply.integer(entry.durationMicros());
      reply.array(entry.words(), reply::bulk);
      reply.bulk(entry.address());
      reply.bulk(entry.clientName());
    }
  }

  private static void resetSlowLog(Session session, Arguments arguments, Reply reply) {
    session.node().slowLog().trim(0);
    reply.ok();
  }
}
