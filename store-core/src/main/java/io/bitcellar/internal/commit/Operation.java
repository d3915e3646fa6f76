package io.bitcellar.internal.commit;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.keyspace.Keyspace;
import io.bitcellar.internal.log.LogReader;
import io.bitcellar.internal.log.LogWriter;
import io.bitcellar.internal.segment.Manifest;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.ListValue;
import io.bitcellar.internal.value.Storage;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/**
 * One step of a log record. Each kind has its code, its fields and its effect here, and commands
 * and the replay both come through them. The codes are stored: see docs/format.md.
 */
sealed interface Operation {
  int code();

  /** Writes what follows the code, the database and the key. */
  default void writeFields(LogWriter log) {}

  /** Returns at most how much that takes, beyond four numbers. */
  default long extraBytes() {
    return 0;
  }

  /** Reads all of an operation's fields, so that applying it can fail without losing the place. */
  static Operation read(int code, LogReader log) {
    return switch (code) {
      case SetBit.CLEAR, SetBit.SET -> new SetBit(readOffset(log), code == SetBit.SET);
      case SetBits.CLEAR, SetBits.SET -> SetBits.read(log, code == SetBits.SET);
      case SetField.CODE -> SetField.read(log);
      case Fill.CODE -> Fill.read(log);
      case Grow.CODE -> new Grow(log.getNumber(Bitmap.MAX_BYTES));
      case Write.CODE -> Write.read(log);
      case Put.CODE -> Put.read(log);
      case Delete.CODE -> new Delete();
      case Expire.CODE -> new Expire(readExpiry(log));
      case Copy.CODE -> new Copy(readDatabase(log), readKey(log));
      case Push.CODE -> Push.read(log);
      case Pop.CODE -> new Pop(readEnd(log), (int) log.getNumber(ListValue.MAX_ELEMENTS));
      case Flush.CODE -> new Flush();
      case Compute.CODE -> new Compute(Formula.readFrom(log));
      case BeginCompute.CODE -> new BeginCompute(Formula.readFrom(log));
      case EndCompute.CODE -> new EndCompute();
      default -> throw log.malformed();
    };
  }

  /** An operation that changes one key, and needs nothing but the keyspace for that. */
  sealed interface OnKey extends Operation {
    void apply(Keyspace keyspace, Entry entry);
  }

  record SetBit(long offsetBits, boolean bit) implements OnKey {
    static final int CLEAR = 1;
    static final int SET = 2;

    @Override
    public int code() {
      return bit ? SET : CLEAR;
    }

    @Override
    public void writeFields(LogWriter log) {
      log.putNumber(offsetBits);
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().setBit(entry, offsetBits, bit);
    }
  }

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record SetBits(long[] offsetsBits, boolean bit) implements OnKey {
    static final int CLEAR = 3;
    static final int SET = 4;
    static final int MAX_OFFSETS = 1 << 16;

    static SetBits read(LogReader log, boolean bit) {
      long[] offsets = new long[(int) log.getNumber(MAX_OFFSETS)];
      long offset = 0;
      for (int i = 0; i < offsets.length; i++) {
        long zigzag = log.getNumber();
        offset += zigzag >>> 1 ^ -(zigzag & 1);
        check(offset >= 0, log);
        offsets[i] = offset;
      }
      return new SetBits(offsets, bit);
    }

    @Override
    public int code() {
      return bit ? SET : CLEAR;
    }

    @Override
    public long extraBytes() {
      return (long) LogWriter.MAX_NUMBER_BYTES * offsetsBits.length;
    }

    @Override
    public void writeFields(LogWriter log) {
      log.putNumber(offsetsBits.length);
      long previous = 0;
      for (long offset : offsetsBits) {
        log.putNumber((offset - previous) << 1 ^ (offset - previous) >> 63);
        previous = offset;
      }
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().setBits(entry, offsetsBits, bit);
    }
  }

  record SetField(long offsetBits, int widthBits, long number) implements OnKey {
    static final int CODE = 5;

    static SetField read(LogReader log) {
      long offset = readOffset(log);
      int width = (int) log.getNumber(Math.min(Long.SIZE - 1, Long.MAX_VALUE - offset) + 1);
      check(width > 0, log);
      return new SetField(offset, width, log.getNumber());
    }

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public void writeFields(LogWriter log) {
      log.putNumber(offsetBits);
      log.putByte(widthBits);
      log.putNumber(number);
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().setField(entry, offsetBits, widthBits, number);
    }
  }

  record Fill(long firstBit, long lastBit, boolean bit) implements OnKey {
    static final int CODE = 6;

    static Fill read(LogReader log) {
      Fill fill = new Fill(readOffset(log), readOffset(log), log.getNumber(1) == 1);
      check(fill.firstBit <= fill.lastBit, log);
      return fill;
    }

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public void writeFields(LogWriter log) {
      log.putNumber(firstBit);
      log.putNumber(lastBit);
      log.putByte(bit ? 1 : 0);
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().fill(entry, firstBit, lastBit, bit);
    }
  }

  record Grow(long lengthBytes) implements OnKey {
    static final int CODE = 7;

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public void writeFields(LogWriter log) {
      log.putNumber(lengthBytes);
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().grow(entry, lengthBytes);
    }
  }

  record Write(long offsetBytes, MemorySegment bytes) implements OnKey {
    static final int CODE = 8;

    /** A longer value takes several. */
    static final int MAX_BYTES = 256 << 10;

    static Write read(LogReader log) {
      long offset = log.getNumber(Bitmap.MAX_BYTES);
      byte[] bytes = log.getBytes((int) Math.min(MAX_BYTES, Bitmap.MAX_BYTES - offset));
      return new Write(offset, MemorySegment.ofArray(bytes));
    }

    /** Writes the fields, and returns one whose bytes lie in the log's buffer, to be filled in. */
    static Write inLog(LogWriter log, long offsetBytes, long lengthBytes) {
      log.putNumber(offsetBytes);
      return new Write(offsetBytes, log.putBytes((int) lengthBytes));
    }

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public void writeFields(LogWriter log) {
      inLog(log, offsetBytes, bytes.byteSize()).bytes.copyFrom(bytes);
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().write(entry, offsetBytes, bytes);
    }
  }

  /**
   * Replaces a value by some bytes and then zeros. Fills and writes bring the rest of a long one.
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Put(long expiryMillis, long lengthBytes, byte[] start) implements OnKey {
    static final int CODE = 9;

    static Put read(LogReader log) {
      long expiry = readExpiry(log);
      long length = log.getNumber(Bitmap.MAX_BYTES);
      return new Put(expiry, length, log.getBytes((int) Math.min(Bitmap.MAX_INLINE_BYTES, length)));
    }

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public void writeFields(LogWriter log) {
      log.putNumber(expiryMillis + 1);
      log.putNumber(lengthBytes);
      log.putBytes(start);
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      Storage storage = keyspace.storage();
      keyspace
          .mutations()
          .put(entry, Bitmap.of(start, storage).copy(lengthBytes, storage), expiryMillis);
    }
  }

  record Delete() implements OnKey {
    static final int CODE = 10;

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().delete(entry);
    }
  }

  record Expire(long expiryMillis) implements OnKey {
    static final int CODE = 11;

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public void writeFields(LogWriter log) {
      log.putNumber(expiryMillis + 1);
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().expire(entry, expiryMillis);
    }
  }

  record Copy(int sourceDatabase, Key sourceKey) implements OnKey {
    static final int CODE = 12;

    static Copy of(Entry source) {
      return new Copy(source.space().database(), Key.of(source.key()));
    }

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public long extraBytes() {
      return sourceKey.lengthBytes();
    }

    @Override
    public void writeFields(LogWriter log) {
      log.putByte(sourceDatabase);
      log.putBytes(sourceKey.toByteArray());
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().copy(keyspace.cache().findOrAdd(sourceDatabase, sourceKey), entry);
    }
  }

  record Push(Database.End end, List<byte[]> elements) implements OnKey {
    static final int CODE = 13;

    static Push read(LogReader log) {
      Database.End end = readEnd(log);
      List<byte[]> elements = new ArrayList<>();
      for (long left = log.getNumber(ListValue.MAX_ELEMENTS); left > 0; left--) {
        elements.add(log.getBytes(ListValue.MAX_CONTENT_BYTES));
      }
      check(!elements.isEmpty(), log);
      return new Push(end, elements);
    }

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public long extraBytes() {
      return elements.stream().mapToLong(element -> 5L + element.length).sum();
    }

    @Override
    public void writeFields(LogWriter log) {
      writeEnd(end, log);
      log.putNumber(elements.size());
      elements.forEach(log::putBytes);
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().push(entry, end, elements);
    }
  }

  record Pop(Database.End end, int count) implements OnKey {
    static final int CODE = 14;

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public void writeFields(LogWriter log) {
      writeEnd(end, log);
      log.putNumber(count);
    }

    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      keyspace.mutations().pop(entry, end, count);
    }
  }

  /** The one operation without a key. */
  record Flush() implements Operation {
    static final int CODE = 15;

    @Override
    public int code() {
      return CODE;
    }

    void apply(Keyspace keyspace, int database) {
      keyspace.mutations().flush(database);
    }
  }

  /** Stores a formula's result. Its keys are of the destination's database. */
  record Compute(Formula formula) implements Operation {
    static final int CODE = 16;

    @Override
    public int code() {
      return CODE;
    }

    @Override
    public long extraBytes() {
      return formula.maxLoggedBytes();
    }

    @Override
    public void writeFields(LogWriter log) {
      formula.writeTo(log);
    }

    /** Takes over the hold on the result, which the caller has computed. */
    void apply(Keyspace keyspace, Entry entry, Bitmap result) {
      keyspace.mutations().putResult(entry, result);
    }
  }

  /** Only in logs of format 1: see {@link SplitComputations}. */
  record BeginCompute(Formula formula) implements Operation {
    static final int CODE = 17;

    @Override
    public int code() {
      return CODE;
    }
  }

  /** Only in logs of format 1: see {@link SplitComputations}. */
  record EndCompute() implements Operation {
    static final int CODE = 18;

    @Override
    public int code() {
      return CODE;
    }
  }

  static int readDatabase(LogReader log) {
    return (int) log.getNumber(Manifest.STAGE);
  }

  static Key readKey(LogReader log) {
    return Key.of(log.getBytes(Key.MAX_BYTES));
  }

  private static long readOffset(LogReader log) {
    return log.getNumber(Long.MAX_VALUE);
  }

  private static long readExpiry(LogReader log) {
    long expiry = log.getNumber() - 1;
    check(expiry >= Database.NO_EXPIRY, log);
    return expiry;
  }

  private static Database.End readEnd(LogReader log) {
    return log.getNumber(1) == 0 ? Database.End.HEAD : Database.End.TAIL;
  }

  private static void writeEnd(Database.End end, LogWriter log) {
    log.putByte(end == Database.End.HEAD ? 0 : 1);
  }

  private static void check(boolean wellFormed, LogReader log) {
    if (!wellFormed) {
      throw log.malformed();
    }
  }
}
