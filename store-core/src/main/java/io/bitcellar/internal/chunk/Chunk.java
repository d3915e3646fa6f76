package io.bitcellar.internal.chunk;

import static java.util.Objects.requireNonNull;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.kernel.Kernel;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.segment.Segment;
import org.jspecify.annotations.Nullable;

/**
 * One entry of a value's table: a chunk that has set bits, or an extent of full chunks.
 *
 * <p>A <em>stored</em> chunk lies in a segment and never changes, nor does an extent. A
 * <em>pooled</em> chunk counts the pages that hold it, under the store's lock, and is changed in
 * place only while that is one. When it is written to a segment it gets a successor, to which every
 * page that still holds it is led by {@link #current}.
 */
public final class Chunk {
  public static final int CHUNK_BYTES = 8192;
  public static final int CHUNK_BITS = 65_536;

  /** The index of the last chunk of the longest value. */
  public static final long MAX_INDEX = Long.MAX_VALUE / CHUNK_BITS;

  /** About what one of these costs on the heap, with the reference to it. */
  public static final int HEAP_BYTES = 72;

  private final long index;
  private final Form form;
  private final @Nullable Segment segment;

  /** In the pool, or once checked in a mapping. 0 for a stored chunk that has not been read. */
  private volatile long address;

  private long count;
  private int sizeBytes;

  /** Of a stored chunk, its checksum. Of a pooled one, the size of its piece. */
  private final int crcOrCapacity;

  /** Of a stored chunk, where it lies in its segment. Of a pooled one, the pages that hold it. */
  private int offsetOrReferences;

  /** Of a stored chunk, how many of its bits lie beyond the end of its value. */
  private char spareBits;

  private volatile @Nullable Chunk successor;

  private Chunk(
      long index, Form form, long count, int sizeBytes, @Nullable Segment segment, int extra) {
    this.index = index;
    this.form = form;
    this.count = count;
    this.sizeBytes = sizeBytes;
    this.segment = segment;
    this.crcOrCapacity = extra;
  }

  public static Chunk full(long firstIndex, long lastIndex) {
    return new Chunk(firstIndex, Form.FULL, (lastIndex - firstIndex + 1) * CHUNK_BITS, 0, null, 0);
  }

  public static Chunk stored(
      long index, Form form, int count, Segment segment, long offset, int sizeBytes, int crc) {
    Chunk chunk = new Chunk(index, form, count, sizeBytes, segment, crc);
    chunk.offsetOrReferences = (int) offset;
    return chunk;
  }

  /** Takes over a piece of the pool. */
  static Chunk pooled(
      long index, Form form, int count, long address, int sizeBytes, int capacityBytes) {
    Chunk chunk = new Chunk(index, form, count, sizeBytes, null, capacityBytes);
    chunk.offsetOrReferences = 1;
    chunk.address = address;
    return chunk;
  }

  public static long indexOf(long offsetBits) {
    return offsetBits >>> 16;
  }

  public static int positionOf(long offsetBits) {
    return (int) offsetBits & (CHUNK_BITS - 1);
  }

  public static long offsetOf(long index, int position) {
    return index << 16 | position;
  }

  /** Has {@link #check} require that the last bits are clear. Call before it is shared. */
  public void expectSpare(int bits) {
    spareBits = (char) bits;
  }

  public long index() {
    return index;
  }

  public long lastIndex() {
    return form == Form.FULL ? index + (count >>> 16) - 1 : index;
  }

  public Form form() {
    return form;
  }

  /** Unsigned: the longest extent has 2^63 bits. */
  public long count() {
    return count;
  }

  public int sizeBytes() {
    return sizeBytes;
  }

  /** Returns the segment of a stored chunk, and null for any other. */
  public @Nullable Segment segment() {
    return segment;
  }

  /** Returns where a stored chunk lies in its segment. */
  public long offsetBytes() {
    return Integer.toUnsignedLong(offsetOrReferences);
  }

  /** Returns the checksum of a stored chunk. */
  public int crc() {
    return crcOrCapacity;
  }

  public boolean isPooled() {
    return segment == null && form != Form.FULL;
  }

  /** Returns the chunk that now stands for this one. */
  public Chunk current() {
    Chunk chunk = this;
    for (Chunk next = successor; next != null; next = next.successor) {
      chunk = next;
    }
    return chunk;
  }

  /**
   * Leads all holders to a stored copy. Returns the piece of the pool that is free once the present
   * readers have left, or 0.
   */
  public long forwardTo(Chunk copy) {
    successor = copy;
    return isPooled() ? address : 0;
  }

  public Chunk retain() {
    if (isPooled()) {
      offsetOrReferences++;
    }
    return this;
  }

  public void release(Pool pool) {
    if (releaseWasLast()) {
      pool.free(address);
    }
  }

  /** Releases each, with one visit to the pool. */
  public static void releaseAll(Chunk[] chunks, Pool pool) {
    long[] pieces = new long[chunks.length];
    int count = 0;
    for (Chunk chunk : chunks) {
      if (chunk.releaseWasLast()) {
        pieces[count++] = chunk.address;
      }
    }
    pool.free(pieces, count);
  }

  public boolean get(int position) {
    return switch (form) {
      case DENSE -> position >>> 3 < sizeBytes && Dense.get(address(), position);
      case SPARSE -> Positions.contains(address(), (int) count, position);
      case RUNS -> Runs.contains(address(), sizeBytes / Runs.RUN_BYTES, position);
      case FULL -> true;
      case LZ4 -> getCompressed(position);
    };
  }

  /**
   * Returns the byte at a position of a dense chunk, or some byte of another that has been read. It
   * does not check that the segment is mapped: call it only on a key's value, under the lock.
   */
  public int touch(int position) {
    long bytes = address;
    return bytes == 0 || sizeBytes == 0
        ? 0
        : Memory.getU8(bytes + Math.min(position >>> 3, sizeBytes - 1));
  }

  /** Makes {@code bits} view this chunk: in place, or else unpacked into the buffer. */
  public Bits open(Bits bits, long buffer) {
    return view(address(), bits, buffer);
  }

  /** Flips a bit in place. Returns false, changing nothing, if that takes a new chunk. */
  public boolean tryFlip(int position, boolean newBit) {
    if (!isPooled() || offsetOrReferences != 1) {
      return false;
    }
    if (form == Form.DENSE) {
      Dense.flip(address, position); // In the pool, a dense chunk is always whole.
    } else if (form != Form.SPARSE || !tryFlipSparse(position, newBit)) {
      return false;
    }
    count += newBit ? 1 : -1;
    return true;
  }

  /** Fails unless a stored chunk's checksum, form and count all hold. It is checked only once. */
  public void check() {
    if (segment != null && address == 0) {
      address = checked(segment);
    }
  }

  private boolean releaseWasLast() {
    return isPooled() && --offsetOrReferences == 0 && successor == null;
  }

  private long address() {
    if (segment != null) {
      check();
      segment.checkMapped();
    }
    return address;
  }

  private Bits view(long bytes, Bits bits, long buffer) {
    return switch (form) {
      case FULL -> bits.setFull();
      case SPARSE -> bits.setPositions(bytes, (int) count);
      case RUNS -> bits.set(Form.RUNS, bytes, sizeBytes / Runs.RUN_BYTES, (int) count);
      case DENSE -> bits.setDense(padded(bytes, buffer), (int) count);
      case LZ4 -> bits.setDense(decompressed(bytes, buffer), (int) count);
    };
  }

  private long checked(Segment from) {
    long bytes = from.address(offsetBytes(), sizeBytes);
    if (Memory.crc(bytes, sizeBytes) != crc()) {
      throw damaged(from, "fails its checksum");
    }
    // The word loops trust what they read, so a file made to fit its checksums must not get by.
    if (!isWellFormed(bytes)) {
      throw damaged(from, "is malformed");
    }
    if (spareBits > 0 && hasSpareBitSet(bytes)) {
      throw damaged(from, "has a bit set beyond the end of its value");
    }
    return bytes;
  }

  private boolean hasSpareBitSet(long bytes) {
    try (Scratch.Frame frame = Scratch.frame()) {
      Bits bits = view(bytes, new Bits(), frame.scratch().push());
      return bits.count(CHUNK_BITS - spareBits, CHUNK_BITS - 1) > 0;
    }
  }

  private boolean isWellFormed(long bytes) {
    int runs = sizeBytes / Runs.RUN_BYTES;
    return switch (form) {
      case SPARSE -> sizeBytes == 2 * count && Positions.areAscending(bytes, (int) count);
      case RUNS ->
          sizeBytes % Runs.RUN_BYTES == 0
              && Runs.areAscendingAndApart(bytes, runs)
              && Runs.count(bytes, runs) == count;
      case DENSE -> Kernel.BEST.count(bytes, sizeBytes) == count;
      case LZ4 -> unpacksToItsCount(bytes);
      case FULL -> false;
    };
  }

  private boolean unpacksToItsCount(long bytes) {
    try (Scratch.Frame frame = Scratch.frame()) {
      long buffer = frame.scratch().push();
      return Lz4.decompress(bytes, sizeBytes, buffer)
          && Kernel.BEST.count(buffer, CHUNK_BYTES) == count;
    }
  }

  private BitcellarException damaged(Segment from, String what) {
    return from.damaged("the chunk at byte " + offsetBytes() + " " + what);
  }

  private boolean getCompressed(int position) {
    try (Scratch.Frame frame = Scratch.frame()) {
      return Dense.get(decompressed(address(), frame.scratch().push()), position);
    }
  }

  private long decompressed(long bytes, long buffer) {
    if (!Lz4.decompress(bytes, sizeBytes, buffer)) {
      throw damaged(requireNonNull(segment), "is malformed");
    }
    return buffer;
  }

  private long padded(long bytes, long buffer) {
    if (sizeBytes == CHUNK_BYTES) {
      return bytes;
    }
    Memory.copy(bytes, buffer, sizeBytes);
    Memory.fill(buffer + sizeBytes, CHUNK_BYTES - sizeBytes, 0);
    return buffer;
  }

  private boolean tryFlipSparse(int position, boolean newBit) {
    if (newBit && sizeBytes + 2 > crcOrCapacity) {
      return false;
    }
    long at = address + 2L * Positions.lowerBound(address, 0, (int) count, position);
    long end = address + sizeBytes;
    if (newBit) {
      Memory.copy(at, at + 2, end - at);
      Memory.putU16(at, position);
    } else {
      Memory.copy(at + 2, at, end - at - 2);
    }
    sizeBytes += newBit ? 2 : -2;
    return true;
  }
}
