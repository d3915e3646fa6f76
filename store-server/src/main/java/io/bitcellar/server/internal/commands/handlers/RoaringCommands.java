package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.HEAVY;
import static io.bitcellar.server.internal.commands.Flag.READ;
import static io.bitcellar.server.internal.commands.Flag.WRITE;

import io.bitcellar.Snapshot;
import io.bitcellar.Transaction;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Conversion;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.commands.rdb.Payloads;
import io.bitcellar.server.internal.commands.roaring.BitSource;
import io.bitcellar.server.internal.commands.roaring.BitmapAdder;
import io.bitcellar.server.internal.commands.roaring.RoaringFile;
import io.bitcellar.server.internal.commands.roaring.RoaringWriter;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** BIT.EXPORT and BIT.IMPORT: a value as a Roaring bitmap. */
final class RoaringCommands {
  /** A value with up to so many ids is converted on the spot. */
  private static final int LIGHT_IDS = 1024;

  private RoaringCommands() {}

  static void register(Section section) {
    section
        .add("BIT.EXPORT key", RoaringCommands::export, READ, HEAVY)
        .summary(
            "Returns the set bits in Roaring's portable format, which is the 64-bit one if an id needs that. Nil for a missing key.");
    section
        .add("BIT.IMPORT key payload", RoaringCommands::add, WRITE)
        .summary("Sets the bits of a serialized Roaring bitmap, and returns how many changed.");
  }

  private static void export(Session session, Arguments arguments, Reply reply) {
    Snapshot value = session.database().snapshot(arguments.key(1));
    if (value == null) {
      reply.nil();
      return;
    }
    Conversion.send(
        session,
        value,
        value.count() <= LIGHT_IDS,
        (bits, checkWanted, out) -> RoaringWriter.write(sourceOf(bits, checkWanted), out),
        reply);
  }

  private static BitSource sourceOf(Snapshot value, Runnable checkWanted) {
    return new BitSource() {
      @Override
      public long[] list(long fromBit, int limit) {
        checkWanted.run();
        return fromBit / Byte.SIZE < value.lengthBytes() ? value.list(fromBit, limit) : new long[0];
      }

      @Override
      public byte[] read(long offsetBytes, int lengthBytes) {
        return Payloads.read(value, offsetBytes, lengthBytes);
      }
    };
  }

  private static void add(Session session, Arguments arguments, Reply reply) {
    if (arguments.lengthBytes(2) > BitmapAdder.MAX_FILE_BYTES) {
      throw CommandException.of(
          "the payload is longer than " + BitmapAdder.MAX_FILE_BYTES + " bytes. Send it in parts");
    }
    try (Arena arena = Arena.ofConfined();
        Transaction transaction = session.store().begin()) {
      RoaringFile file = new RoaringFile(payload(arguments, arena));
      RoaringFile.Summary summary =
          file.check(_ -> "Send Roaring's portable format, or use bitcellar import roaring");
      if (Long.compareUnsigned(summary.lastId(), Parse.maxOffsetBits(session)) > 0) {
        throw CommandException.of(Parse.BAD_OFFSET);
      }
      reply.integer(BitmapAdder.add(file, session.database(), arguments.key(1)));
      transaction.commit();
    } catch (IOException bad) {
      throw CommandException.of("bad payload: " + bad.getMessage());
    }
  }

  private static MemorySegment payload(Arguments arguments, Arena arena) {
    Snapshot large = arguments.large(2);
    if (large == null) {
      return MemorySegment.ofArray(arguments.bytes(2));
    }
    MemorySegment bytes = arena.allocate(large.lengthBytes());
    large.read(0, bytes.asByteBuffer());
    return bytes;
  }
}
