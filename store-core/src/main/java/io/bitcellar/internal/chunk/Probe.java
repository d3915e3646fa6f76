package io.bitcellar.internal.chunk;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.kernel.Kernel;

/**
 * A chunk whose intersections with many others are counted. It is made dense at most once, so that
 * each count is a lookup of a few positions or a pass over dense bytes.
 */
public final class Probe {
  /** More positions than this take longer to look up than a dense chunk takes to count. */
  private static final int MAX_LOOKED_UP = 320;

  /** Two lists of no more than this together are compared as they are. */
  private static final int MAX_COMPARED = 8;

  private final Bits bits = new Bits();
  private final Bits spare = new Bits();
  private final long buffer;
  private final long denseBuffer;
  private long dense;

  /** The caller pops its buffers. */
  public Probe(Scratch scratch) {
    buffer = scratch.push();
    denseBuffer = scratch.push();
  }

  /** Forgets the last chunk, and returns the view to open the next in. */
  public Bits reset() {
    dense = 0;
    return bits;
  }

  /** Returns the buffer to open a chunk with. */
  public long buffer() {
    return buffer;
  }

  public boolean isEmpty() {
    return bits.isEmpty();
  }

  public int countAnd(Probe other, Scratch scratch) {
    if (!bits.isDense() && !other.bits.isDense() && bits.size + other.bits.size <= MAX_COMPARED) {
      return Combiner.countAnd(bits, other.bits, spare, scratch);
    }
    Probe fewer = lookups() <= other.lookups() ? this : other;
    long others = (fewer.equals(this) ? other : this).dense(scratch);
    return fewer.lookups() <= MAX_LOOKED_UP
        ? Positions.countInDense(fewer.bits.address, fewer.bits.size, others)
        : Kernel.BEST.countAnd(fewer.dense(scratch), others, CHUNK_BYTES);
  }

  private int lookups() {
    return bits.form == Form.SPARSE ? bits.size : Integer.MAX_VALUE;
  }

  private long dense(Scratch scratch) {
    if (dense == 0) {
      dense = spare.set(bits).denseBytes(denseBuffer, scratch);
    }
    return dense;
  }
}
