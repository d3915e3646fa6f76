package io.bitcellar.server.internal.commands.handlers;

import static java.util.Objects.requireNonNull;

import com.dynatrace.hash4j.hashing.HashStream64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Snapshot;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import io.bitcellar.server.internal.protocol.ReplyBuffer;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Moves string values between requests, the store and replies, a large one never through the heap.
 */
final class Values {
  private static final int PIECE_BYTES = 64 << 10;

  private Values() {}

  /** Replies with a key's value, or nil. */
  static void get(Session session, Key key, Reply reply) {
    Database database = session.database();
    long lengthBytes = database.lengthBytes(key);
    if (lengthBytes <= ReplyBuffer.BLOCK_BYTES) {
      reply.bulkOrNil(database.get(key));
    } else {
      send(session, key, 0, lengthBytes, reply);
    }
  }

  /** Replies with part of a value that exists. */
  static void send(Session session, Key key, long offsetBytes, long lengthBytes, Reply reply) {
    checkLength(
        session,
        lengthBytes,
        "send; read it in parts with GETRANGE, or its set bits with BIT.LIST");
    reply.bulk(requireNonNull(session.database().snapshot(key)), offsetBytes, lengthBytes);
  }

  /** Replaces a key's value with an argument. */
  static void set(Database database, Key key, Arguments arguments, int index) {
    Snapshot large = arguments.large(index);
    if (large == null) {
      database.set(key, arguments.bytes(index));
    } else {
      database.set(key, large);
    }
  }

  /** Returns whether a value that exists equals an argument. */
  static boolean matches(Database database, Key key, Arguments arguments, int index) {
    if (database.lengthBytes(key) != arguments.lengthBytes(index)) {
      return false;
    }
    Snapshot large = arguments.large(index);
    if (large == null) {
      return Arrays.equals(database.get(key), arguments.bytes(index));
    }
    ByteBuffer stored = ByteBuffer.allocate(PIECE_BYTES);
    ByteBuffer given = ByteBuffer.allocate(PIECE_BYTES);
    try (Snapshot value = requireNonNull(database.snapshot(key))) {
      for (long offsetBytes = 0; offsetBytes < value.lengthBytes(); offsetBytes += PIECE_BYTES) {
        value.read(offsetBytes, stored.clear());
        large.read(offsetBytes, given.clear());
        if (!stored.flip().equals(given.flip())) {
          return false;
        }
      }
    }
    return true;
  }

  /** Answers with a read of one value that may be heavy. */
  static <T> void readHeavily(
      Session session,
      Key key,
      Reply reply,
      Function<Snapshot, CompletableFuture<T>> start,
      T ifMissing,
      BiConsumer<Reply, T> answer) {
    try (Snapshot value = session.database().snapshot(key)) {
      if (value == null) {
        answer.accept(reply, ifMissing);
      } else {
        session.readHeavily(reply, () -> start.apply(value), answer);
      }
    }
  }

  /** Replies with {@link #digest}. */
  static void sendDigest(Session session, Arguments arguments, Reply reply) {
    Key key = arguments.key(1);
    checkLength(session, session.database().lengthBytes(key), "digest");
    HashStream64 hash = Hashing.xxh3_64().hashStream();
    readHeavily(
        session,
        key,
        reply,
        value ->
            session
                .loopStore()
                .scan(
                    key,
                    value,
                    piece -> hash.putBytes(piece.array(), piece.arrayOffset(), piece.limit()),
                    () -> Optional.of(HexFormat.of().toHexDigits(hash.getAsLong()))),
        Optional.<String>empty(),
        (to, digest) -> digest.ifPresentOrElse(to::bulk, to::nil));
  }

  /** Returns a value's 64-bit XXH3 in hexadecimal, or null for a missing key. */
  static @Nullable String digest(Session session, Key key) {
    try (Snapshot value = session.database().snapshot(key)) {
      if (value == null) {
        return null;
      }
      // Hashing visits every byte, and a sparse value can have 2^60 of them.
      checkLength(session, value.lengthBytes(), "digest");
      HashStream64 hash = Hashing.xxh3_64().hashStream();
      ByteBuffer piece = ByteBuffer.allocate((int) Math.min(PIECE_BYTES, value.lengthBytes()));
      for (long offsetBytes = 0; offsetBytes < value.lengthBytes(); offsetBytes += PIECE_BYTES) {
        hash.putBytes(piece.array(), 0, value.read(offsetBytes, piece.clear()));
      }
      return HexFormat.of().toHexDigits(hash.getAsLong());
    }
  }

  /** Refuses a string that is too long to visit each of its bytes, for some purpose. */
  static void checkLength(Session session, long lengthBytes, String purpose) {
    if (lengthBytes > session.configuration().number(Setting.PROTO_MAX_BULK_LEN)) {
      throw CommandException.of(
          "a string of "
              + lengthBytes
              + " bytes exceeds proto-max-bulk-len and is too long to "
              + purpose);
    }
  }
}
