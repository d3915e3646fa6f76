package io.bitcellar.internal.table;

import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.kernel.CacheWarmer;
import java.util.Arrays;

/**
 * The offsets of the bits that have been flipped in a page, each with its new value. They are kept
 * in order, in short blocks, so that adding one moves few others. Only a sole holder changes it.
 */
public final class Flips {
  private static final int BLOCK_SIZE = 32;
  private static final int FIRST_BLOCK_SIZE = 4;

  /** A block's array, and its place in the three arrays of blocks. */
  private static final int BLOCK_HEAP_BYTES = 16 + Long.BYTES * BLOCK_SIZE + 24;

  private static final int OWN_HEAP_BYTES = 160;

  /** Shifts offsets so that an entry, which is twice one plus its new bit, does not overflow. */
  private static final long BIAS = 1L << 62;

  private long[][] blocks;
  private int[] sizes;

  /** The least entry that belongs in each block. That of the first is not looked at. */
  private long[] bounds;

  private int blockCount = 1;
  private int size;
  private int chunkCount;

  public Flips() {
    blocks = new long[][] {new long[FIRST_BLOCK_SIZE]};
    sizes = new int[1];
    bounds = new long[1];
  }

  public Flips(Flips other) {
    blockCount = other.blockCount;
    size = other.size;
    chunkCount = other.chunkCount;
    sizes = Arrays.copyOf(other.sizes, blockCount);
    bounds = Arrays.copyOf(other.bounds, blockCount);
    blocks = new long[blockCount][];
    Arrays.setAll(blocks, block -> other.blocks[block].clone());
  }

  public int size() {
    return size;
  }

  /** Returns how many chunks have flips. */
  public int chunkCount() {
    return chunkCount;
  }

  public int heapBytes() {
    return OWN_HEAP_BYTES
        + (blockCount == 1 ? Long.BYTES * blocks[0].length : blockCount * BLOCK_HEAP_BYTES);
  }

  public boolean contains(long offsetBits) {
    long least = entryOf(offsetBits, false);
    int block = blockOf(least);
    int at = placeOf(block, least);
    return at < sizes[block] && offsetOf(blocks[block][at]) == offsetBits;
  }

  /** Returns whether a chunk has any. */
  public boolean touches(long index) {
    long least = entryOf(Chunk.offsetOf(index, 0), false);
    int block = blockOf(least);
    return isNextTo(block, placeOf(block, least), index);
  }

  /** Gives the warmer the memory that {@link #contains} would read. */
  public void locate(long offsetBits, CacheWarmer warmer) {
    int block = blockOf(entryOf(offsetBits, false));
    warmer.keep(sizes[block]);
    warmer.add(blocks[block]);
  }

  /** Notes a flip. One that undoes an earlier flip removes it. */
  public void add(long offsetBits, boolean newBit) {
    long index = Chunk.indexOf(offsetBits);
    long least = entryOf(offsetBits, false);
    int block = blockOf(least);
    int at = placeOf(block, least);
    if (at < sizes[block] && offsetOf(blocks[block][at]) == offsetBits) {
      remove(block, at);
      chunkCount -= touches(index) ? 0 : 1;
      return;
    }
    chunkCount += isNextTo(block, at, index) ? 0 : 1;
    if (sizes[block] == blocks[block].length) {
      makeRoom(block);
      block = blockOf(least);
      at = placeOf(block, least);
    }
    System.arraycopy(blocks[block], at, blocks[block], at + 1, sizes[block]++ - at);
    blocks[block][at] = entryOf(offsetBits, newBit);
    size++;
  }

  /** Hears of one flip. */
  interface Visitor {
    void accept(long offsetBits, boolean newBit);
  }

  /** Visits them in order. */
  void forEach(Visitor visitor) {
    for (int block = 0; block < blockCount; block++) {
      long[] entries = blocks[block];
      for (int at = 0; at < sizes[block]; at++) {
        visitor.accept(offsetOf(entries[at]), (entries[at] & 1) != 0);
      }
    }
  }

  private int blockOf(long entry) {
    int block = 0;
    for (int step = Integer.highestOneBit(blockCount); step > 0; step >>>= 1) {
      int probe = Math.min(block + step, blockCount - 1);
      // Both sides are halved so that the difference cannot overflow. Its sign serves as a mask,
      // which avoids a branch that would often be mispredicted.
      block += (probe - block) & (int) ~(((entry >> 1) - (bounds[probe] >> 1)) >> 63);
    }
    return block;
  }

  private int placeOf(int block, long entry) {
    long[] entries = blocks[block];
    int at = 0;
    while (at < sizes[block] && entries[at] < entry) {
      at++;
    }
    return at;
  }

  /** Returns whether the entry before or at a place lies in a chunk. No block is empty. */
  private boolean isNextTo(int block, int at, long index) {
    boolean before =
        at > 0
            ? indexAt(block, at - 1) == index
            : block > 0 && indexAt(block - 1, sizes[block - 1] - 1) == index;
    return before
        || (at < sizes[block]
            ? indexAt(block, at) == index
            : block + 1 < blockCount && indexAt(block + 1, 0) == index);
  }

  private long indexAt(int block, int at) {
    return Chunk.indexOf(offsetOf(blocks[block][at]));
  }

  private void remove(int block, int at) {
    System.arraycopy(blocks[block], at + 1, blocks[block], at, --sizes[block] - at);
    size--;
    if (sizes[block] == 0 && blockCount > 1) {
      shiftBlocks(block + 1, block);
    }
  }

  private void makeRoom(int block) {
    long[] full = blocks[block];
    if (full.length < BLOCK_SIZE) {
      blocks[block] = Arrays.copyOf(full, 2 * full.length);
      return;
    }
    if (blockCount == blocks.length) {
      blocks = Arrays.copyOf(blocks, 2 * blockCount);
      sizes = Arrays.copyOf(sizes, 2 * blockCount);
      bounds = Arrays.copyOf(bounds, 2 * blockCount);
    }
    shiftBlocks(block + 1, block + 2);
    int half = BLOCK_SIZE / 2;
    blocks[block + 1] = Arrays.copyOfRange(full, half, half + BLOCK_SIZE);
    bounds[block + 1] = full[half];
    sizes[block] = half;
    sizes[block + 1] = half;
  }

  /** Moves the blocks from one on to start at another. */
  private void shiftBlocks(int from, int to) {
    System.arraycopy(blocks, from, blocks, to, blockCount - from);
    System.arraycopy(sizes, from, sizes, to, blockCount - from);
    System.arraycopy(bounds, from, bounds, to, blockCount - from);
    blockCount += to - from;
  }

  private static long entryOf(long offsetBits, boolean newBit) {
    return (offsetBits - BIAS) << 1 | (newBit ? 1 : 0);
  }

  private static long offsetOf(long entry) {
    return (entry >> 1) + BIAS;
  }
}
