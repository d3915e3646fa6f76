package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.FAST;
import static io.bitcellar.server.internal.commands.Flag.HEAVY;
import static io.bitcellar.server.internal.commands.Flag.READ;
import static io.bitcellar.server.internal.commands.Flag.WRITE;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.Query;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Handler;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.commands.Session.Steps;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.ToLongBiFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The BIT. commands on columns. A number goes both ways as a string of decimal digits. */
final class ColumnCommands {
  private static final String WHERE = " [WHERE expression numkeys key [key ...]]";
  private static final int MAX_NUMBER_CHARS = 64;
  private static final Pattern NUMBER = Pattern.compile("[-+]?\\d+(\\.\\d+)?");

  /** A {@link ColumnSteps.Part} that returns a count. */
  private interface Write {
    long run(NumberColumn column, long[] ids, int[] places);
  }

  private ColumnCommands() {}

  static void register(Section section) {
    section
        .add("BIT.NUMCREATE key decimals", ColumnCommands::create, WRITE, FAST)
        .summary(
            "Makes a column whose numbers have from 0 to 18 decimals. One that exists must have just so many.");
    section
        .add(
            "BIT.NUMSET key id number [id number ...]",
            assign("bit.numset", NumberColumn::set),
            WRITE,
            HEAVY)
        .summary("Sets numbers, and returns how many ids had none.");
    section
        .add(
            "BIT.NUMADD key id number [id number ...]",
            assign("bit.numadd", NumberColumn::add),
            WRITE,
            HEAVY)
        .summary("Adds to numbers, and returns how many ids had none.");
    section
        .add("BIT.NUMGET key id [id ...]", ColumnCommands::get, READ, HEAVY)
        .summary("Returns each id's number, or nil.");
    section
        .add("BIT.NUMDEL key id [id ...]", ColumnCommands::remove, WRITE, HEAVY)
        .summary("Removes numbers, and returns how many there were.");
    section
        .add("BIT.NUMINFO key", ColumnCommands::info, READ, FAST)
        .summary("Returns a map of `numbers`, which counts them, and `decimals`.");
    section
        .add("BIT.STATS key" + WHERE, ColumnCommands::stats, READ, HEAVY)
        .summary("Returns a map of `count`, `sum`, `min` and `max`.");
    section
        .add("BIT.PERCENTILE key percent" + WHERE, ColumnCommands::percentile, READ, HEAVY)
        .summary(
            "Returns the least number that this share of all do not exceed, or nil if there are none.");
    section
        .add("BIT.TOP key n" + WHERE, ColumnCommands::top, READ, HEAVY)
        .summary("Returns the n ids with the largest numbers, each followed by its number.");
  }

  private static void create(Session session, Arguments arguments, Reply reply) {
    column(session, arguments).create(Math.clamp(arguments.integer(2), -1, Integer.MAX_VALUE));
    reply.ok();
  }

  private static Handler assign(
      String commandName, ToLongBiFunction<NumberColumn, List<NumberColumn.Item>> call) {
    return (session, arguments, reply) -> {
      if (arguments.count() % 2 != 0) {
        throw CommandException.arity(commandName);
      }
      long[] ids = Parse.ids(arguments, 2, 2, Parse.maxOffsetBits(session));
      count(
          session,
          arguments.key(1),
          ids,
          reply,
          (column, some, places) ->
              call.applyAsLong(
                  column,
                  IntStream.range(0, places.length)
                      .mapToObj(
                          i -> new NumberColumn.Item(some[i], number(arguments, 3 + 2 * places[i])))
                      .toList()));
    };
  }

  private static void get(Session session, Arguments arguments, Reply reply) {
    long[] ids = Parse.ids(arguments, 2, 1, Parse.maxOffsetBits(session));
    @Nullable String[] texts = new String[ids.length];
    ColumnSteps.run(
        session,
        arguments.key(1),
        ids,
        false,
        reply,
        (column, some, places) -> {
          List<Optional<BigDecimal>> numbers = column.get(some);
          for (int i = 0; i < places.length; i++) {
            texts[places[i]] = numbers.get(i).map(BigDecimal::toPlainString).orElse(null);
          }
        },
        to -> {
          to.array(texts.length);
          for (String text : texts) {
            Optional.ofNullable(text).ifPresentOrElse(to::bulk, to::nil);
          }
        });
  }

  private static void remove(Session session, Arguments arguments, Reply reply) {
    long[] ids = Parse.ids(arguments, 2, 1, Parse.maxOffsetBits(session));
    count(session, arguments.key(1), ids, reply, (column, some, _) -> column.remove(some));
  }

  /** Runs a write on all ids, and answers with the sum of what its parts return. */
  private static void count(Session session, Key key, long[] ids, Reply reply, Write write) {
    AtomicLong total = new AtomicLong();
    ColumnSteps.run(
        session,
        key,
        ids,
        true,
        reply,
        (column, some, places) -> total.addAndGet(write.run(column, some, places)),
        to -> to.integer(total.get()));
  }

  private static void info(Session session, Arguments arguments, Reply reply) {
    reply.map(2);
    reply.pair("numbers", column(session, arguments).size());
    reply.pair("decimals", column(session, arguments).decimals());
  }

  private static void stats(Session session, Arguments arguments, Reply reply) {
    Query where = where(arguments, 2);
    session.readHeavily(
        reply,
        () -> session.database().background().columnStats(arguments.key(1), where),
        (to, stats) -> {
          to.map(4);
          to.pair("count", stats.count());
          to.pair("sum", stats.sum().toPlainString());
          to.bulk("min");
          numberOrNil(to, stats.min());
          to.bulk("max");
          numberOrNil(to, stats.max());
        });
  }

  private static void percentile(Session session, Arguments arguments, Reply reply) {
    BigDecimal percent = number(arguments, 2);
    Query where = where(arguments, 3);
    session.readHeavily(
        reply,
        () -> session.database().background().percentile(arguments.key(1), percent, where),
        ColumnCommands::numberOrNil);
  }

  private static void top(Session session, Arguments arguments, Reply reply) {
    int count = Math.clamp(arguments.integer(2), -1, Integer.MAX_VALUE);
    Query where = where(arguments, 3);
    session.readHeavily(
        reply,
        () -> session.database().background().top(arguments.key(1), count, where),
        (to, items) -> {
          to.array(2 * items.size());
          for (NumberColumn.Item item : items) {
            to.integer(item.id());
            to.bulk(item.number().toPlainString());
          }
        });
  }

  private static @Nullable Query where(Arguments arguments, int index) {
    if (index == arguments.count()) {
      return null;
    }
    Parse.needValues(arguments, index, 3);
    if (!arguments.is(index, "WHERE")) {
      throw CommandException.syntax();
    }
    List<Key> keys = Parse.countedKeys(arguments, index + 2, "numkeys");
    if (index + 3 + keys.size() != arguments.count()) {
      throw CommandException.syntax();
    }
    return Query.of(arguments.excerpt(index + 1, Query.MAX_LENGTH + 1), keys);
  }

  private static BigDecimal number(Arguments arguments, int index) {
    String text = arguments.excerpt(index, MAX_NUMBER_CHARS + 1);
    if (text.length() > MAX_NUMBER_CHARS || !NUMBER.matcher(text).matches()) {
      throw CommandException.of("value is not a decimal number such as 100 or -2.50");
    }
    return new BigDecimal(text);
  }

  private static void numberOrNil(Reply reply, Optional<BigDecimal> number) {
    number.map(BigDecimal::toPlainString).ifPresentOrElse(reply::bulk, reply::nil);
  }

  private static NumberColumn column(Session session, Arguments arguments) {
    return session.database().column(arguments.key(1));
  }

  /**
   * A command on many ids of a column, which has up to 65 planes to visit for each. It is cut into
   * steps of neighbouring ids, so that no chunk is visited much more than once.
   */
  private static final class ColumnSteps implements Steps {
    /** Does the command for some of its ids. */
    interface Part {
      /** {@code places} tells where each id stands in the command. */
      void run(NumberColumn column, long[] ids, int[] places);
    }

    /** The work of a step, in ids. */
    private static final int STEP_WEIGHT = 1024;

    /** Opening a chunk takes about as long as so many ids do in one that is open. */
    private static final int CHUNK_WEIGHT = 16;

    /** An id, its place in the order, and its number in a reply. */
    private static final int ID_BYTES = 80;

    private static final int CHUNK_SHIFT = 16;
    private static final int PLACE_BITS = 16;

    private final Key key;
    private final long[] ids;
    private final Part part;
    private final Consumer<Reply> answer;

    /** Each id's chunk and then its place, ascending. An id that comes twice keeps its order. */
    private long[] order = new long[0];

    private int done;

    private ColumnSteps(Key key, long[] ids, Part part, Consumer<Reply> answer) {
      this.key = key;
      this.ids = ids;
      this.part = part;
      this.answer = answer;
    }

    /**
     * Runs a command for all its ids and then answers: at once if they are few, or else in steps.
     */
    static void run(
        Session session,
        Key key,
        long[] ids,
        boolean writes,
        Reply reply,
        Part part,
        Consumer<Reply> answer) {
      boolean mayBeLong = ids.length > STEP_WEIGHT / CHUNK_WEIGHT;
      if (mayBeLong && ids.length <= NumberColumn.MAX_BATCH && session.mayPause()) {
        ColumnSteps steps = new ColumnSteps(key, ids, part, answer);
        if (ids.length > STEP_WEIGHT || steps.sort().endOfStep() < ids.length) {
          session.runInSteps(steps, key, writes);
          return;
        }
      }
      // One id past the limit is enough for the store to refuse them.
      int count = Math.min(ids.length, NumberColumn.MAX_BATCH + 1);
      part.run(session.database().column(key), ids, IntStream.range(0, count).toArray());
      answer.accept(reply);
    }

    @Override
    public boolean advance(Database database, Reply reply) {
      if (order.length == 0) {
        sort();
        return false;
      }
      if (done == ids.length) {
        answer.accept(reply);
        return true;
      }
      int end = endOfStep();
      int[] places = new int[end - done];
      Arrays.setAll(places, i -> (int) order[done + i] & ((1 << PLACE_BITS) - 1));
      part.run(database.column(key), IntStream.of(places).mapToLong(i -> ids[i]).toArray(), places);
      done = end;
      return false;
    }

    @Override
    public long heapBytes() {
      return (long) ID_BYTES * ids.length;
    }

    private ColumnSteps sort() {
      order = new long[ids.length];
      Arrays.setAll(order, place -> ids[place] >>> CHUNK_SHIFT << PLACE_BITS | place);
      Arrays.sort(order);
      return this;
    }

    private int endOfStep() {
      int end = done;
      for (int weight = 0; end < order.length && weight < STEP_WEIGHT; end++) {
        boolean isSameChunk =
            end > done && order[end] >>> PLACE_BITS == order[end - 1] >>> PLACE_BITS;
        weight += isSameChunk ? 1 : CHUNK_WEIGHT;
      }
      return end;
    }
  }
}
