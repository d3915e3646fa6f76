package io.bitcellar.internal.commit;

import io.bitcellar.BitcellarException;
import io.bitcellar.Key;
import io.bitcellar.internal.disk.Failures;
import io.bitcellar.internal.keyspace.Edits;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.query.CrossTable;
import io.bitcellar.internal.query.Evaluator;
import io.bitcellar.internal.query.Slice;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.BitmapBuilder;
import io.bitcellar.internal.value.Offsets;
import io.bitcellar.internal.value.Ranges;
import io.bitcellar.internal.value.Storage;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Turns formulas into tasks. */
public final class Computer {
  /** Results leave the rest of the pool to small writes. */
  private static final int SPILL_PERCENT = 75;

  /** A count writes no memory, so more of it is done before a hand-off to the workers pays. */
  private static final int COUNTING_SPEEDUP = 3;

  private final Storage storage;
  private final Crew crew;
  private final Bitmap empty;
  private long storedWorkBytes;

  public Computer(Storage storage, Executor workers, int workerCount, Tuning tuning) {
    this.storage = storage;
    this.crew = new Crew(storage, workers, workerCount, tuning.heavyWorkBytes());
    this.empty = Bitmap.zeros(0, storage);
  }

  /** Returns the work of all results built since the store opened. Needs the store's lock. */
  public long storedWorkBytes() {
    return storedWorkBytes;
  }

  /** Returns the bitmaps of keys, a missing one being empty. Needs the store's lock. */
  public Bitmap[] sources(List<Key> keys, Function<Key, @Nullable Entry> lookup) {
    Bitmap[] sources = new Bitmap[keys.size()];
    for (int i = 0; i < sources.length; i++) {
      try {
        sources[i] = Objects.requireNonNullElse(Edits.bitmapOf(lookup.apply(keys.get(i))), empty);
      } catch (BitcellarException e) {
        throw Failures.naming(keys.get(i), e);
      }
    }
    return sources;
  }

  /** Needs the store's lock. */
  Task<Bitmap> build(Formula formula, Bitmap[] sources) {
    Evaluator evaluator = formula.over(sources);
    long workBytes = evaluator.workBytes();
    storedWorkBytes += Math.min(workBytes, 1L << 40);
    return new Task<Bitmap>(crew, formula.keys(), sources, workBytes) {
      private final BitmapBuilder[] parts = newBuilders(sliceCount());

      @Override
      void runSlice(int number, Slice slice) {
        evaluator.build(slice, parts[number]);
        parts[number].pause();
      }

      @Override
      Bitmap finish() {
        for (int i = 1; i < parts.length; i++) {
          parts[0].addAll(parts[i]);
        }
        Bitmap result = parts[0].build(evaluator.lengthBytes());
        if (formula.operation() == null && result.count() < 0) {
          result.release();
          throw Ranges.countTooLarge(); // A query that cannot answer stores nothing.
        }
        return result;
      }

      @Override
      void close() {
        for (BitmapBuilder part : parts) {
          part.close();
        }
      }
    };
  }

  public Task<Long> count(Formula formula, Bitmap[] sources) {
    Evaluator evaluator = formula.over(sources);
    return new Task<Long>(crew, formula.keys(), sources, evaluator.workBytes() / COUNTING_SPEEDUP) {
      private final long[] counts = new long[sliceCount()];

      @Override
      void runSlice(int number, Slice slice) {
        counts[number] = evaluator.count(slice);
      }

      @Override
      Long finish() {
        long total = 0;
        for (long count : counts) {
          total += count;
        }
        return Ranges.checkCount(total);
      }
    };
  }

  public Task<long[]> list(Formula formula, Bitmap[] sources, int limit) {
    Evaluator evaluator = formula.over(sources);
    Offsets offsets = new Offsets(limit);
    long workBytes = Math.max(evaluator.workBytes(), 256L * limit);
    return new Task<long[]>(crew, formula.keys(), sources, workBytes) {
      @Override
      boolean isSequential() {
        return true; // So that it can stop as soon as it has enough.
      }

      @Override
      void runSlice(int number, Slice slice) {
        if (!offsets.isFull()) {
          evaluator.list(slice, offsets);
        }
      }

      @Override
      long[] finish() {
        return offsets.toArray();
      }
    };
  }

  /** The keys and sources are the rows, and then the columns. */
  public Task<long[][]> cross(List<Key> keys, Bitmap[] sources, int rowCount) {
    CrossTable table = new CrossTable(sources, rowCount);
    return new Task<long[][]>(crew, keys, sources, table.workBytes()) {
      @Override
      void runSlice(int number, Slice slice) {
        table.add(slice);
      }

      @Override
      long[][] finish() {
        return table.toArray();
      }
    };
  }

  boolean isHeavy(long workBytes) {
    return crew.isHeavy(workBytes);
  }

  private BitmapBuilder[] newBuilders(int count) {
    BitmapBuilder[] builders = new BitmapBuilder[count];
    for (int i = 0; i < count; i++) {
      builders[i] = new BitmapBuilder(storage, SPILL_PERCENT);
    }
    return builders;
  }
}
