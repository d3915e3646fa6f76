package io.bitcellar.internal.value;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.chunk.Encoder;
import java.util.ArrayList;
import java.util.List;

/**
 * Assembles a new bitmap from its chunks, in order. When memory is short it stores what it has and
 * goes on, so a value may be larger than the pool. For one thread, which needs no lock.
 */
public final class BitmapBuilder implements AutoCloseable {
  /** A spill waits for this many chunks, unless memory is all but gone. */
  private static final int MIN_SPILLED_CHUNKS = 32;

  private static final int NEARLY_FULL_PERCENT = 85;

  private final Storage storage;
  private final int spillPercent;
  private final List<Page> pages = new ArrayList<>();
  private final List<Chunk> chunks = new ArrayList<>();
  private int storedPages;
  private long block;

  /** Spills once the store's memory is {@code spillPercent} full. */
  public BitmapBuilder(Storage storage, int spillPercent) {
    this.storage = storage;
    this.spillPercent = spillPercent;
  }

  /** Returns a buffer in the pool. Dense bits that are computed there are added without a copy. */
  public long buffer() {
    if (block == 0) {
      block = storage.pool().allocate(CHUNK_BYTES);
    }
    return block;
  }

  public void add(long index, Bits bits) {
    Chunk chunk;
    if (bits.address() == block && Encoder.staysDense(bits)) {
      chunk = Encoder.adopt(index, bits);
      block = 0;
    } else {
      chunk = Encoder.copy(index, bits, storage.pool());
    }
    if (chunk != null) {
      add(chunk);
      spillIfShortOfMemory();
    }
  }

  public void addFull(long firstIndex, long lastIndex) {
    add(Chunk.full(firstIndex, lastIndex));
  }

  /** Moves all that another builder has, which lies after all that this one has. */
  public void addAll(BitmapBuilder later) {
    if (!later.pages.isEmpty()) {
      endPage();
      pages.addAll(later.pages);
      later.pages.clear();
    }
    later.chunks.forEach(this::add);
    later.chunks.clear();
  }

  /** Gives up the buffer, and as much memory as is called for, while it waits to be joined. */
  public void pause() {
    freeBuffer();
    if (storage.isAtLeast(spillPercent)) {
      spill();
    }
  }

  public Bitmap build(long lengthBytes) {
    endPage();
    ChunkTable.checkPageCount(pages.size());
    Bitmap built = new ChunkedBitmap(storage, lengthBytes, pages.toArray(new Page[0]));
    pages.clear();
    if (lengthBytes > Bitmap.MAX_INLINE_BYTES) {
      return built;
    }
    try {
      return new InlineBitmap(built.toArray());
    } finally {
      built.release();
    }
  }

  /** Frees all that was not built. */
  @Override
  public void close() {
    freeBuffer();
    endPage();
    pages.forEach(Page::release);
    pages.clear();
  }

  private void add(Chunk chunk) {
    Page.append(chunks, chunk);
    if (chunks.size() == Page.MAX_CHUNKS) {
      endPage();
    }
  }

  private void endPage() {
    if (!chunks.isEmpty()) {
      pages.add(Page.changed(storage, chunks));
      chunks.clear();
    }
  }

  private void spillIfShortOfMemory() {
    boolean enough = chunks.size() >= MIN_SPILLED_CHUNKS || storedPages < pages.size();
    if (storage.isAtLeast(enough ? spillPercent : NEARLY_FULL_PERCENT)) {
      spill();
    }
  }

  private void spill() {
    endPage();
    ChunkTable.checkPageCount(pages.size());
    for (; storedPages < pages.size(); storedPages++) {
      storage.checkRoomToSpill();
      storage.writer().storeUnshared(pages.get(storedPages));
    }
  }

  private void freeBuffer() {
    if (block != 0) {
      storage.pool().free(block);
      block = 0;
    }
  }
}
