package io.bitcellar.internal.commit;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.keyspace.Changes;
import io.bitcellar.internal.keyspace.Edits;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.keyspace.KeyCache;
import io.bitcellar.internal.keyspace.Keyspace;
import io.bitcellar.internal.log.LogReader;
import io.bitcellar.internal.segment.Manifest;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.ListValue;
import io.bitcellar.internal.value.LostValue;
import io.bitcellar.internal.value.Storage;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Applies the records that {@link Writes} wrote.
 *
 * <p>Each of them succeeded once. One that meets damage now cannot give what it gave then, so its
 * key is marked as lost, and never shows an older value.
 */
public final class Replay {
  /** Hears of each key before it changes. A null key stands for all of a database's. */
  public interface Observer {
    void changing(int database, @Nullable Key key);
  }

  private record Begun(Formula formula, Holds.Hold sources) {}

  private record Name(int database, Key key) {}

  private final LogReader log;
  private final KeyCache cache;
  private final Changes changes;
  private final Edits edits;
  private final Storage storage;
  private final Holds holds;
  private final Computer computer;

  /** A computation that never ended never happened. */
  private final Map<Name, Begun> begun = new HashMap<>();

  /** Computations whose sources were lost when they began, with the reason. */
  private final Map<Name, String> doomed = new HashMap<>();

  public Replay(LogReader log, Keyspace keyspace, Holds holds, Computer computer) {
    this.log = log;
    this.cache = keyspace.cache();
    this.changes = keyspace.changes();
    this.edits = keyspace.edits();
    this.storage = keyspace.storage();
    this.holds = holds;
    this.computer = computer;
  }

  /**
   * Applies every record, and returns how many operations they held. Between records at which a
   * checkpoint may be taken, it passes the position to {@code atRest}.
   */
  public long run(LongConsumer atRest) {
    long operations = 0;
    while (log.nextRecord()) {
      for (; log.hasMore(); operations++) {
        applyNext((_, _) -> {});
        edits.journal().commit();
        holds.releaseClosed();
      }
      if (begun.isEmpty() && doomed.isEmpty()) {
        atRest.accept(log.position());
      }
    }
    begun.values().forEach(computation -> computation.sources.close());
    return operations;
  }

  /** Applies records within the open transaction, until they end or one has made it heavy. */
  public void runInTransaction(Observer observer) {
    long workBefore = computer.storedWorkBytes();
    while (!computer.isHeavy(computer.storedWorkBytes() - workBefore) && log.nextRecord()) {
      while (log.hasMore()) {
        applyNext(observer);
      }
    }
  }

  private void applyNext(Observer observer) {
    cache.evictIfOverBudget(changes.heapBytes());
    edits.spillIfFull();
    int op = log.getByte();
    int database = readDatabase();
    if (op == Op.FLUSH) {
      observer.changing(database, null);
      edits.flush(database);
      return;
    }
    Name name = new Name(database, readKey());
    observer.changing(database, name.key);
    Entry entry = cache.findOrAdd(database, name.key);
    Runnable change;
    try {
      change = read(op, name, entry);
    } catch (BitcellarException e) {
      throw e.kind() == Kind.DAMAGED ? e : log.malformed();
    }
    try {
      change.run();
    } catch (BitcellarException e) {
      switch (e.kind()) {
        case DAMAGED -> lose(entry, op, e.getMessage());
        case WRONG_TYPE, INVALID -> throw log.malformed();
        default -> throw e;
      }
    }
  }

  /** Tells which keys the records would change, and applies none. It passes over malformed ones. */
  public void skim(Observer observer) {
    while (log.nextRecord()) {
      try {
        while (log.hasMore()) {
          skimNext(observer);
        }
      } catch (BitcellarException malformed) {
        // The rest of this frame tells nothing.
      }
    }
  }

  private void skimNext(Observer observer) {
    cache.evictIfOverBudget(changes.heapBytes());
    int op = log.getByte();
    int database = readDatabase();
    Key key = op == Op.FLUSH ? null : readKey();
    if (key != null) {
      var _ = read(op, new Name(database, key), cache.findOrAdd(database, key));
    }
    observer.changing(database, key);
  }

  /** Reads all of an operation before any of it is applied, since applying it may fail. */
  private Runnable read(int op, Name name, Entry entry) {
    return switch (op) {
      case Op.CLEAR_BIT, Op.SET_BIT -> {
        long offset = readOffset();
        yield () -> edits.setField(entry, offset, 1, op == Op.SET_BIT ? 1 : 0);
      }
      case Op.CLEAR_BITS, Op.SET_BITS -> {
        long[] offsets = readOffsets();
        yield () -> edits.setBits(entry, offsets, op == Op.SET_BITS);
      }
      case Op.SET_FIELD -> {
        long offset = readOffset();
        int width = (int) log.getNumber(Math.min(Long.SIZE - 1, Long.MAX_VALUE - offset) + 1);
        long number = log.getNumber();
        check(width > 0);
        yield () -> edits.setField(entry, offset, width, number);
      }
      case Op.FILL -> {
        long first = readOffset();
        long last = readOffset();
        boolean bit = log.getNumber(1) == 1;
        check(first <= last);
        yield () -> edits.fill(entry, first, last, bit);
      }
      case Op.GROW -> {
        long length = log.getNumber(Bitmap.MAX_BYTES);
        yield () -> edits.grow(entry, length);
      }
      case Op.WRITE -> {
        long offset = log.getNumber(Bitmap.MAX_BYTES);
        byte[] bytes = log.getBytes((int) Math.min(Op.MAX_PIECE_BYTES, Bitmap.MAX_BYTES - offset));
        yield () -> edits.write(entry, offset, MemorySegment.ofArray(bytes));
      }
      case Op.PUT -> {
        long expiry = readExpiry();
        long length = log.getNumber(Bitmap.MAX_BYTES);
        byte[] bytes = log.getBytes((int) Math.min(Bitmap.MAX_INLINE_BYTES, length));
        yield () -> edits.put(entry, Bitmap.of(bytes, storage).copy(length, storage), expiry);
      }
      case Op.DELETE -> () -> edits.delete(entry);
      case Op.EXPIRE -> {
        long expiry = readExpiry();
        yield () -> edits.expire(entry, expiry);
      }
      case Op.COPY -> {
        Entry source = cache.findOrAdd(readDatabase(), readKey());
        yield () -> edits.copy(source, entry);
      }
      case Op.PUSH -> {
        Database.End end = readEnd();
        List<byte[]> elements = readElements();
        yield () -> edits.push(entry, end, elements);
      }
      case Op.POP -> {
        Database.End end = readEnd();
        int count = (int) log.getNumber(ListValue.MAX_ELEMENTS);
        yield () -> edits.pop(entry, end, count);
      }
      case Op.COMPUTE, Op.BEGIN_COMPUTE -> {
        Formula formula = Formula.readFrom(log);
        yield () -> {
          begin(name, formula);
          if (op == Op.COMPUTE) {
            end(name, entry);
          }
        };
      }
      case Op.END_COMPUTE -> () -> end(name, entry);
      default -> throw log.malformed();
    };
  }

  private void begin(Name name, Formula formula) {
    Begun failed = begun.remove(name);
    if (failed != null) {
      failed.sources.close();
    }
    doomed.remove(name);
    try {
      Bitmap[] sources = computer.sources(formula.keys(), key -> cache.find(name.database, key));
      begun.put(name, new Begun(formula, holds.hold(sources)));
    } catch (BitcellarException e) {
      if (e.kind() != Kind.DAMAGED) {
        throw e;
      }
      doomed.put(name, e.getMessage());
    }
  }

  /** An end without a beginning belongs to a computation that the last checkpoint waited for. */
  private void end(Name name, Entry entry) {
    String damage = doomed.remove(name);
    if (damage != null) {
      throw new BitcellarException(Kind.DAMAGED, damage);
    }
    Begun computation = begun.remove(name);
    if (computation != null) {
      try (Holds.Hold sources = computation.sources) {
        Bitmap result = computer.build(computation.formula, sources.bitmaps()).run();
        edits.put(entry, result.lengthBytes() == 0 ? null : result, Database.NO_EXPIRY);
      }
    }
  }

  private void lose(Entry entry, int op, String reason) {
    boolean replaced = op == Op.COPY || op == Op.COMPUTE || op == Op.END_COMPUTE;
    String why = replaced ? "it was made from damaged data: " + reason : reason;
    edits.put(entry, new LostValue(why), replaced ? Database.NO_EXPIRY : entry.expiryMillis());
  }

  private int readDatabase() {
    return (int) log.getNumber(Manifest.STAGE);
  }

  private Key readKey() {
    return Key.of(log.getBytes(Key.MAX_BYTES));
  }

  private long readOffset() {
    return log.getNumber(Long.MAX_VALUE);
  }

  private long readExpiry() {
    long expiry = log.getNumber() - 1;
    check(expiry >= Database.NO_EXPIRY);
    return expiry;
  }

  private Database.End readEnd() {
    return log.getNumber(1) == 0 ? Database.End.HEAD : Database.End.TAIL;
  }

  private long[] readOffsets() {
    long[] offsets = new long[(int) log.getNumber(Op.MAX_OFFSETS)];
    long offset = 0;
    for (int i = 0; i < offsets.length; i++) {
      long zigzag = log.getNumber();
      offset += zigzag >>> 1 ^ -(zigzag & 1);
      check(offset >= 0);
      offsets[i] = offset;
    }
    return offsets;
  }

  private List<byte[]> readElements() {
    List<byte[]> elements = new ArrayList<>();
    for (long left = log.getNumber(ListValue.MAX_ELEMENTS); left > 0; left--) {
      elements.add(log.getBytes(ListValue.MAX_CONTENT_BYTES));
    }
    check(!elements.isEmpty());
    return elements;
  }

  private void check(boolean wellFormed) {
    if (!wellFormed) {
      throw log.malformed();
    }
  }
}
