package io.bitcellar.internal.commit;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Key;
import io.bitcellar.internal.disk.Failures;
import io.bitcellar.internal.query.Slice;
import io.bitcellar.internal.value.Bitmap;
import java.util.List;

/**
 * A computation over some sources, which runs once: here or in the background. A light one is a
 * single slice. Any other is cut into slices, which several threads share.
 */
public abstract class Task<T> {
  private static final List<Slice> WHOLE = List.of(Slice.ALL);

  private final Crew crew;
  private final List<Key> keys;
  private final Bitmap[] sources;
  private final long workBytes;
  private final List<Slice> slices;

  Task(Crew crew, List<Key> keys, Bitmap[] sources, long workBytes) {
    this.crew = crew;
    this.keys = keys;
    this.sources = sources;
    this.workBytes = workBytes;
    this.slices = crew.isWorthSharing(workBytes) ? Slice.along(sources) : WHOLE;
  }

  /** Returns whether it takes too long to hold the store's lock for. */
  public final boolean isHeavy() {
    return crew.isHeavy(workBytes);
  }

  /** Runs it on this thread, with the workers' help if that pays. Needs the store's lock. */
  public final T run() {
    if (slices.size() > 1 && !isSequential()) {
      return newJob().start(crew.workers(), crew.workerCount() - 1).await();
    }
    try {
      for (int number = 0; number < slices.size(); number++) {
        runOrBlame(number);
      }
      return finish();
    } finally {
      close();
    }
  }

  /** Sets the workers to it. The caller keeps the sources alive until it ends. */
  public final Job<T> start() {
    return newJob().start(crew.workers(), crew.workerCount());
  }

  final int sliceCount() {
    return slices.size();
  }

  /** Returns whether one thread must take all slices, in order. */
  boolean isSequential() {
    return false;
  }

  abstract void runSlice(int number, Slice slice);

  /** Returns the result, after all slices have run. */
  abstract T finish();

  /** Cleans up, last of all and whatever happened. */
  void close() {}

  private Job<T> newJob() {
    return new Job<>(new Pieces());
  }

  private void runOrBlame(int number) {
    Slice slice = slices.get(number);
    try {
      runSlice(number, slice);
    } catch (BitcellarException e) {
      throw e.kind() == Kind.DAMAGED ? blame(slice, e) : e;
    }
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

  /** The slices, for threads that do not hold the store's lock. */
  private final class Pieces implements Job.Work<T> {
    @Override
    public int pieceCount() {
      return isSequential() ? 1 : slices.size();
    }

    @Override
    public int piecesPerTurn() {
      long turns = Math.ceilDiv(Math.max(1, workBytes), Math.max(1, crew.heavyWorkBytes()));
      return Math.clamp(pieceCount() / turns, 1, pieceCount());
    }

    @Override
    public void run(int piece) {
      int last = isSequential() ? slices.size() - 1 : piece;
      for (int next = piece; next <= last; next++) {
        int number = next;
        crew.storage()
            .read(
                () -> {
                  runOrBlame(number);
                  return true;
                });
      }
    }

    @Override
    public T finish() {
      return crew.storage().read(Task.this::finish);
    }

    @Override
    public void close() {
      Task.this.close();
    }
  }
}
