package io.bitcellar.internal.keys;

import io.bitcellar.Database;
import io.bitcellar.IdDictionary;
import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.SmallHash;
import io.bitcellar.internal.files.LogReader;
import io.bitcellar.internal.files.LogWriter;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.ListValue;
import io.bitcellar.internal.value.Value;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The kinds of step in a log record. {@link LoggedWrites} writes them, and {@link #readFields}
 * reads them for a {@link Replay}. A step is stored as:
 *
 * <ol>
 *   <li>its code, in one byte. Codes 17 and 18 belong to format 1
 *   <li>the number of its database
 *   <li>its key, unless it is a flush
 *   <li>the fields that {@link #readFields} names, in that order
 * </ol>
 *
 * <p>An expiry is stored plus one, so that 0 stands for none. See docs/internals/format.md for the
 * rest.
 */
public enum Operation {
  CLEAR_BIT(1),
  SET_BIT(2),
  CLEAR_BITS(3),
  SET_BITS(4),
  SET_FIELD(5),
  FILL(6),
  GROW(7),
  WRITE(8),
  /**
   * Replaces a value by some bytes and then zeros. Fills and writes bring the rest of a long one.
   */
  PUT(9),
  DELETE(10),
  EXPIRE(11),
  COPY(12),
  PUSH(13),
  POP(14),
  FLUSH(15),
  /** Stores a formula's result. Its keys are of the destination's database. */
  COMPUTE(16),
  APPEND_NAME(19),
  /** Logs the id instead of the name, so that a forgotten name is not written to disk again. */
  FORGET_NAME(20),
  CREATE_COLUMN(21),
  /** An addition is logged as its result. */
  SET_NUMBERS(22),
  REMOVE_NUMBERS(23),
  PUT_FIELDS(24),
  REMOVE_FIELDS(25),
  /** Sets a key's note. An empty string of bytes removes it. */
  ANNOTATE(26);

  /** The most offsets in one step. More take several. */
  static final int MAX_OFFSETS = 1 << 16;

  /** The most bytes in one {@link #WRITE}. A longer value takes several. */
  static final int MAX_WRITE_BYTES = 256 << 10;

  private static final Map<Integer, Operation> BY_CODE =
      Stream.of(values())
          .collect(Collectors.toMap(operation -> operation.code, operation -> operation));

  /** What a step that has been read does to its key. */
  public interface Effect {
    void apply(Keyspace keyspace, Entry entry);
  }

  /** An effect that replaces its key's value and expiry by something made from other keys. */
  public record Derived(Effect effect) implements Effect {
    @Override
    public void apply(Keyspace keyspace, Entry entry) {
      effect.apply(keyspace, entry);
    }
  }

  /** Reads the fields of the step that has a code. */
  public interface Reader {
    Effect read(int code, LogReader log);
  }

  /** Computes or defers a formula's result, and gives the caller a reference to it. */
  public interface Calculator {
    Value resultOf(Formula formula, Function<Key, @Nullable Entry> lookup);
  }

  final int code;

  Operation(int code) {
    this.code = code;
  }

  /** Returns the reader for the present format. */
  public static Reader reader(Calculator calculator) {
    return (code, log) -> {
      Operation operation = BY_CODE.get(code);
      if (operation == null) {
        throw log.malformed();
      }
      return operation.readFields(log, calculator);
    };
  }

  /** Reads all of a step's fields first, so that applying it can fail without losing the place. */
  private Effect readFields(LogReader log, Calculator calculator) {
    return switch (this) {
      case CLEAR_BIT, SET_BIT -> {
        long offsetBits = log.getNumber(Long.MAX_VALUE);
        yield (keys, entry) -> keys.mutations().setBit(entry, offsetBits, this == SET_BIT);
      }
      case CLEAR_BITS, SET_BITS -> {
        long[] offsetsBits = readOffsets(log, MAX_OFFSETS);
        yield (keys, entry) -> keys.mutations().setBits(entry, offsetsBits, this == SET_BITS);
      }
      case SET_FIELD -> {
        long offsetBits = log.getNumber(Long.MAX_VALUE);
        int width = (int) log.getNumber(Math.min(Long.SIZE - 1, Long.MAX_VALUE - offsetBits) + 1);
        check(width > 0, log);
        long number = log.getNumber();
        yield (keys, entry) -> keys.mutations().setField(entry, offsetBits, width, number);
      }
      case FILL -> {
        long firstBit = log.getNumber(Long.MAX_VALUE);
        long lastBit = log.getNumber(Long.MAX_VALUE);
        boolean bit = log.getNumber(1) == 1;
        check(firstBit <= lastBit, log);
        yield (keys, entry) -> keys.mutations().fill(entry, firstBit, lastBit, bit);
      }
      case GROW -> {
        long lengthBytes = log.getNumber(Bitmap.MAX_BYTES);
        yield (keys, entry) -> keys.mutations().grow(entry, lengthBytes);
      }
      case WRITE -> {
        long offset = log.getNumber(Bitmap.MAX_BYTES);
        byte[] bytes = log.getBytes((int) Math.min(MAX_WRITE_BYTES, Bitmap.MAX_BYTES - offset));
        yield (keys, entry) -> keys.mutations().write(entry, offset, MemorySegment.ofArray(bytes));
      }
      case PUT -> {
        long expiryMillis = readExpiry(log);
        long lengthBytes = log.getNumber(Bitmap.MAX_BYTES);
        byte[] start = log.getBytes((int) Math.min(Bitmap.MAX_INLINE_BYTES, lengthBytes));
        yield (keys, entry) -> {
          Bitmap value = Bitmap.of(start, keys.storage()).copy(lengthBytes, keys.storage());
          keys.mutations().put(entry, value, expiryMillis);
        };
      }
      case DELETE -> (keys, entry) -> keys.mutations().delete(entry);
      case EXPIRE -> {
        long expiryMillis = readExpiry(log);
        yield (keys, entry) -> keys.mutations().expire(entry, expiryMillis);
      }
      case COPY -> {
        int database = readDatabase(log);
        Key source = readKey(log);
        yield new Derived(
            (keys, entry) ->
                keys.mutations().copy(keys.cache().findOrAdd(database, source), entry));
      }
      case PUSH -> {
        Database.End end = readEnd(log);
        List<byte[]> elements = readWords(log, ListValue.MAX_ELEMENTS, ListValue.MAX_CONTENT_BYTES);
        check(!elements.isEmpty(), log);
        yield (keys, entry) -> keys.mutations().push(entry, end, elements);
      }
      case POP -> {
        Database.End end = readEnd(log);
        int count = (int) log.getNumber(ListValue.MAX_ELEMENTS);
        yield (keys, entry) -> keys.mutations().pop(entry, end, count);
      }
      case FLUSH -> throw new IllegalStateException("a flush has neither a key nor fields");
      case COMPUTE -> {
        Formula formula = Formula.readFrom(log);
        yield new Derived(
            (keys, entry) -> {
              Value result =
                  calculator.resultOf(
                      formula, key -> keys.cache().find(entry.space.database(), key));
              keys.mutations().putResult(entry, result);
            });
      }
      case APPEND_NAME -> {
        byte[] name = log.getBytes(IdDictionary.MAX_NAME_BYTES);
        yield (keys, entry) -> keys.mutations().dictionaries.append(entry, name);
      }
      case FORGET_NAME -> {
        long id = log.getNumber(IdDictionary.MAX_IDS);
        yield (keys, entry) -> keys.mutations().dictionaries.forget(entry, id);
      }
      case CREATE_COLUMN -> {
        int decimals = (int) log.getNumber(NumberColumn.MAX_DECIMALS);
        yield (keys, entry) -> keys.mutations().columns.create(entry, decimals);
      }
      case SET_NUMBERS, REMOVE_NUMBERS -> {
        long[] ids = readOffsets(log, NumberColumn.MAX_BATCH);
        long[] numbers = this == SET_NUMBERS ? new long[ids.length] : null;
        for (int i = 0; numbers != null && i < numbers.length; i++) {
          numbers[i] = readSigned(log);
        }
        yield (keys, entry) -> keys.mutations().columns.assign(entry, ids, numbers);
      }
      case PUT_FIELDS, REMOVE_FIELDS -> {
        List<byte[]> words = readWords(log, 2 * SmallHash.MAX_FIELDS, SmallHash.MAX_BYTES);
        check(this == REMOVE_FIELDS || words.size() % 2 == 0, log);
        yield (keys, entry) -> keys.mutations().changeHash(entry, words, this == PUT_FIELDS);
      }
      case ANNOTATE -> {
        byte[] bytes = log.getBytes(Note.MAX_BYTES);
        Note note = bytes.length == 0 ? null : Note.decode(bytes);
        yield (keys, entry) -> keys.mutations().annotate(entry, note);
      }
    };
  }

  static int readDatabase(LogReader log) {
    int database = (int) log.getNumber(Manifest.SPACES - 1);
    check(!LocalKeys.isLocal(database), log);
    return database;
  }

  static Key readKey(LogReader log) {
    return Key.of(log.getBytes(Key.MAX_BYTES));
  }

  /** Writes a count, and then each offset less the one before it. */
  static void writeOffsets(long[] offsets, LogWriter log) {
    log.putNumber(offsets.length);
    long previous = 0;
    for (long offset : offsets) {
      writeSigned(offset - previous, log);
      previous = offset;
    }
  }

  private static long[] readOffsets(LogReader log, int maxCount) {
    long[] offsets = new long[(int) log.getNumber(maxCount)];
    long offset = 0;
    for (int i = 0; i < offsets.length; i++) {
      offset += readSigned(log);
      check(offset >= 0, log);
      offsets[i] = offset;
    }
    return offsets;
  }

  private static List<byte[]> readWords(LogReader log, int maxCount, int maxWordBytes) {
    List<byte[]> words = new ArrayList<>();
    for (long left = log.getNumber(maxCount); left > 0; left--) {
      words.add(log.getBytes(maxWordBytes));
    }
    return words;
  }

  static void writeWords(List<byte[]> words, LogWriter log) {
    log.putNumber(words.size());
    words.forEach(log::putBytes);
  }

  static long maxBytesOf(List<byte[]> words) {
    return words.stream().mapToLong(word -> 5L + word.length).sum();
  }

  static void writeSigned(long number, LogWriter log) {
    log.putNumber(number << 1 ^ number >> 63);
  }

  private static long readSigned(LogReader log) {
    long zigzag = log.getNumber();
    return zigzag >>> 1 ^ -(zigzag & 1);
  }

  private static long readExpiry(LogReader log) {
    long expiry = log.getNumber() - 1;
    check(expiry >= Database.NO_EXPIRY, log);
    return expiry;
  }

  private static void check(boolean wellFormed, LogReader log) {
    if (!wellFormed) {
      throw log.malformed();
    }
  }

  private static Database.End readEnd(LogReader log) {
    return log.getNumber(1) == 0 ? Database.End.HEAD : Database.End.TAIL;
  }
}
