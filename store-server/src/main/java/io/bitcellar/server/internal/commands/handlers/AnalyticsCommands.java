package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.HEAVY;
import static io.bitcellar.server.internal.commands.Flag.READ;
import static io.bitcellar.server.internal.commands.Flag.WRITE;

import io.bitcellar.BitOperation;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.Transaction;
import io.bitcellar.Watch;
import io.bitcellar.internal.store.LoopStore.Listing;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Handler;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.commands.Session.Steps;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.BiFunction;

/** The BIT. commands, which treat a value as a set of ids. */
final class AnalyticsCommands {
  private static final int DEFAULT_LIMIT = 1000;

  /** Reading up to so many bits of one value is always quick. */
  private static final int FEW_BITS = 1024;

  /** So is looking for an id in up to so many keys, even if none of them is in memory. */
  private static final int FEW_KEYS = 32;

  private static final int COUNT_ONLY = -1;

  /** A query, and how many offsets of its result to list, or {@link #COUNT_ONLY}. */
  private record Request(Query query, int limit) {}

  private AnalyticsCommands() {}

  static void register(Section section) {
    section
        .add("BIT.ADD key offset [offset ...]", AnalyticsCommands::add, WRITE)
        .summary("Sets bits, and returns how many changed.");
    section
        .add("BIT.REM key offset [offset ...]", AnalyticsCommands::remove, WRITE)
        .summary("Clears bits, and returns how many changed. It never creates or grows a value.");
    section
        .add("BIT.MGET key offset [offset ...]", AnalyticsCommands::getBits, READ)
        .summary("Returns 0 or 1 for each offset.");
    section
        .add("BIT.FILL key first last bit", AnalyticsCommands::fill, WRITE)
        .summary("Makes an inclusive range of bits 0 or 1, and returns how many changed.");
    section
        .add("BIT.LIST key [FROM offset] [LIMIT n] [REV]", AnalyticsCommands::list, READ)
        .summary(
            "Lists the offsets of set bits from that offset on, 1,000 by default; downwards with REV.");
    section
        .add("BIT.NTH key n", AnalyticsCommands::nth, READ)
        .summary(
            "Gives the offset of the nth set bit, where 0 is the first and -1 the last, or nil.");
    section
        .add(
            "BIT.QUERY expression numkeys key [key ...] [RANGE first last] [LIST limit]",
            AnalyticsCommands::query,
            READ,
            HEAVY)
        .summary(
            "Counts the result of an expression over $1, $2 and so on, or lists its first offsets.");
    section
        .add(
            "BIT.QUERYSTORE destination expression numkeys key [key ...] [RANGE first last]",
            AnalyticsCommands::queryStore,
            WRITE,
            HEAVY)
        .summary("Stores the result of an expression as BITOP would, and returns its count.");
    section
        .add(
            "BIT.CROSS numrows key [key ...] numcolumns key [key ...]",
            AnalyticsCommands::cross,
            READ,
            HEAVY)
        .summary(
            "Returns one array for each row, of the size of its intersection with each column.");
    section
        .add("BIT.HOLDING offset key [key ...]", withId(false), READ, HEAVY)
        .summary(
            "Lists those of these values and columns that hold an id. One call takes up to 65,536 keys.");
    section
        .add("BIT.ERASE offset key [key ...]", withId(true), WRITE)
        .summary(
            "Removes an id from all these values and columns, and lists those that held it. One call takes up to 65,536 keys.");
  }

  private static void add(Session session, Arguments arguments, Reply reply) {
    reply.integer(session.database().add(arguments.key(1), offsets(session, arguments)));
  }

  private static void remove(Session session, Arguments arguments, Reply reply) {
    reply.integer(session.database().remove(arguments.key(1), offsets(session, arguments)));
  }

  private static void getBits(Session session, Arguments arguments, Reply reply) {
    long[] offsetsBits = offsets(session, arguments);
    Key key = arguments.key(1);
    if (offsetsBits.length <= FEW_BITS) {
      flags(reply, session.database().getBits(key, offsetsBits));
    } else {
      Values.readHeavily(
          session,
          key,
          reply,
          value -> session.loopStore().getBits(key, value, offsetsBits),
          new boolean[offsetsBits.length],
          AnalyticsCommands::flags);
    }
  }

  private static void flags(Reply reply, boolean[] bits) {
    reply.array(bits.length);
    for (boolean bit : bits) {
      reply.flag(bit);
    }
  }

  private static void fill(Session session, Arguments arguments, Reply reply) {
    long firstBit = Parse.offsetBits(session, arguments, 2);
    long lastBit = Parse.offsetBits(session, arguments, 3);
    boolean bit = Parse.bit(arguments, 4);
    reply.integer(session.database().fill(arguments.key(1), firstBit, lastBit, bit));
  }

  private static void list(Session session, Arguments arguments, Reply reply) {
    long fromBit = -1;
    int limit = DEFAULT_LIMIT;
    boolean backwards = false;
    for (int index = 2; index < arguments.count(); index++) {
      boolean hasValue = index + 1 < arguments.count();
      if (arguments.is(index, "REV")) {
        backwards = true;
      } else if (arguments.is(index, "FROM") && hasValue) {
        fromBit = bound(arguments, ++index);
      } else if (arguments.is(index, "LIMIT") && hasValue) {
        limit = limit(arguments, ++index);
      } else {
        throw CommandException.syntax();
      }
    }
    long start = fromBit >= 0 ? fromBit : (backwards ? Long.MAX_VALUE : 0);
    list(session, arguments.key(1), start, limit, backwards, reply);
  }

  private static void list(
      Session session, Key key, long fromBit, int limit, boolean backwards, Reply reply) {
    Database database = session.database();
    if (limit <= FEW_BITS) {
      reply.integers(
          backwards
              ? database.listBackwards(key, fromBit, limit)
              : database.list(key, fromBit, limit));
    } else {
      Values.readHeavily(
          session,
          key,
          reply,
          value ->
              session
                  .loopStore()
                  .list(
                      key,
                      value,
                      fromBit,
                      limit,
                      backwards ? Listing.ONES_BACKWARDS : Listing.ONES),
          new long[0],
          Reply::integers);
    }
  }

  private static void nth(Session session, Arguments arguments, Reply reply) {
    OptionalLong offsetBits = session.database().nth(arguments.key(1), arguments.integer(2));
    offsetBits.ifPresentOrElse(reply::integer, reply::nil);
  }

  private static void query(Session session, Arguments arguments, Reply reply) {
    Request request = request(arguments, 1, true);
    Query query = request.query();
    if (request.limit() == COUNT_ONLY) {
      session.readHeavily(
          reply, () -> session.database().background().count(query), Reply::integer);
    } else {
      session.readHeavily(
          reply,
          () -> session.database().background().list(query, request.limit()),
          Reply::integers);
    }
  }

  private static void queryStore(Session session, Arguments arguments, Reply reply) {
    Key destination = arguments.key(1);
    Query query = request(arguments, 2, false).query();
    session.writeHeavily(reply, () -> session.database().background().store(destination, query));
  }

  private static void cross(Session session, Arguments arguments, Reply reply) {
    List<Key> rows = Parse.countedKeys(arguments, 1, "numrows");
    Parse.needValues(arguments, 1, rows.size() + 1);
    List<Key> columns = Parse.countedKeys(arguments, 2 + rows.size(), "numcolumns");
    if (3 + rows.size() + columns.size() != arguments.count()) {
      throw CommandException.syntax();
    }
    session.readHeavily(
        reply,
        () -> session.database().background().cross(rows, columns),
        AnalyticsCommands::table);
  }

  private static Handler withId(boolean erases) {
    return (session, arguments, reply) -> {
      long id = bound(arguments, 1);
      // One key past the limit is enough for the store to refuse them.
      List<Key> keys = arguments.keys(2, Math.min(arguments.count(), 3 + BitOperation.MAX_SOURCES));
      if (keys.size() > FEW_KEYS && keys.size() <= BitOperation.MAX_SOURCES && session.mayPause()) {
        HolderSearch search =
            new HolderSearch(
                id,
                keys,
                !session.isAtomic(),
                (database, holders) -> erases ? database.eraseId(id, holders) : holders);
        session.runInSteps(search, null, erases);
        return;
      }
      // A reply that is refused as too large must not leave the id erased.
      try (Transaction transaction = session.store().begin()) {
        Database database = session.database();
        List<Key> holders = erases ? database.eraseId(id, keys) : database.keysWithId(id, keys);
        reply.bulks(holders.stream().map(Key::toByteArray).toList());
        transaction.commit();
      }
    };
  }

  private static void table(Reply reply, long[][] rows) {
    reply.array(rows.length);
    for (long[] row : rows) {
      reply.integers(row);
    }
  }

  private static Request request(Arguments arguments, int expressionIndex, boolean mayList) {
    List<Key> keys = Parse.countedKeys(arguments, expressionIndex + 1, "numkeys");
    // One character past the limit is enough for the store to refuse it.
    Query query = Query.of(arguments.excerpt(expressionIndex, Query.MAX_LENGTH + 1), keys);
    int limit = COUNT_ONLY;
    for (int index = expressionIndex + 2 + keys.size(); index < arguments.count(); index++) {
      if (arguments.is(index, "RANGE")) {
        Parse.needValues(arguments, index, 2);
        query = query.within(bound(arguments, index + 1), bound(arguments, index + 2));
        index += 2;
      } else if (mayList && arguments.is(index, "LIST")) {
        Parse.needValues(arguments, index, 1);
        limit = limit(arguments, ++index);
      } else {
        throw CommandException.syntax();
      }
    }
    return new Request(query, limit);
  }

  private static long[] offsets(Session session, Arguments arguments) {
    return Parse.ids(arguments, 2, 1, Parse.maxOffsetBits(session));
  }

  /** A bound may lie past max-bits: a client that pages asks from one past the last offset. */
  private static long bound(Arguments arguments, int index) {
    return arguments.integer(index, 0, Long.MAX_VALUE, Parse.BAD_OFFSET);
  }

  private static int limit(Arguments arguments, int index) {
    return (int)
        arguments.integer(
            index, 0, Query.MAX_LISTED, "limit must be an integer from 0 to " + Query.MAX_LISTED);
  }

  /**
   * Finds which of many keys hold an id, one key in each step. It keeps no value in memory. Instead
   * it watches the keys, and the last step looks again at those that have changed. So the answer is
   * that of one moment, the last.
   */
  private static final class HolderSearch implements Steps {
    /** A key and its watch, without the name. */
    private static final int KEY_BYTES = 320;

    private final long id;
    private final List<Key> keys;
    private final boolean keysMayChange;
    private final BiFunction<Database, List<Key>, List<Key>> conclusion;
    private final List<Watch> watches = new ArrayList<>();
    private final BitSet holders = new BitSet();
    private int done;

    /** {@code conclusion} is part of the last step. It takes the holders, and gives the reply. */
    HolderSearch(
        long id,
        List<Key> keys,
        boolean keysMayChange,
        BiFunction<Database, List<Key>, List<Key>> conclusion) {
      this.id = id;
      this.keys = keys;
      this.keysMayChange = keysMayChange;
      this.conclusion = conclusion;
    }

    @Override
    public boolean advance(Database database, Reply reply) {
      if (done < keys.size()) {
        look(database, done);
        if (keysMayChange) {
          watches.add(database.watch(keys.get(done)));
        }
        done++;
        return false;
      }
      for (int place = 0; place < watches.size(); place++) {
        if (watches.get(place).changed()) {
          look(database, place);
        }
      }
      List<Key> found = holders.stream().mapToObj(keys::get).distinct().toList();
      reply.bulks(conclusion.apply(database, found).stream().map(Key::toByteArray).toList());
      return true;
    }

    @Override
    public long heapBytes() {
      return keys.stream().mapToLong(key -> KEY_BYTES + key.lengthBytes()).sum();
    }

    @Override
    public void close() {
      watches.forEach(Watch::close);
    }

    private void look(Database database, int place) {
      List<Key> key = List.of(keys.get(place));
      holders.set(place, !database.keysWithId(id, key).isEmpty());
      if (!holders.get(place)) {
        // An erasure must still reach the catalog's copies of the key.
        var _ = conclusion.apply(database, key);
      }
    }
  }
}
