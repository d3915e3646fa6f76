package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.NO_MULTI;
import static io.bitcellar.server.internal.commands.Flag.NO_SCRIPT;
import static io.bitcellar.server.internal.commands.Flag.READ;
import static io.bitcellar.server.internal.commands.Flag.SKIP_SLOWLOG;
import static io.bitcellar.server.internal.commands.Flag.WRITE;

import io.bitcellar.BitOperation;
import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.internal.catalog.Catalog;
import io.bitcellar.internal.catalog.Change;
import io.bitcellar.internal.catalog.Ledger;
import io.bitcellar.internal.events.Placement;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Flag;
import io.bitcellar.server.internal.commands.Handler;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.config.User;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The commands by which the command line reads a database's {@link Catalog}, and writes whole
 * imports. Packed numbers have eight bytes each, the most significant first.
 */
final class CatalogCommands {

  /** Bounds the time that one command holds up the others. */
  private static final int MAX_ITEMS = 8192;

  private static final int MAX_SNAPSHOT_KEYS = BitOperation.MAX_SOURCES + 1;

  private static final Pattern NAME = Pattern.compile("[\\w-]{1,64}");

  private CatalogCommands() {}

  static void register(Section section) {

    section
        .add("BIT.CATALOG|GET entry offset", CatalogCommands::get, READ)
        .summary("Returns up to 1 MiB of an entry of the catalog.");
    section
        .add("BIT.CATALOG|NOTES key [key ...]", CatalogCommands::notes, READ)
        .summary("Returns each key's note, with its dictionary and zone, or nil.");
    section
        .add(
            "BIT.SNAPSHOT numkeys [key ...] numkept [key ...]",
            CatalogCommands::snapshot,
            READ,
            NO_MULTI,
            NO_SCRIPT)
        .summary("Makes this connection read only these keys, as they are now. No keys end that.");

    Flag[] changeFlags = {WRITE, NO_MULTI, NO_SCRIPT, SKIP_SLOWLOG};
    section
        .add("BIT.CHANGE|BEGIN", CatalogCommands::begin, changeFlags)
        .summary(
            "Opens a change, whose writes stay hidden until COMMIT. Returns 0 while another is open.");
    section
        .add(
            "BIT.CHANGE|ADD key packed-ids",
            writing((change, arguments) -> change.add(arguments.key(2), unpack(arguments, 3))),
            changeFlags)
        .summary("Sets bits.");
    section
        .add(
            "BIT.CHANGE|FILL key first last",
            writing(
                (change, arguments) ->
                    change.fill(arguments.key(2), arguments.integer(3), arguments.integer(4))),
            changeFlags)
        .summary("Sets a range of bits.");
    section
        .add(
            "BIT.CHANGE|NUMBERS key decimals (ADD|SET) packed-ids packed-units",
            writing(CatalogCommands::numbers),
            changeFlags)
        .summary("Adds to a column's numbers, or sets them.");
    section
        .add("BIT.CHANGE|ASSIGN dictionary name [name ...]", CatalogCommands::assign, changeFlags)
        .summary("Returns each name's id, packed.");
    section
        .add(
            "BIT.CHANGE|NOTE note expected-details key [key ...]",
            writing(CatalogCommands::note),
            changeFlags)
        .summary("Gives these keys of the change a note.");
    section
        .add("BIT.CHANGE|LEDGER batches", CatalogCommands::ledger, changeFlags)
        .summary(
            "Makes tracked amounts wait for the change, and takes further batches. Returns the ledger's salt and its last batch.");
    section
        .add(
            "BIT.CHANGE|APPEND entry bytes",
            writing(
                (change, arguments) -> change.appendToEntry(arguments.text(2), arguments.bytes(3))),
            changeFlags)
        .summary("Appends to an entry of the catalog.");
    section
        .add(
            "BIT.CHANGE|CLEAR entry",
            writing((change, arguments) -> change.clearEntry(arguments.text(2))),
            changeFlags)
        .summary("Empties an entry of the catalog.");
    section
        .add(
            "BIT.CHANGE|DELETE key [key ...]",
            writing((change, arguments) -> keysFrom(arguments, 2).forEach(change::delete)),
            changeFlags)
        .summary("Deletes keys.");
    section
        .add("BIT.CHANGE|KEEP destkey key [key ...]", CatalogCommands::keep, changeFlags)
        .summary("Deletes bitmaps, and keeps their ids in the catalog under one name.");
    section
        .add("BIT.CHANGE|PREPARE", CatalogCommands::prepare, changeFlags)
        .summary(
            "Merges the change with the keys as they are, so that COMMIT is quick and unlikely to fail.");
    section
        .add("BIT.CHANGE|COMMIT (UNDOABLE|FINAL)", CatalogCommands::commit, changeFlags)
        .summary("Makes the change visible at once. Returns how many bits it has set.");
    section
        .add("BIT.CHANGE|UNDO [DRYRUN]", CatalogCommands::undo, changeFlags)
        .summary(
            "Takes the latest undoable change out again. Returns how many keys that has changed.");
    section
        .add("BIT.CHANGE|JOIN group place shards", CatalogCommands::join, changeFlags)
        .summary(
            "Makes an empty database a shard, unless it is one. Returns its group either way.");
  }

  private static void get(Session session, Arguments arguments, Reply reply) {
    long offsetBytes = arguments.integer(3, 0, Long.MAX_VALUE, "offset is out of range");
    reply.bulkOrNil(session.catalog().read(arguments.text(2), offsetBytes));
  }

  private static void notes(Session session, Arguments arguments, Reply reply) {
    List<Key> keys = keysFrom(arguments, 2);
    reply.array(keys.size());
    for (Key key : keys) {
      Note note = session.catalog().noteOf(key);
      reply.bulkOrNil(note == null ? null : note.encode());
    }
  }

  private static void snapshot(Session session, Arguments arguments, Reply reply) {
    int names = arguments.count() - 3;
    int maxKeys = Math.min(MAX_SNAPSHOT_KEYS, names);
    int keys = (int) arguments.integer(1, 0, maxKeys, "numkeys is out of range");
    if (arguments.integer(2 + keys) != names - keys || names > MAX_SNAPSHOT_KEYS) {
      throw CommandException.of("numkept is out of range");
    }
    List<Key> live = arguments.keys(2, 2 + keys);
    List<Key> kept = arguments.keys(3 + keys, arguments.count());
    int database = session.database().index();
    session.setSnapshot(names == 0 ? null : session.loopStore().snapshot(database, live, kept));
    reply.ok();
  }

  private static void begin(Session session, Arguments arguments, Reply reply) {
    // An earlier change ends first.
    session.client().setChange(CompletableFuture.completedFuture(null));
    CompletableFuture<@Nullable Change> begun =
        session.loopStore().catalogs().inBackground(session.catalog()::begin);
    session.client().setChange(begun);
    session.answerLater(begun, (to, change) -> to.flag(change != null));
  }

  private static void numbers(Change change, Arguments arguments) {
    int decimals =
        (int) arguments.integer(3, 0, NumberColumn.MAX_DECIMALS, "decimals is out of range");
    long[] ids = unpack(arguments, 5);
    long[] units = unpack(arguments, 6);
    if (ids.length != units.length) {
      throw CommandException.of("each id needs a number");
    }
    change.putNumbers(
        arguments.key(2), decimals, isFirstOf(arguments, 4, "ADD", "SET"), ids, units);
  }

  private static void assign(Session session, Arguments arguments, Reply reply) {
    checkCount(arguments.count() - 3);
    long[] ids = changeOf(session).assign(arguments.key(2), Parse.words(arguments, 3));
    ByteBuffer packed = ByteBuffer.allocate(Long.BYTES * ids.length);
    packed.asLongBuffer().put(ids);
    reply.bulkOrNil(packed.array());
  }

  private static void note(Change change, Arguments arguments) {
    Note note = Note.decode(arguments.bytes(2)).withUntouched(true);
    byte[] expectedDetails = arguments.bytes(3);
    keysFrom(arguments, 4).forEach(key -> change.annotate(key, note, expectedDetails));
  }

  private static void keep(Session session, Arguments arguments, Reply reply) {
    Change change = changeOf(session);
    Key name = arguments.key(2);
    List<Key> keys = keysFrom(arguments, 3);
    answerFromBackground(
        session,
        () -> {
          change.keep(name, keys);
          return (long) keys.size();
        });
  }

  private static void prepare(Session session, Arguments arguments, Reply reply) {
    Change change = changeOf(session);
    answerFromBackground(
        session,
        () -> {
          change.prepare();
          return 1L;
        });
  }

  private static void commit(Session session, Arguments arguments, Reply reply) {
    Change change = changeOf(session);
    boolean isUndoable = isFirstOf(arguments, 2, "UNDOABLE", "FINAL");
    answerFromBackground(session, () -> change.commit(isUndoable));
  }

  private static void undo(Session session, Arguments arguments, Reply reply) {
    Catalog catalog = session.catalog();
    User user = session.client().user();
    boolean isDryRun = arguments.count() > 2;
    if (arguments.count() > 3 || (isDryRun && !arguments.is(2, "DRYRUN"))) {
      throw CommandException.syntax();
    }
    answerFromBackground(
        session, () -> catalog.undo(key -> user.mayUseKey(key.toByteArray(), true), isDryRun));
  }

  private static void ledger(Session session, Arguments arguments, Reply reply) {
    Ledger.Head head =
        changeOf(session)
            .holdLedger((int) arguments.integer(2, 0, MAX_ITEMS, "batches is out of range"));
    reply.integers(new long[] {head.salt(), head.lastBatch()});
  }

  private static void join(Session session, Arguments arguments, Reply reply) {
    int count =
        (int)
            arguments.integer(
                4,
                2,
                Placement.MAX_SHARDS,
                "a group has from 2 to " + Placement.MAX_SHARDS + " shards");
    int place = (int) arguments.integer(3, 0, count - 1, "place is out of range");
    reply.bulk(
        session.catalog().shard().join(new Placement(nameAt(arguments, 2), place, count)).group());
  }

  /** Returns the name of a group, a job or a part. */
  static String nameAt(Arguments arguments, int index) {
    String name = arguments.excerpt(index);
    if (!NAME.matcher(name).matches()) {
      throw CommandException.of("a name has up to 64 letters, digits and hyphens");
    }
    return name;
  }

  private static void answerFromBackground(Session session, Supplier<Long> call) {
    session.answerLater(session.loopStore().catalogs().inBackground(call), Reply::integer);
  }

  private static Handler writing(BiConsumer<Change, Arguments> write) {
    return (session, arguments, reply) -> {
      write.accept(changeOf(session), arguments);
      reply.ok();
    };
  }

  private static Change changeOf(Session session) {
    Change change = session.client().change();
    if (change == null) {
      throw CommandException.of("this connection has no change: see BIT.CHANGE BEGIN");
    }
    return change;
  }

  private static boolean isFirstOf(Arguments arguments, int index, String first, String second) {
    if (!arguments.is(index, first) && !arguments.is(index, second)) {
      throw CommandException.syntax();
    }
    return arguments.is(index, first);
  }

  private static List<Key> keysFrom(Arguments arguments, int index) {
    checkCount(arguments.count() - index);
    return arguments.keys(index, arguments.count());
  }

  private static long[] unpack(Arguments arguments, int index) {
    checkCount(arguments.lengthBytes(index) / Long.BYTES);
    if (arguments.lengthBytes(index) == 0 || arguments.lengthBytes(index) % Long.BYTES != 0) {
      throw CommandException.of("packed numbers have eight bytes each");
    }
    LongBuffer packed = ByteBuffer.wrap(arguments.bytes(index)).asLongBuffer();
    long[] numbers = new long[packed.remaining()];
    packed.get(numbers);
    return numbers;
  }

  private static void checkCount(long count) {
    if (count > MAX_ITEMS) {
      throw CommandException.of("too many items: the limit is " + MAX_ITEMS + " in one command");
    }
  }
}
