package io.bitcellar.internal.chunk;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;
import static io.bitcellar.internal.kernel.Memory.getInt;
import static io.bitcellar.internal.kernel.Memory.getU16;

import io.bitcellar.internal.kernel.Memory;

/** Work on ascending runs of set bits. A target never overlaps a source. */
final class Runs {
  static final int RUN_BYTES = 4;

  private Runs() {}

  static int first(long runs, int index) {
    return getU16(runs + 4L * index);
  }

  static int last(long runs, int index) {
    int run = getInt(runs + 4L * index);
    return (run & 0xffff) + (run >>> 16);
  }

  static void put(long runs, int index, int first, int last) {
    Memory.putInt(runs + 4L * index, (last - first) << 16 | first);
  }

  /** Returns the index of the first run that holds the position or lies after it, or size. */
  static int endingAtOrAfter(long runs, int size, int position) {
    int low = 0;
    for (int high = size; low < high; ) {
      int middle = (low + high) >>> 1;
      if (last(runs, middle) < position) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  static boolean contains(long runs, int size, int position) {
    int index = endingAtOrAfter(runs, size, position);
    return index < size && first(runs, index) <= position;
  }

  static int count(long runs, int size) {
    int count = size;
    for (int i = 0; i < size; i++) {
      count += getInt(runs + 4L * i) >>> 16;
    }
    return count;
  }

  static int count(long runs, int size, int from, int to) {
    int count = 0;
    for (int i = endingAtOrAfter(runs, size, from); i < size && first(runs, i) <= to; i++) {
      count += Math.min(last(runs, i), to) - Math.max(first(runs, i), from) + 1;
    }
    return count;
  }

  static int select(long runs, int rank) {
    int index = 0;
    int left = rank;
    while (left > last(runs, index) - first(runs, index)) {
      left -= last(runs, index) - first(runs, index) + 1;
      index++;
    }
    return first(runs, index) + left;
  }

  static int intersect(long target, long a, int sizeA, long b, int sizeB) {
    int size = 0;
    for (int i = 0, j = 0; i < sizeA && j < sizeB; ) {
      // Real runs come in clusters, so these two loops do most of the work, and are well predicted.
      int firstB = first(b, j);
      while (last(a, i) < firstB) {
        if (++i == sizeA) {
          return size;
        }
      }
      int firstA = first(a, i);
      while (last(b, j) < firstA) {
        if (++j == sizeB) {
          return size;
        }
      }
      int lastA = last(a, i);
      int lastB = last(b, j);
      int first = Math.max(firstA, first(b, j));
      if (first <= lastA) {
        put(target, size++, first, Math.min(lastA, lastB));
      }
      i += lastA <= lastB ? 1 : 0;
      j += lastB <= lastA ? 1 : 0;
    }
    return size;
  }

  /** Neither source is empty. */
  static int unite(long target, long a, int sizeA, long b, int sizeB) {
    int size = 0;
    int first = Math.min(first(a, 0), first(b, 0));
    int last = first;
    for (int i = 0, j = 0; i < sizeA || j < sizeB; ) {
      boolean fromA = j == sizeB || (i < sizeA && first(a, i) <= first(b, j));
      long run = fromA ? a + 4L * i++ : b + 4L * j++;
      if (first(run, 0) > last + 1) {
        put(target, size++, first, last);
        first = first(run, 0);
      }
      last = Math.max(last, last(run, 0));
    }
    put(target, size, first, last);
    return size + 1;
  }

  static int complement(long target, long runs, int size) {
    int gaps = 0;
    int next = 0;
    for (int i = 0; i < size; i++) {
      if (first(runs, i) > next) {
        put(target, gaps++, next, first(runs, i) - 1);
      }
      next = last(runs, i) + 1;
    }
    if (next < CHUNK_BITS) {
      put(target, gaps++, next, CHUNK_BITS - 1);
    }
    return gaps;
  }

  static void toPositions(long runs, int size, long target) {
    long to = target;
    for (int i = 0; i < size; i++) {
      for (int position = first(runs, i); position <= last(runs, i); position++, to += 2) {
        Memory.putU16(to, position);
      }
    }
  }

  static boolean areAscendingAndApart(long runs, int size) {
    for (int i = 1; i < size; i++) {
      if (last(runs, i - 1) + 1 >= first(runs, i)) {
        return false;
      }
    }
    return last(runs, size - 1) < CHUNK_BITS;
  }
}
