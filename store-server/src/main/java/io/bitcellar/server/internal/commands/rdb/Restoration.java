package io.bitcellar.server.internal.commands.rdb;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.SmallHash;
import io.bitcellar.Snapshot;
import io.bitcellar.Transaction;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.commands.roaring.BitmapAdder;
import io.bitcellar.server.internal.commands.roaring.RoaringFile;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import io.bitcellar.server.internal.streams.FetchedStream;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Stores the value of one of the {@link Payloads}, in short steps: it sums the payload, reads the
 * start of the value, unpacks a long string piece by piece, and writes. Only the last step touches
 * the key, so a bad payload changes nothing.
 */
public final class Restoration implements Session.Steps {
  /** The bytes of a payload. */
  @FunctionalInterface
  public interface Source {
    /** Returns a part that lies within the payload. It must not throw {@code MustWait}. */
    byte[] read(long offsetBytes, int lengthBytes);
  }

  private sealed interface State {}

  private record Summing(long summedBytes, long checksum) implements State {}

  private record Unpacking(RdbInput in, RdbInput.Blob string, Function<Snapshot, Writing> then)
      implements State {}

  /** The last step. It may be taken again, and finds the key missing. */
  @FunctionalInterface
  private non-sealed interface Writing extends State {
    void write(Database database) throws IOException;
  }

  private static final int STEP_BYTES = 128 << 10;
  private static final int FOOTER_BYTES = Short.BYTES + Long.BYTES;

  /** No list or hash that a store holds has a longer payload. */
  private static final int MAX_WORDS_BYTES = 2 << 20;

  private final Bitcellar store;
  private final long maxOffsetBits;
  private final Key key;
  private final long expiryMillis;
  private final long payloadBytes;
  private final Source payload;
  private State state = new Summing(0, 0);
  private Snapshot.@Nullable Builder builder;
  private @Nullable Snapshot unpacked;

  /** The expiry is a time since the epoch, or {@link Database#NO_EXPIRY}. */
  public Restoration(
      Bitcellar store,
      long maxOffsetBits,
      Key key,
      long expiryMillis,
      long payloadBytes,
      Source payload) {
    this.store = store;
    this.maxOffsetBits = maxOffsetBits;
    this.key = key;
    this.expiryMillis = expiryMillis;
    this.payloadBytes = payloadBytes;
    this.payload = payload;
  }

  /** Returns whether the next step is the last. After a first step there is nothing to close. */
  public boolean isReadyToWrite() {
    return state instanceof Writing;
  }

  @Override
  public boolean advance(Database database, Reply reply) {
    try {
      switch (state) {
        case Summing summing -> state = sum(summing);
        case Unpacking unpacking -> state = unpack(unpacking);
        case Writing writing -> {
          write(database, writing);
          reply.ok();
          return true;
        }
      }
      return false;
    } catch (BadDump | IOException bad) {
      throw CommandException.of("Bad data format: " + bad.getMessage());
    }
  }

  @Override
  public long heapBytes() {
    return 4L * STEP_BYTES + 2 * Math.min(payloadBytes, MAX_WORDS_BYTES);
  }

  @Override
  public void close() {
    if (builder != null) {
      builder.close();
    }
    if (unpacked != null) {
      unpacked.close();
    }
  }

  private State sum(Summing from) throws IOException {
    if (payloadBytes < FOOTER_BYTES) {
      throw badFooter();
    }
    byte[] piece = pieceAt(from.summedBytes, payloadBytes - Long.BYTES);
    long checksum = Crc64.update(from.checksum, piece, 0, piece.length);
    if (from.summedBytes + piece.length < payloadBytes - Long.BYTES) {
      return new Summing(from.summedBytes + piece.length, checksum);
    }
    long valueEnd = payloadBytes - FOOTER_BYTES;
    ByteBuffer footer = ByteBuffer.wrap(pieceAt(valueEnd, payloadBytes)).order(LITTLE_ENDIAN);
    Dialect dialect = Dialect.ofVersion(footer.getChar());
    long stated = footer.getLong();
    if (!dialect.isKnown() || (stated != 0 && stated != checksum)) {
      throw badFooter();
    }
    return open(new RdbInput(new FetchedStream(offset -> pieceAt(offset, valueEnd))), dialect);
  }

  private State open(RdbInput in, Dialect dialect) throws IOException {
    int type = in.nextByte();
    if (type == RdbCodes.STRING) {
      return openString(in);
    }
    if (dialect.isBitmap(type)) {
      return openBitmap(in);
    }
    if (ListReader.isList(type)) {
      return readList(in, type);
    }
    // No time has passed, so that every field with an expiry is noticed.
    HashReader hashes = new HashReader(in, dialect, Long.MIN_VALUE);
    if (hashes.reads(type)) {
      return readHash(in, hashes, type);
    }
    throw cannotHold("a value of the type " + dialect.foreignTypeName(type));
  }

  private State openString(RdbInput in) throws IOException {
    RdbInput.Blob string = in.string();
    checkLength(string.lengthBytes());
    if (string.lengthBytes() > STEP_BYTES) {
      return new Unpacking(in, string, value -> database -> database.set(key, value));
    }
    byte[] value = string.readAll();
    return atEnd(in, database -> database.set(key, value));
  }

  private State openBitmap(RdbInput in) throws IOException {
    long lengthBytes = in.length();
    checkLength(lengthBytes);
    RdbInput.Blob portable = in.string();
    if (portable.lengthBytes() > BitmapAdder.MAX_FILE_BYTES) {
      throw cannotHold(
          "a native bitmap of over %d bytes from RESTORE. Use: bitcellar import redis"
              .formatted(BitmapAdder.MAX_FILE_BYTES));
    }
    return new Unpacking(in, portable, bits -> database -> putBitmap(database, lengthBytes, bits));
  }

  private Writing readList(RdbInput in, int type) throws IOException {
    List<byte[]> elements = payloadBytes > MAX_WORDS_BYTES ? null : ListReader.read(in, type, true);
    if (elements == null) {
      throw cannotHold(
          "a list of over %d elements or %d bytes"
              .formatted(Database.MAX_LIST_ELEMENTS, Database.MAX_LIST_BYTES));
    }
    if (elements.isEmpty()) {
      throw BadDump.damaged("an empty list");
    }
    return atEnd(in, database -> database.push(key, Database.End.TAIL, elements));
  }

  private Writing readHash(RdbInput in, HashReader hashes, int type) throws IOException {
    HashReader.Hash hash = payloadBytes > MAX_WORDS_BYTES ? null : hashes.read(type);
    if (hash == null || hash.skippedAs() != null) {
      throw cannotHold(
          "a hash of over %d fields or %d bytes, or with a field that expires"
              .formatted(SmallHash.MAX_FIELDS, SmallHash.MAX_BYTES));
    }
    List<byte[]> words = hash.words();
    if (words.isEmpty()) {
      throw BadDump.damaged("an empty hash");
    }
    Set<ByteBuffer> fields = new HashSet<>();
    for (int index = 0; index < words.size(); index += 2) {
      if (!fields.add(ByteBuffer.wrap(words.get(index)))) {
        throw BadDump.damaged("a hash that has a field twice");
      }
    }
    return atEnd(in, database -> database.hash(key).put(words));
  }

  private State unpack(Unpacking from) throws IOException {
    if (builder == null) {
      builder = store.newValue();
    }
    byte[] piece = from.string.bytes().readNBytes(STEP_BYTES);
    builder.append(ByteBuffer.wrap(piece));
    if (piece.length == STEP_BYTES) {
      return from;
    }
    unpacked = builder.build();
    return atEnd(from.in, from.then.apply(unpacked));
  }

  private void write(Database database, Writing writing) throws IOException {
    try (Transaction transaction = store.begin()) {
      database.delete(key);
      if (expiryMillis == Database.NO_EXPIRY) {
        writing.write(database);
      } else if (expiryMillis > store.nowMillis()) {
        writing.write(database);
        database.expireAt(key, expiryMillis);
      }
      transaction.commit();
    }
  }

  private void putBitmap(Database database, long lengthBytes, Snapshot portable)
      throws IOException {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment bytes = arena.allocate(portable.lengthBytes());
      portable.read(0, bytes.asByteBuffer());
      RoaringFile file = NativeBitmaps.check(lengthBytes, bytes);
      database.set(key, new byte[0]);
      if (lengthBytes > 0) {
        database.setBit(key, (lengthBytes - 1) * Byte.SIZE, false);
      }
      BitmapAdder.add(file, database, key);
    }
  }

  private byte[] pieceAt(long offsetBytes, long endBytes) {
    return payload.read(offsetBytes, (int) Math.min(STEP_BYTES, endBytes - offsetBytes));
  }

  private void checkLength(long lengthBytes) {
    if (lengthBytes - 1 > maxOffsetBits / Byte.SIZE) {
      throw cannotHold("a string of " + lengthBytes + " bytes, which exceeds max-bits");
    }
  }

  private static Writing atEnd(RdbInput in, Writing writing) throws IOException {
    if (!in.atEnd()) {
      throw BadDump.unknown("more follows the value");
    }
    return writing;
  }

  private static CommandException badFooter() {
    return CommandException.of("DUMP payload version or checksum are wrong");
  }

  private static CommandException cannotHold(String what) {
    return CommandException.of("Bitcellar cannot take " + what);
  }
}
