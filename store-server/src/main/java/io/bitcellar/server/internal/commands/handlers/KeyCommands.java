package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.FAST;
import static io.bitcellar.server.internal.commands.Flag.READ;
import static io.bitcellar.server.internal.commands.Flag.WHOLE_STORE;
import static io.bitcellar.server.internal.commands.Flag.WRITE;

import io.bitcellar.BitcellarException;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Transaction;
import io.bitcellar.internal.keys.Glob;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Handler;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import io.bitcellar.server.internal.protocol.ReplyBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Predicate;

/** Commands on keys, whatever they hold. */
final class KeyCommands {
  /** A larger COUNT is cut down to this, so that one call stays short. */
  static final int MAX_SCAN_COUNT = 10_000;

  private static final int DEFAULT_SCAN_COUNT = 10;
  private static final int LISTED_KEY_OVERHEAD_BYTES = 32;

  private KeyCommands() {}

  static void register(Section section) {
    section
        .add("DEL key [key ...]", KeyCommands::delete, WRITE)
        .summary("Removes keys, and returns how many there were.");
    section
        .add("UNLINK key [key ...]", KeyCommands::delete, WRITE, FAST)
        .summary("The same as DEL, which is already quick.");
    section
        .add("EXISTS key [key ...]", KeyCommands::exists, READ, FAST)
        .summary("Counts how many of the keys are present.");
    section
        .add("TOUCH key [key ...]", KeyCommands::exists, READ, FAST)
        .summary("The same as EXISTS, as keys have no time of last use.");
    section
        .add(
            "TYPE key",
            (session, arguments, reply) ->
                reply.status(typeName(session.database(), arguments.key(1))),
            READ,
            FAST)
        .summary("Answers string, list, hash, dictionary, column or none.");
    section
        .add("RENAME key newkey", KeyCommands::rename, WRITE)
        .summary("Moves a value and its expiry, replacing newkey.");
    section
        .add(
            "RENAMENX key newkey",
            (session, arguments, reply) ->
                reply.flag(session.database().rename(arguments.key(1), arguments.key(2), false)),
            WRITE,
            FAST)
        .summary("RENAME, if newkey is free; returns 1 if it moved.");
    section
        .add("COPY source destination [DB index] [REPLACE]", KeyCommands::copy, WRITE)
        .summary(
            "Gives a second key the same value and expiry, sharing its chunks; returns 1 if it did.");
    section
        .add("KEYS pattern", KeyCommands::keys, READ, WHOLE_STORE)
        .summary("Lists every key that matches, while all other clients wait.");
    section
        .add(
            "SCAN cursor [MATCH pattern] [COUNT count] [TYPE type]",
            KeyCommands::scan,
            READ,
            WHOLE_STORE)
        .summary(
            "Lists some keys, and gives the cursor to go on from. A scan starts and ends at 0.");
    section
        .add("RANDOMKEY", KeyCommands::randomKey, READ, WHOLE_STORE)
        .summary("Picks any key; nil if there is none.");
    section
        .add(
            "DBSIZE",
            (session, _, reply) -> reply.integer(session.database().size()),
            READ,
            FAST,
            WHOLE_STORE)
        .summary("Counts the keys of the selected database.");
    section
        .add(
            "FLUSHDB [ASYNC|SYNC]",
            (session, arguments, reply) -> flush(arguments, session.database()::clear, reply),
            WRITE,
            WHOLE_STORE)
        .summary("Empties the selected database.");
    section
        .add(
            "FLUSHALL [ASYNC|SYNC]",
            (session, arguments, reply) -> flush(arguments, session.store()::clear, reply),
            WRITE,
            WHOLE_STORE)
        .summary("Empties all databases.");
    section
        .add("MEMORY|USAGE key [SAMPLES count]", KeyCommands::memoryUsage, READ)
        .summary("Tells about how many bytes a key takes in the store.");
    section
        .add("OBJECT|ENCODING key", ifPresent((type, reply) -> reply.bulk(encoding(type))), READ)
        .summary(
            "Gives Redis's nearest name: raw for a string, and listpack for a list or hash. Otherwise dictionary or column.");
    section
        .add("OBJECT|REFCOUNT key", ifPresent((_, reply) -> reply.integer(1)), READ)
        .summary("Gives 1: each key has a value of its own, though copies share chunks.");
    section
        .add("OBJECT|IDLETIME key", untracked("idle time"), READ)
        .summary("Fails for a key that exists, as keys have no time of last use.");
    section
        .add("OBJECT|FREQ key", untracked("access frequency"), READ)
        .summary("Fails for a key that exists, as uses are not counted.");
  }

  private static void delete(Session session, Arguments arguments, Reply reply) {
    try (Transaction transaction = session.store().begin()) {
      long deleted = count(arguments, session.database()::delete);
      transaction.commit();
      reply.integer(deleted);
    }
  }

  private static void exists(Session session, Arguments arguments, Reply reply) {
    reply.integer(count(arguments, session.database()::exists));
  }

  private static long count(Arguments arguments, Predicate<Key> action) {
    long count = 0;
    for (int index = 1; index < arguments.count(); index++) {
      count += action.test(arguments.key(index)) ? 1 : 0;
    }
    return count;
  }

  private static String typeName(Database database, Key key) {
    return switch (database.type(key)) {
      case null -> "none";
      case STRING -> "string";
      case LIST -> "list";
      case HASH -> "hash";
      case DICTIONARY -> "dictionary";
      case COLUMN -> "column";
    };
  }

  /** Returns a subcommand of OBJECT, which gives nil for a missing key. */
  private static Handler ifPresent(BiConsumer<Database.Type, Reply> answer) {
    return (session, arguments, reply) -> {
      Database.Type type = session.database().type(arguments.key(2));
      if (type == null) {
        reply.nil();
      } else {
        answer.accept(type, reply);
      }
    };
  }

  private static String encoding(Database.Type type) {
    return switch (type) {
      case STRING -> "raw";
      case LIST, HASH -> "listpack";
      case DICTIONARY -> "dictionary";
      case COLUMN -> "column";
    };
  }

  private static Handler untracked(String what) {
    return ifPresent(
        (_, _) -> {
          throw CommandException.of(what + " not tracked, as Bitcellar evicts no keys");
        });
  }

  private static void rename(Session session, Arguments arguments, Reply reply) {
    session.database().rename(arguments.key(1), arguments.key(2), true);
    reply.ok();
  }

  private static void copy(Session session, Arguments arguments, Reply reply) {
    Database target = session.database();
    boolean replace = false;
    for (int index = 3; index < arguments.count(); index++) {
      if (arguments.is(index, "REPLACE")) {
        replace = true;
      } else if (arguments.is(index, "DB") && index + 1 < arguments.count()) {
        target = session.database(Parse.databaseIndex(arguments, ++index));
      } else {
        throw CommandException.syntax();
      }
    }
    Key source = arguments.key(1);
    Key destination = arguments.key(2);
    if (target.index() == session.database().index() && source.equals(destination)) {
      throw CommandException.of("source and destination objects are the same");
    }
    reply.flag(session.database().copy(source, target, destination, replace));
  }

  private static void keys(Session session, Arguments arguments, Reply reply) {
    Glob glob = Parse.glob(arguments.bytes(1));
    List<byte[]> found = new ArrayList<>();
    long roomBytes = session.configuration().clientShareBytes();
    long cursor = 0;
    do {
      Database.ScanPage page = session.database().scan(cursor, 1000);
      for (Key key : page.keys()) {
        byte[] name = key.toByteArray();
        if (glob.matches(name)) {
          found.add(name);
          roomBytes -= name.length + LISTED_KEY_OVERHEAD_BYTES;
        }
      }
      if (roomBytes < 0) {
        throw new ReplyBuffer.TooLarge();
      }
      cursor = page.cursor();
    } while (cursor != 0);
    reply.bulks(found);
  }

  private static void scan(Session session, Arguments arguments, Reply reply) {
    long cursor = Parse.cursor(arguments, 1);
    Database database = session.database();
    long count = DEFAULT_SCAN_COUNT;
    int patternIndex = 0;
    Predicate<Key> byType = _ -> true;
    for (int index = 2; index < arguments.count(); index += 2) {
      if (arguments.is(index, "NOVALUES")) {
        throw CommandException.of("NOVALUES option can only be used in HSCAN");
      }
      Parse.needValues(arguments, index, 1);
      if (arguments.is(index, "MATCH")) {
        patternIndex = index + 1;
      } else if (arguments.is(index, "TYPE")) {
        String wanted = arguments.excerpt(index + 1);
        byType = key -> mayHaveType(database, key, wanted);
      } else if (arguments.is(index, "COUNT") && arguments.integer(index + 1) > 0) {
        count = arguments.integer(index + 1);
      } else {
        throw CommandException.syntax();
      }
    }
    Glob glob = patternIndex == 0 ? null : Parse.glob(arguments.bytes(patternIndex));
    Predicate<Key> byName = key -> glob == null || glob.matches(key.toByteArray());
    Database.ScanPage page = database.scan(cursor, (int) Math.min(count, MAX_SCAN_COUNT));
    List<byte[]> names =
        page.keys().stream().filter(byName.and(byType)).map(Key::toByteArray).toList();
    reply.array(2);
    reply.bulk(Long.toUnsignedString(page.cursor()));
    reply.bulks(names);
  }

  /**
   * If damage hides a key's type, the key matches every type, so that the client reads it and
   * learns of the damage.
   */
  private static boolean mayHaveType(Database database, Key key, String type) {
    try {
      return typeName(database, key).equalsIgnoreCase(type);
    } catch (BitcellarException e) {
      if (e.kind() != BitcellarException.Kind.DAMAGED) {
        throw e;
      }
      return true;
    }
  }

  private static void randomKey(Session session, Arguments arguments, Reply reply) {
    Key key = session.database().randomKey();
    reply.bulkOrNil(key == null ? null : key.toByteArray());
  }

  private static void flush(Arguments arguments, Runnable clear, Reply reply) {
    Parse.optionalKeyword(arguments, 1, "ASYNC", "SYNC");
    clear.run();
    reply.ok();
  }

  private static void memoryUsage(Session session, Arguments arguments, Reply reply) {
    for (int index = 3; index < arguments.count(); index += 2) {
      Parse.needValues(arguments, index, 1);
      // The figure is never sampled, so the count only has to be valid.
      if (!arguments.is(index, "SAMPLES") || arguments.integer(index + 1) < 0) {
        throw CommandException.syntax();
      }
    }
    long storedBytes = session.database().storedBytes(arguments.key(2));
    if (storedBytes == 0) {
      reply.nil();
    } else {
      reply.integer(storedBytes);
    }
  }
}
