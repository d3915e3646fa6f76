package io.bitcellar.internal.chunk;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;
import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.segment.Appender;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the forms of chunks. A chunk in the pool takes the form that is quickest to make and to
 * change; one bound for a segment takes the smallest.
 */
public final class Encoder {
  /** Listing the bits of a dense result costs more than computing it, unless they are this few. */
  private static final int MAX_EXTRACTED = 256;

  /** Beyond this, inserting a position moves more bytes than a dense chunk would cost. */
  private static final int MAX_INSERTED = 512;

  /** While the pool is mostly empty, speed counts for more than space. */
  private static final int MAX_INSERTED_WITH_ROOM = 32;

  /** A chunk's bytes as they are to be stored. */
  public record Encoded(Form form, long address, int sizeBytes) {}

  private Encoder() {}

  /** Returns whether {@link #adopt} suits these bits better than {@link #copy}. */
  public static boolean staysDense(Bits bits) {
    return bits.isDense() && bits.count() > MAX_EXTRACTED && bits.count() < CHUNK_BITS;
  }

  /** Makes a chunk of dense bits that already lie in a block of the pool, which it takes over. */
  public static Chunk adopt(long index, Bits bits) {
    return Chunk.pooled(index, Form.DENSE, bits.count(), bits.address, CHUNK_BYTES, CHUNK_BYTES);
  }

  /** Makes a chunk of a copy of the bits, or returns null if none is set. */
  public static @Nullable Chunk copy(long index, Bits bits, Pool pool) {
    int count = bits.count();
    if (count == 0 || count == CHUNK_BITS) {
      return count == 0 ? null : Chunk.full(index, index);
    }
    boolean extract = bits.isDense() && !staysDense(bits);
    int sizeBytes = extract ? 2 * count : bits.sizeBytes();
    long piece = pool.allocate(sizeBytes);
    if (extract) {
      Dense.toPositions(bits.address, piece);
    } else {
      Memory.copy(bits.address, piece, sizeBytes);
    }
    Form form = extract ? Form.SPARSE : bits.form;
    return Chunk.pooled(index, form, count, piece, sizeBytes, sizeBytes);
  }

  /** Makes a copy of the bits in which {@link Chunk#tryFlip} is sure to succeed once. */
  public static Chunk editable(long index, Bits bits, Pool pool, Scratch scratch) {
    int count = bits.count();
    boolean hasRoom = pool.usedBytes() < pool.capacityBytes() / 8;
    if (count >= (hasRoom ? MAX_INSERTED_WITH_ROOM : MAX_INSERTED)) {
      bits.makeDense(pool.allocate(CHUNK_BYTES), scratch);
      return adopt(index, bits);
    }
    int capacityBytes = Math.max(8, 4 * Integer.highestOneBit(count));
    long piece = pool.allocate(capacityBytes);
    writePositions(bits, piece);
    return Chunk.pooled(index, Form.SPARSE, count, piece, 2 * count, capacityBytes);
  }

  /** Returns the smallest form of some, but not all, bits: in place, or in a target elsewhere. */
  public static Encoded encode(Bits bits, long target, boolean compress, Scratch scratch) {
    int denseBytes = (bits.previous(CHUNK_BITS - 1) >>> 3) + 1;
    if (denseBytes > CHUNK_BYTES - Appender.ALIGNMENT_BYTES) {
      denseBytes = CHUNK_BYTES; // A whole chunk is read in place; a shorter one is copied first.
    }
    int sparseBytes = 2 * bits.count();
    int smallest = Math.min(denseBytes, sparseBytes);
    int runBytes = Runs.RUN_BYTES * countRuns(bits, smallest / Runs.RUN_BYTES);
    if (runBytes < smallest) {
      writeRuns(bits, target);
      return new Encoded(Form.RUNS, target, runBytes);
    }
    if (sparseBytes < denseBytes) {
      writePositions(bits, target);
      return new Encoded(Form.SPARSE, target, sparseBytes);
    }
    if (!bits.isDense()) {
      bits.makeDense(target, scratch);
    }
    int packed = compress ? Lz4.compress(bits.address, denseBytes, target, denseBytes * 3 / 4) : -1;
    return packed < 0
        ? new Encoded(Form.DENSE, bits.address, denseBytes)
        : new Encoded(Form.LZ4, target, packed);
  }

  private static int countRuns(Bits bits, int enough) {
    return switch (bits.form) {
      case SPARSE -> Positions.countRuns(bits.address, bits.size);
      case RUNS -> bits.size;
      default -> Dense.countRuns(bits.address, enough);
    };
  }

  private static void writePositions(Bits bits, long target) {
    switch (bits.form) {
      case SPARSE -> Memory.copy(bits.address, target, bits.sizeBytes());
      case RUNS -> Runs.toPositions(bits.address, bits.size, target);
      default -> Dense.toPositions(bits.address, target);
    }
  }

  private static void writeRuns(Bits bits, long target) {
    switch (bits.form) {
      case SPARSE -> Positions.toRuns(bits.address, bits.size, target);
      case RUNS -> Memory.copy(bits.address, target, bits.sizeBytes());
      default -> Dense.toRuns(bits.address, target);
    }
  }
}
