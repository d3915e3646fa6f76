package io.bitcellar.internal.store;

import io.bitcellar.BitField;
import io.bitcellar.BitOperation;
import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Key;
import io.bitcellar.Range;
import io.bitcellar.internal.catalog.Catalog;
import io.bitcellar.internal.jobs.KeyView;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.ColumnValue;
import io.bitcellar.internal.value.DeferredBitmap;
import io.bitcellar.internal.value.Offsets;
import io.bitcellar.internal.value.Ranges;
import io.bitcellar.internal.value.Search;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The part of a {@link StoreDatabase} with the calls on bits. Each call is a transaction. */
abstract class BitCalls extends KeyCalls {
  BitCalls(Store store, KeyView view, int index, @Nullable Catalog catalog) {
    super(store, view, index, catalog);
  }

  /**
   * The path of a write, which all others follow too. The transaction takes the store's lock, and
   * its outermost commit writes the log's buffer.
   */
  @Override
  public boolean setBit(Key key, long offsetBits, boolean bit) {
    return transactions.write(
        key,
        () -> {
          checkOffset(offsetBits);
          // Find the key and the old bit. Either may have to wait, before anything has changed.
          Entry entry = toWrite(key);
          Bitmap bitmap = Entry.bitmapOf(entry);
          coldReads.needBits(bitmap, offsetBits, offsetBits);
          boolean old = bitmap != null && bitmap.get(offsetBits);
          // Add the change to the log's buffer, make it in memory, and note how to undo it.
          if (old != bit) {
            writes.flipBit(entry, offsetBits, bit);
          } else {
            grow(entry, offsetBits);
            keepFromUndo(entry);
          }
          return old;
        });
  }

  @Override
  public boolean getBit(Key key, long offsetBits) {
    return transactions.read(
        key,
        () -> {
          checkOffset(offsetBits);
          Bitmap bitmap = bitmap(key);
          coldReads.needBits(bitmap, offsetBits, offsetBits);
          return bitmap != null && bitmap.get(offsetBits);
        });
  }

  @Override
  public boolean[] getBits(Key key, long... offsetsBits) {
    return transactions.read(
        key,
        () -> {
          checkOffsets(offsetsBits);
          Bitmap bitmap = bitmap(key);
          coldReads.needBits(bitmap, offsetsBits);
          boolean[] bits = new boolean[offsetsBits.length];
          for (int i = 0; bitmap != null && i < bits.length; i++) {
            bits[i] = bitmap.get(offsetsBits[i]);
          }
          return bits;
        });
  }

  @Override
  public long add(Key key, long... offsetsBits) {
    return transactions.write(key, () -> setBits(key, offsetsBits, true));
  }

  @Override
  public long remove(Key key, long... offsetsBits) {
    return transactions.write(key, () -> setBits(key, offsetsBits, false));
  }

  @Override
  public long fill(Key key, long firstBit, long lastBit, boolean bit) {
    return transactions.write(
        key,
        () -> {
          checkOffset(firstBit);
          checkOffset(lastBit);
          Entry entry = toWrite(key);
          needEnds(Entry.bitmapOf(entry), firstBit, lastBit);
          return firstBit > lastBit
              ? 0
              : Ranges.checkCount(writes.fill(entry, firstBit, lastBit, bit));
        });
  }

  @Override
  public long count(Key key) {
    return transactions.read(
        key,
        () -> {
          Entry entry = toRead(key);
          if (Entry.unbuiltValueOf(entry) instanceof DeferredBitmap deferred) {
            return deferred.count();
          }
          Bitmap bitmap = Entry.bitmapOf(entry);
          return bitmap == null ? 0L : Ranges.checkCount(bitmap.count());
        });
  }

  @Override
  public long count(Key key, Range range) {
    return transactions.read(
        key,
        () -> {
          Entry entry = toRead(key);
          if (Entry.unbuiltValueOf(entry) instanceof DeferredBitmap deferred
              && range.firstBit(deferred.lengthBytes()) == 0
              && range.lastBit(deferred.lengthBytes())
                  == Ranges.lastBitOf(deferred.lengthBytes())) {
            return deferred.count();
          }
          Bitmap bitmap = Entry.bitmapOf(entry);
          if (bitmap == null) {
            return 0L;
          }
          long first = range.firstBit(bitmap.lengthBytes());
          long last = range.lastBit(bitmap.lengthBytes());
          needEnds(bitmap, first, last);
          return first > last ? 0 : Ranges.checkCount(bitmap.count(first, last));
        });
  }

  @Override
  public long position(Key key, boolean bit, Range range) {
    return search(key, bit ? -1L : 0L, bitmap -> Search.position(bitmap, bit, range));
  }

  @Override
  public long[] list(Key key, long fromBit, int limit) {
    return list(key, fromBit, limit, bitmap -> Search.list(bitmap, fromBit, limit));
  }

  @Override
  public long[] listBackwards(Key key, long fromBit, int limit) {
    return list(key, fromBit, limit, bitmap -> Search.listBackwards(bitmap, fromBit, limit));
  }

  @Override
  public OptionalLong nth(Key key, long n) {
    return search(key, OptionalLong.empty(), bitmap -> Search.nth(bitmap, n));
  }

  @Override
  public List<OptionalLong> bitField(Key key, List<BitField> steps) {
    return transactions.write(
        key,
        () -> {
          long lastWrittenBit = lastWrittenBit(steps);
          if (coldReads.expectsColdBits()) {
            long[] offsetsBits = steps.stream().mapToLong(BitField::offsetBits).toArray();
            coldReads.needBits(bitmap(key), offsetsBits);
          }
          if (lastWrittenBit < 0) {
            Bitmap bitmap = bitmap(key);
            return steps.stream()
                .map(step -> OptionalLong.of(bitmap == null ? 0 : BitFields.read(bitmap, step)))
                .toList();
          }
          Entry entry = toWrite(key);
          List<OptionalLong> results = new ArrayList<>(steps.size());
          steps.forEach(step -> results.add(apply(entry, step)));
          grow(entry, lastWrittenBit); // As in Redis, even if every step has failed on overflow.
          return results;
        });
  }

  @Override
  public List<Key> keysWithId(long id, List<Key> keys) {
    if (id < 0) {
      throw badOffset();
    }
    if (keys.size() > BitOperation.MAX_SOURCES) {
      throw new BitcellarException(
          Kind.LIMIT, "too many keys: the limit is " + BitOperation.MAX_SOURCES + " in one call");
    }
    Predicate<Key> hasId = key -> transactions.read(key, () -> hasId(key, id));
    return transactions.read(null, () -> keys.stream().distinct().filter(hasId).toList());
  }

  @Override
  public List<Key> eraseId(long id, List<Key> keys) {
    return transactions.write(
        null,
        () -> {
          List<Key> found = keysWithId(id, keys);
          found.forEach(key -> transactions.run(key, () -> removeId(key, id)));
          if (catalog != null) {
            catalog.erase(id, keys);
          }
          return found;
        });
  }

  @Nullable Bitmap bitmap(Key key) {
    return Entry.bitmapOf(toRead(key));
  }

  void checkOffset(long offsetBits) {
    if (offsetBits < 0 || offsetBits > maxOffsetBits) {
      throw badOffset();
    }
  }

  static BitcellarException badOffset() {
    return new BitcellarException(Kind.INVALID, "bit offset is not an integer or out of range");
  }

  private long setBits(Key key, long[] offsetsBits, boolean bit) {
    checkOffsets(offsetsBits);
    Entry entry = toWrite(key);
    Bitmap bitmap = Entry.bitmapOf(entry);
    coldReads.needBits(bitmap, offsetsBits);
    return bitmap == null && !bit ? 0 : writes.setBits(entry, offsetsBits, bit);
  }

  private long[] list(Key key, long fromBit, int limit, Function<Bitmap, long[]> search) {
    if (fromBit < 0) {
      throw badOffset();
    }
    Offsets.checkLimit(limit);
    return search(key, new long[0], search);
  }

  private <T> T search(Key key, T ifMissing, Function<Bitmap, T> search) {
    return transactions.read(
        key,
        () -> {
          Bitmap bitmap = bitmap(key);
          return bitmap == null ? ifMissing : coldReads.search(bitmap, () -> search.apply(bitmap));
        });
  }

  private OptionalLong apply(Entry entry, BitField step) {
    Bitmap bitmap = Entry.bitmapOf(entry);
    long old = bitmap == null ? 0 : BitFields.read(bitmap, step);
    if (step.action() == BitField.Action.GET) {
      return OptionalLong.of(old);
    }
    OptionalLong next = BitFields.next(old, step);
    if (next.isPresent() && next.getAsLong() != old) {
      writes.setField(entry, step.offsetBits(), step.widthBits(), next.getAsLong());
    }
    return next.isPresent() && step.action() == BitField.Action.SET ? OptionalLong.of(old) : next;
  }

  /** Checks the offsets, and returns the highest bit that a step may write, or -1. */
  private long lastWrittenBit(List<BitField> steps) {
    long highest = -1;
    for (BitField step : steps) {
      checkOffset(step.offsetBits());
      if (step.action() != BitField.Action.GET) {
        long last = step.offsetBits() + step.widthBits() - 1;
        if (last < 0) {
          throw badOffset();
        }
        highest = Math.max(highest, last);
      }
    }
    return highest;
  }

  /**
   * A bit that an import has set may be set by an application too, and an undo must not take it
   * then.
   */
  private void keepFromUndo(Entry entry) {
    Note note = entry.note();
    if (note != null && note.isUntouched()) {
      writes.annotate(entry, note.withUntouched(false));
    }
  }

  private void grow(Entry entry, long lastBit) {
    Bitmap bitmap = Entry.bitmapOf(entry);
    if (bitmap == null || bitmap.lengthBytes() < Ranges.lengthHolding(lastBit)) {
      writes.grow(entry, Ranges.lengthHolding(lastBit));
    }
  }

  /** Of a range, only the chunks at its two ends are read. */
  private void needEnds(@Nullable Bitmap bitmap, long firstBit, long lastBit) {
    if (firstBit <= lastBit) {
      coldReads.needBits(bitmap, firstBit, firstBit);
      coldReads.needBits(bitmap, lastBit, lastBit);
    }
  }

  private void checkOffsets(long[] offsetsBits) {
    for (long offset : offsetsBits) {
      checkOffset(offset);
    }
  }

  private boolean hasId(Key key, long id) {
    Entry entry = toRead(key);
    Bitmap ids =
        Entry.valueOf(entry) instanceof ColumnValue column
            ? column.planes().get(ColumnValue.PRESENT)
            : Entry.bitmapOf(entry);
    coldReads.needBits(ids, id, id);
    return ids != null && ids.get(id);
  }

  private void removeId(Key key, long id) {
    Entry entry = toWrite(key);
    Note note = entry.note();
    if (entry.value() instanceof ColumnValue) {
      writes.assignNumbers(entry, new long[] {id}, null);
    } else {
      writes.setBits(entry, new long[] {id}, false);
    }
    if (note != null && note.isUntouched()) {
      writes.annotate(entry, note); // An undo stays possible: its copy loses the id too.
    }
  }
}
