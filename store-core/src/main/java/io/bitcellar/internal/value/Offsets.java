package io.bitcellar.internal.value;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Query;
import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Chunk;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Collects offsets of bits, up to a limit. It takes memory only for those it gets. */
public final class Offsets {
  private final int limit;
  private long[] offsets = new long[16];
  private int size;

  public Offsets(int limit) {
    this.limit = checkLimit(limit);
  }

  public static int checkLimit(int limit) {
    if (limit < 0 || limit > Query.MAX_LISTED) {
      throw new BitcellarException(
          Kind.LIMIT, "the number of offsets to list must be from 0 to " + Query.MAX_LISTED);
    }
    return limit;
  }

  public boolean isFull() {
    return size == limit;
  }

  public void addAscending(long index, Bits bits, int from) {
    for (int at = bits.next(true, from); at >= 0 && !isFull(); at = bits.next(true, at + 1)) {
      add(Chunk.offsetOf(index, at));
    }
  }

  /** Adds the clear bits of a chunk, which is null if it has no set bit. */
  void addClear(long index, @Nullable Bits bits, int from) {
    for (int at = from; at < Chunk.CHUNK_BITS && !isFull(); at++) {
      at = bits == null ? at : bits.next(false, at);
      if (at < 0) {
        return;
      }
      add(Chunk.offsetOf(index, at));
    }
  }

  void addDescending(long index, Bits bits, int from) {
    for (int at = bits.previous(from); at >= 0 && !isFull(); at = bits.previous(at - 1)) {
      add(Chunk.offsetOf(index, at));
    }
  }

  public long[] toArray() {
    return Arrays.copyOf(offsets, size);
  }

  private void add(long offsetBits) {
    if (size == offsets.length) {
      offsets = Arrays.copyOf(offsets, Math.min(limit, 2 * size));
    }
    offsets[size++] = offsetBits;
  }
}
