package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.HEAVY;
import static io.bitcellar.server.internal.commands.Flag.READ;
import static io.bitcellar.server.internal.commands.Flag.WRITE;
import static java.util.Objects.requireNonNull;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Snapshot;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Conversion;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.commands.handlers.ExpiryCommands.Deadline;
import io.bitcellar.server.internal.commands.rdb.Payloads;
import io.bitcellar.server.internal.commands.rdb.Restoration;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.util.Arrays;

/** DUMP and RESTORE: one value in Redis's serialized form. */
final class DumpCommands {
  /** A string of up to this length is dumped on the spot. */
  private static final int LIGHT_BYTES = 64 << 10;

  private static final int MAX_FREQUENCY = 255;
  private static final String RESTORE_SYNTAX =
      " key ttl payload [REPLACE] [ABSTTL] [(IDLETIME seconds)|(FREQ frequency)]";

  private DumpCommands() {}

  static void register(Section section) {
    section
        .add("DUMP key", DumpCommands::dump, READ, HEAVY)
        .summary(
            "Returns a string, list or hash in a form that RESTORE takes, here or in Redis. Nil for a missing key.");
    section
        .add("RESTORE" + RESTORE_SYNTAX, DumpCommands::restore, WRITE)
        .summary(
            "Makes a key of what DUMP gave, here or in Redis. The ttl is in milliseconds, or 0 for none.");
    section
        .add("RESTORE-ASKING" + RESTORE_SYNTAX, DumpCommands::restore, WRITE)
        .summary("RESTORE, as MIGRATE sends it from a node of a cluster.");
  }

  private static void dump(Session session, Arguments arguments, Reply reply) {
    Database database = session.database();
    Key key = arguments.key(1);
    switch (database.type(key)) {
      case null -> reply.nil();
      case STRING -> {
        long lengthBytes = database.lengthBytes(key);
        Values.checkLength(session, lengthBytes, "dump; use BIT.EXPORT");
        Snapshot value = requireNonNull(database.snapshot(key));
        Conversion.send(session, value, lengthBytes <= LIGHT_BYTES, Payloads::writeString, reply);
      }
      case LIST -> reply.bulk(Payloads.ofList(database.elements(key, 0, -1)));
      case HASH -> reply.bulk(Payloads.ofHash(database.hash(key).fieldsAndValues()));
      case DICTIONARY -> throw notInRedis("dictionary");
      case COLUMN -> throw notInRedis("column");
    }
  }

  private static CommandException notInRedis(String type) {
    return CommandException.of("a dump cannot hold a " + type + ". Use: bitcellar export " + type);
  }

  private static void restore(Session session, Arguments arguments, Reply reply) {
    boolean replace = false;
    Deadline deadline = Deadline.PX;
    String hint = "";
    for (int index = 4; index < arguments.count(); index++) {
      if (arguments.is(index, "REPLACE")) {
        replace = true;
      } else if (arguments.is(index, "ABSTTL")) {
        deadline = Deadline.PXAT;
      } else {
        hint = checkEvictionHint(arguments, index++, hint);
      }
    }
    Key key = arguments.key(1);
    if (!replace && session.database().exists(key)) {
      throw new CommandException("BUSYKEY Target key name already exists.");
    }
    long ttl = arguments.integer(2);
    if (ttl < 0) {
      throw CommandException.of("Invalid TTL value, must be >= 0");
    }
    Restoration steps =
        new Restoration(
            session.store(),
            Parse.maxOffsetBits(session),
            key,
            ttl == 0 ? Database.NO_EXPIRY : deadline.toEpochMillis(session, ttl, "restore"),
            arguments.lengthBytes(3),
            payload(session, arguments));
    // A short payload may stand for a long string, which only its first step shows.
    if (arguments.large(3) == null) {
      steps.advance(session.database(), reply);
    }
    if (session.mayPause() && !steps.isReadyToWrite()) {
      session.runInSteps(steps, key, true);
      return;
    }
    try {
      while (!steps.advance(session.database(), reply)) {}
    } finally {
      steps.close();
    }
  }

  /**
   * Checks IDLETIME or FREQ, and returns its name. Each only tells an eviction policy where to
   * start, and nothing is evicted here.
   */
  private static String checkEvictionHint(Arguments arguments, int index, String earlier) {
    String hint = arguments.is(index, "FREQ") ? "FREQ" : "IDLETIME";
    if (!arguments.is(index, hint) || !(earlier.isEmpty() || earlier.equals(hint))) {
      throw CommandException.syntax();
    }
    Parse.needValues(arguments, index, 1);
    long value = arguments.integer(index + 1);
    if (hint.equals("FREQ") && (value < 0 || value > MAX_FREQUENCY)) {
      throw CommandException.of("Invalid FREQ value, must be >= 0 and <= " + MAX_FREQUENCY);
    }
    if (value < 0) {
      throw CommandException.of("Invalid IDLETIME value, must be >= 0");
    }
    return hint;
  }

  private static Restoration.Source payload(Session session, Arguments arguments) {
    Snapshot large = arguments.large(3);
    if (large == null) {
      byte[] bytes = arguments.bytes(3);
      return (offset, length) -> Arrays.copyOfRange(bytes, (int) offset, (int) offset + length);
    }
    return (offset, length) -> {
      // A half-read string cannot start over. The payload has just arrived, so it is rarely cold.
      session.loopStore().stopRestarting();
      return Payloads.read(large, offset, length);
    };
  }
}
