package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.READ;
import static io.bitcellar.server.internal.commands.Flag.WHOLE_STORE;
import static io.bitcellar.server.internal.commands.Flag.WRITE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Key;
import io.bitcellar.internal.catalog.Catalog;
import io.bitcellar.internal.events.LoneEvents;
import io.bitcellar.internal.events.Placement;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Replication;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.config.User;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.util.function.Predicate;

/** The commands by which an application sends its events, each to the right shard. */
final class EventCommands {
  private EventCommands() {}

  static void register(Section section) {
    section
        .add(
            "BIT.TRACK dataset column value [column value ...]",
            EventCommands::track,
            WRITE,
            WHOLE_STORE)
        .summary(
            "Applies one event by the dataset's saved options, atomically. Returns 1, or 0 if its amount has been counted or the dataset leaves it out.");
    section
        .add("BIT.SHARD", EventCommands::shard, READ)
        .summary(
            "Returns a map of this database's `group`, its `place` from 0, the number of `shards`, and what the command line compares among them.");
  }

  private static void track(Session session, Arguments arguments, Reply reply) {
    if (arguments.count() % 2 != 0) {
      throw CommandException.arity("bit.track");
    }
    if (arguments.count() > 2 + 2 * LoneEvents.MAX_COLUMNS) {
      throw CommandException.of("too many columns: the limit is " + LoneEvents.MAX_COLUMNS);
    }
    User user = session.client().user();
    Predicate<Key> mayWrite = key -> user.mayDoAll() || user.mayUseKey(key.toByteArray(), true);
    String dataset = new String(arguments.bytes(1), UTF_8);
    reply.flag(
        session
            .catalog()
            .tracking()
            .track(session.database(), dataset, Parse.words(arguments, 2), mayWrite));
  }

  private static void shard(Session session, Arguments arguments, Reply reply) {
    Catalog catalog = session.catalog();
    Placement placement = catalog.shard().placement();
    Replication role = session.node().replication();
    reply.map(10);
    reply.pair("group", placement.group());
    reply.pair("place", placement.place());
    reply.pair("shards", placement.count());
    reply.pair("version", catalog.version());
    reply.pair("checksum", placement.isShard() ? catalog.shard().checksum() : 0);
    reply.pair("changing", catalog.isChanging() ? 1 : 0);
    reply.pair("server", session.node().runId());
    reply.pair("replica", role.isReplica() ? 1 : 0);
    reply.pair("terms", String.join(" ", role.terms()));
    reply.pair("highest-offset", Parse.maxOffsetBits(session));
  }
}
