package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.FAST;
import static io.bitcellar.server.internal.commands.Flag.HEAVY;
import static io.bitcellar.server.internal.commands.Flag.READ;
import static io.bitcellar.server.internal.commands.Flag.WRITE;

import io.bitcellar.BitField;
import io.bitcellar.BitField.Action;
import io.bitcellar.BitField.Overflow;
import io.bitcellar.BitOperation;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.Range;
import io.bitcellar.internal.store.LoopStore.Listing;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;

/** Redis's own bit commands. */
final class BitmapCommands {
  private static final List<BitOperation> OPERATIONS = List.of(BitOperation.values());
  private static final List<Range.Unit> UNITS = List.of(Range.Unit.values());

  private BitmapCommands() {}

  static void register(Section section) {
    section
        .add("SETBIT key offset value", BitmapCommands::setBit, WRITE)
        .summary(
            "Makes one bit 0 or 1, growing the value to hold it, and returns what the bit was.");
    section
        .add("GETBIT key offset", BitmapCommands::getBit, READ, FAST)
        .summary("Reads one bit. Past the end of the value it is 0.");
    section
        .add("BITCOUNT key [start [end [BYTE|BIT]]]", BitmapCommands::bitCount, READ)
        .summary("Counts the ones in a value, or in an inclusive range of it.");
    section
        .add("BITPOS key bit [start [end [BYTE|BIT]]]", BitmapCommands::bitPos, READ)
        .summary("Gives the offset of the first 0 or 1, or -1 if there is none.");
    section
        .add(
            "BITRANGEINTARRAY key start end [BYTE|BIT] [LIMIT count] [ZEROS]",
            BitmapCommands::listRange,
            READ)
        .summary(
            "Lists the offsets of the ones, or the zeros, in an inclusive range. In bytes, LIMIT also lists the rest of its last byte.");
    section
        .add(
            "BITOP AND|OR|XOR|NOT|DIFF|DIFF1|ANDOR|ONE destkey key [key ...]",
            BitmapCommands::bitOp,
            WRITE,
            HEAVY)
        .summary("Combines values bit by bit into destkey, and returns its length in bytes.");
    section
        .add(
            "BITFIELD key [(GET encoding offset)|(SET encoding offset value)|(INCRBY encoding offset increment)|(OVERFLOW WRAP|SAT|FAIL) ...]",
            (session, arguments, reply) -> bitField(session, arguments, reply, true),
            WRITE)
        .summary("Reads and changes integers of any width, such as u4 or i64, inside a value.");
    section
        .add(
            "BITFIELD_RO key [GET encoding offset ...]",
            (session, arguments, reply) -> bitField(session, arguments, reply, false),
            READ,
            FAST)
        .summary("BITFIELD, for reading only.");
  }

  private static void setBit(Session session, Arguments arguments, Reply reply) {
    long offsetBits = Parse.offsetBits(session, arguments, 2);
    reply.flag(session.database().setBit(arguments.key(1), offsetBits, Parse.bit(arguments, 3)));
  }

  private static void getBit(Session session, Arguments arguments, Reply reply) {
    long offsetBits = Parse.offsetBits(session, arguments, 2);
    reply.flag(session.database().getBit(arguments.key(1), offsetBits));
  }

  private static void bitCount(Session session, Arguments arguments, Reply reply) {
    Database database = session.database();
    Key key = arguments.key(1);
    reply.integer(
        switch (arguments.count()) {
          case 2 -> database.count(key);
          case 3 -> database.count(key, Range.fromByte(arguments.integer(2)));
          case 4, 5 ->
              database.count(
                  key,
                  new Range(arguments.integer(2), arguments.integer(3), unit(arguments, 4), true));
          default -> throw CommandException.syntax();
        });
  }

  private static void bitPos(Session session, Arguments arguments, Reply reply) {
    long bit = arguments.integer(2);
    if (bit != 0 && bit != 1) {
      throw CommandException.of("The bit argument must be 1 or 0.");
    }
    Range range =
        switch (arguments.count()) {
          case 3 -> Range.ALL;
          case 4 -> Range.fromByte(arguments.integer(3));
          case 5, 6 -> {
            // Unlike in BITCOUNT, Redis reports a bad unit before a bad end.
            long start = arguments.integer(3);
            Range.Unit unit = unit(arguments, 5);
            yield new Range(start, arguments.integer(4), unit, true);
          }
          default -> throw CommandException.syntax();
        };
    reply.integer(session.database().position(arguments.key(1), bit == 1, range));
  }

  private static void listRange(Session session, Arguments arguments, Reply reply) {
    long start = arguments.integer(2);
    long end = arguments.integer(3);
    Range.Unit unit = Range.Unit.BYTE;
    long limit = Long.MAX_VALUE;
    Listing listing = Listing.ONES;
    for (int index = 4; index < arguments.count(); index++) {
      if (arguments.is(index, "ZEROS")) {
        listing = Listing.ZEROS;
      } else if (arguments.is(index, "LIMIT")) {
        Parse.needValues(arguments, index, 1);
        limit = arguments.integer(++index);
        if (limit < 0) {
          throw CommandException.of("LIMIT can't be negative");
        }
      } else {
        unit = unit(arguments, index);
      }
    }
    listRange(session, arguments.key(1), new Range(start, end, unit, true), limit, listing, reply);
  }

  /** It counts first, so that a reply which is too long is refused before any of it is made. */
  private static void listRange(
      Session session, Key key, Range range, long limit, Listing listing, Reply reply) {
    long lengthBytes = session.database().lengthBytes(key);
    long firstBit = range.firstBit(lengthBytes);
    long lastBit = range.lastBit(lengthBytes);
    if (limit == 0 || firstBit > lastBit) {
      reply.array(0);
      return;
    }
    long ones = session.database().count(key, range);
    // A range may have 2^63 zeros, which is one more than a long holds.
    long matches =
        listing == Listing.ONES
            ? ones
            : Math.min(lastBit - firstBit - ones, Long.MAX_VALUE - 1) + 1;
    long wanted = Math.min(limit, matches);
    if (wanted > Query.MAX_LISTED) {
      throw CommandException.of(
          "too many offsets to list: %d, the limit is %d. Page through them with LIMIT"
              .formatted(wanted, Query.MAX_LISTED));
    }
    int spare = range.unit() == Range.Unit.BYTE ? Byte.SIZE - 1 : 0;
    int count = (int) Math.min(wanted + spare, matches);
    Values.readHeavily(
        session,
        key,
        reply,
        value -> session.loopStore().list(key, value, firstBit, count, listing),
        new long[0],
        (to, offsets) -> to.integers(throughByteOf(offsets, (int) wanted)));
  }

  /** Returns so many offsets, and the further ones that lie in the byte of the last. */
  private static long[] throughByteOf(long[] offsets, int count) {
    int end = Math.min(count, offsets.length);
    while (end < offsets.length && offsets[end] / Byte.SIZE == offsets[count - 1] / Byte.SIZE) {
      end++;
    }
    return end == offsets.length ? offsets : Arrays.copyOf(offsets, end);
  }

  private static Range.Unit unit(Arguments arguments, int index) {
    return index < arguments.count() ? Parse.keyword(arguments, index, UNITS) : Range.Unit.BYTE;
  }

  private static void bitOp(Session session, Arguments arguments, Reply reply) {
    BitOperation operation = Parse.keyword(arguments, 1, OPERATIONS);
    Key destination = arguments.key(2);
    List<Key> sources = Parse.sources(arguments, 3, arguments.count() - 3);
    session.writeHeavily(
        reply, () -> session.database().background().combine(operation, destination, sources));
  }

  private static void bitField(
      Session session, Arguments arguments, Reply reply, boolean mayWrite) {
    List<BitField> steps = steps(session, arguments);
    if (!mayWrite && steps.stream().anyMatch(step -> step.action() != Action.GET)) {
      throw CommandException.of("BITFIELD_RO only supports the GET subcommand");
    }
    List<OptionalLong> results = session.database().bitField(arguments.key(1), steps);
    reply.array(results.size());
    for (OptionalLong result : results) {
      result.ifPresentOrElse(reply::integer, reply::nil);
    }
  }

  private static List<BitField> steps(Session session, Arguments arguments) {
    List<BitField> steps = new ArrayList<>();
    Overflow overflow = Overflow.WRAP;
    int index = 2;
    while (index < arguments.count()) {
      if (arguments.is(index, "OVERFLOW")) {
        Parse.needValues(arguments, index, 1);
        overflow = overflow(arguments, index + 1);
        index += 2;
      } else {
        BitField step = step(session, arguments, index, overflow);
        steps.add(step);
        index += step.action() == Action.GET ? 3 : 4;
      }
    }
    return steps;
  }

  private static BitField step(Session session, Arguments arguments, int index, Overflow overflow) {
    Action action = action(arguments, index);
    Parse.needValues(arguments, index, action == Action.GET ? 2 : 3);
    boolean signed = arguments.startsWith(index + 1, 'i');
    int widthBits = widthBits(arguments, index + 1, signed);
    boolean inFields = arguments.startsWith(index + 2, '#');
    int unitBits = inFields ? widthBits : 1;
    long offset = arguments.integerAfter(index + 2, inFields ? 1 : 0, Parse.BAD_OFFSET);
    if (offset < 0 || offset > Parse.maxOffsetBits(session) / unitBits) {
      throw CommandException.of(Parse.BAD_OFFSET);
    }
    long operand = action == Action.GET ? 0 : arguments.integer(index + 3);
    return new BitField(action, signed, widthBits, offset * unitBits, operand, overflow);
  }

  private static int widthBits(Arguments arguments, int index, boolean signed) {
    long widthBits;
    try {
      widthBits =
          signed || arguments.startsWith(index, 'u') ? arguments.integerAfter(index, 1, "") : 0;
    } catch (CommandException notANumber) {
      // No type has this width, so the check below gives the one error for all bad types.
      widthBits = 0;
    }
    // A bad type is reported before a bad offset, so a field is made of the type alone.
    int clamped = Math.clamp(widthBits, 0, Integer.MAX_VALUE);
    return new BitField(Action.GET, signed, clamped, 0, 0, Overflow.WRAP).widthBits();
  }

  private static Action action(Arguments arguments, int index) {
    return arguments.is(index, "INCRBY")
        ? Action.INCREMENT
        : Parse.keyword(arguments, index, List.of(Action.GET, Action.SET));
  }

  private static Overflow overflow(Arguments arguments, int index) {
    Overflow overflow =
        arguments.is(index, "SAT")
            ? Overflow.SATURATE
            : arguments.keyword(index, List.of(Overflow.WRAP, Overflow.FAIL));
    if (overflow == null) {
      throw CommandException.of("Invalid OVERFLOW type specified");
    }
    return overflow;
  }
}
