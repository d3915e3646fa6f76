package io.bitcellar.internal.commit;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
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
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Turns formulas into jobs. A light job is one piece, left for the caller to run; a heavy one is
 * cut into slices and started on the workers. The caller keeps the sources alive until it ends.
 */
public final class Computer {
  /** Results leave the rest of the pool to small writes. */
  private static final int SPILL_PERCENT = 75;

  /** A count writes no memory, so more of it is done before a hand-off to the workers pays. */
  private static final int COUNTING_SPEEDUP = 3;

  private static final List<Slice> WHOLE = List.of(Slice.ALL);

  private final Storage storage;
  private final Executor workers;
  private final int workerCount;
  private final long heavyWorkBytes;
  private final Bitmap empty;
  private long storedWorkBytes;

  public Computer(Storage storage, Executor workers, int workerCount, Tuning tuning) {
    this.storage = storage;
    this.workers = workers;
    this.workerCount = workerCount;
    this.heavyWorkBytes = tuning.heavyWorkBytes();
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
  Job<Bitmap> build(Formula formula, Bitmap[] sources) {
    Evaluator evaluator = formula.over(sources);
    long workBytes = evaluator.workBytes();
    storedWorkBytes += Math.min(workBytes, 1L << 40);
    return start(
        new Sliced<Bitmap>(formula.keys(), sources, workBytes) {
          private final List<BitmapBuilder> parts =
              slices.stream().map(_ -> new BitmapBuilder(storage, SPILL_PERCENT)).toList();

          @Override
          void run(int piece, Slice slice) {
            evaluator.build(slice, parts.get(piece));
            parts.get(piece).pause();
          }

          @Override
          public Bitmap finish() {
            BitmapBuilder whole = parts.getFirst();
            parts.subList(1, parts.size()).forEach(whole::addAll);
            Bitmap result = storage.read(() -> whole.build(evaluator.lengthBytes()));
            if (formula.operation() == null && result.count() < 0) {
              result.release();
              throw Ranges.countTooLarge(); // A query that cannot answer stores nothing.
            }
            return result;
          }

          @Override
          public void close() {
            parts.forEach(BitmapBuilder::close);
          }
        });
  }

  public Job<Long> count(Formula formula, Bitmap[] sources) {
    Evaluator evaluator = formula.over(sources);
    return start(
        new Sliced<Long>(formula.keys(), sources, evaluator.workBytes() / COUNTING_SPEEDUP) {
          private final AtomicLong total = new AtomicLong();

          @Override
          void run(int piece, Slice slice) {
            total.addAndGet(evaluator.count(slice));
          }

          @Override
          public Long finish() {
            return Ranges.checkCount(total.get());
          }
        });
  }

  public Job<long[]> list(Formula formula, Bitmap[] sources, int limit) {
    Evaluator evaluator = formula.over(sources);
    Offsets offsets = new Offsets(limit);
    long workBytes = Math.max(evaluator.workBytes(), 256L * limit);
    return start(
        new Sliced<long[]>(formula.keys(), sources, workBytes) {
          // In order, so that it can stop as soon as it has enough.
          @Override
          public int pieceCount() {
            return 1;
          }

          @Override
          public void run(int onlyPiece) {
            for (int slice = 0; slice < slices.size() && !offsets.isFull(); slice++) {
              super.run(slice);
            }
          }

          @Override
          void run(int piece, Slice slice) {
            evaluator.list(slice, offsets);
          }

          @Override
          public long[] finish() {
            return offsets.toArray();
          }
        });
  }

  /** The keys and sources are the rows, and then the columns. */
  public Job<long[][]> cross(List<Key> keys, Bitmap[] sources, int rowCount) {
    CrossTable table = new CrossTable(sources, rowCount);
    return start(
        new Sliced<long[][]>(keys, sources, table.workBytes()) {
          @Override
          void run(int piece, Slice slice) {
            table.add(slice);
          }

          @Override
          public long[][] finish() {
            return table.toArray();
          }
        });
  }

  boolean isHeavy(long workBytes) {
    return workBytes > heavyWorkBytes;
  }

  private <T> Job<T> start(Sliced<T> work) {
    Job<T> job = new Job<>(work);
    return work.heavy ? job.start(workers, workerCount) : job;
  }

  /** Work with one piece for each slice of its sources. */
  private abstract class Sliced<T> implements Job.Work<T> {
    final boolean heavy;
    final List<Slice> slices;
    private final List<Key> keys;
    private final Bitmap[] sources;

    Sliced(List<Key> keys, Bitmap[] sources, long workBytes) {
      this.keys = keys;
      this.sources = sources;
      this.heavy = isHeavy(workBytes);
      this.slices = heavy ? Slice.along(sources) : WHOLE;
    }

    abstract void run(int piece, Slice slice);

    @Override
    public int pieceCount() {
      return slices.size();
    }

    @Override
    public void run(int piece) {
      Slice slice = slices.get(piece);
      storage.read(
          () -> {
            try {
              run(piece, slice);
            } catch (BitcellarException e) {
              throw e.kind() == Kind.DAMAGED ? blame(slice, e) : e;
            }
            return true;
          });
    }

    /** Finds the damaged source, which the word loops do not keep track of. */
    private BitcellarException blame(Slice slice, BitcellarException damage) {
      long offsetBytes = slice.firstIndex() * CHUNK_BYTES;
      for (int i = 0; i < sources.length; i++) {
        try {
          sources[i].check(offsetBytes, (slice.lastIndex() + 1) * CHUNK_BYTES - offsetBytes);
        } catch (BitcellarException e) {
          return Failures.naming(keys.get(i), e);
        }
      }
      return damage;
    }
  }
}
