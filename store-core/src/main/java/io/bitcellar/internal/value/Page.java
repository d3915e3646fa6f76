package io.bitcellar.internal.value;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;
import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;
import static java.util.Objects.requireNonNull;

import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.chunk.Form;
import io.bitcellar.internal.segment.Segment;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The lower level of a value's table: up to 256 chunks in order, never none, and their subtotal.
 *
 * <p>A <em>changed</em> page lives on the heap and counts its holders. Once it is <em>stored</em>
 * it never changes its bits again, and its chunks are a cache of what its segment holds.
 */
public final class Page {
  static final int MAX_CHUNKS = 256;
  static final int HEAP_BYTES = 128;

  /** A page read ahead this recently is taken to be in memory still. */
  private static final long READ_AHEAD_NANOS = 1_000_000_000;

  private static final int READ_AHEAD_STEP_BYTES = 128 << 10;
  private static final int MIN_BULK_BYTES = 1 << 20;

  /**
   * Where a page is stored.
   *
   * @param storedBytes the table and its chunks
   * @param local whether all its chunks lie in the same segment as the table
   */
  public record Home(Segment segment, long offsetBytes, int crc, int storedBytes, boolean local) {}

  private final Storage storage;
  private long firstIndex;
  private long lastIndex;
  private long count;
  private int size;
  private int holders = 1;
  private int spareBits;
  private long readAheadNanos;
  private volatile Chunk @Nullable [] chunks;
  private volatile @Nullable Home home;

  private Page(Storage storage, long firstIndex, long lastIndex, long count, int size) {
    this.storage = storage;
    this.firstIndex = firstIndex;
    this.lastIndex = lastIndex;
    this.count = count;
    this.size = size;
  }

  /** Takes over one hold on each chunk. */
  static Page changed(Storage storage, List<Chunk> chunks) {
    long count = 0;
    for (Chunk chunk : chunks) {
      count += chunk.count();
    }
    long last = chunks.getLast().lastIndex();
    Page page = new Page(storage, chunks.getFirst().index(), last, count, chunks.size());
    page.chunks = chunks.toArray(new Chunk[0]);
    storage.chargeChanged(page.chunkHeapBytes());
    return page;
  }

  /** {@code spareBits} of its last chunk lie beyond the end of the value. */
  static Page stored(
      Storage storage, long first, long last, long count, int size, int spareBits, Home home) {
    Page page = new Page(storage, first, last, count, size);
    page.spareBits = spareBits;
    page.home = home;
    return page;
  }

  /** Adds a chunk to a list, joining it to the last if both are full and they touch. */
  static void append(List<Chunk> chunks, Chunk chunk) {
    if (chunk.form() == Form.FULL && !chunks.isEmpty()) {
      Chunk before = chunks.getLast();
      if (before.form() == Form.FULL && before.lastIndex() + 1 == chunk.index()) {
        chunks.set(chunks.size() - 1, Chunk.full(before.index(), chunk.lastIndex()));
        return;
      }
    }
    chunks.add(chunk);
  }

  /** Returns the slot of the first chunk that ends at or after an index, or the array's length. */
  static int slotOf(Chunk[] chunks, long index) {
    long guess = index - chunks[0].index();
    if (guess >= 0 && guess < chunks.length && chunks[(int) guess].index() == index) {
      return (int) guess;
    }
    int low = 0;
    for (int high = chunks.length; low < high; ) {
      int middle = (low + high) >>> 1;
      if (chunks[middle].lastIndex() < index) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  public long firstIndex() {
    return firstIndex;
  }

  public long lastIndex() {
    return lastIndex;
  }

  long count() {
    return count;
  }

  /** Returns the number of chunks, an extent counting as one. */
  public int size() {
    return size;
  }

  boolean isFull() {
    return size == MAX_CHUNKS;
  }

  /** Returns where it is stored, or null for a changed page. */
  public @Nullable Home home() {
    return home;
  }

  /** Returns its chunks, reading them if need be. Look at each through {@link Chunk#current}. */
  public Chunk[] chunks() {
    Chunk[] loaded = chunks;
    return loaded != null ? loaded : load();
  }

  long storedBytes() {
    Home where = home;
    if (where != null) {
      return where.storedBytes;
    }
    long bytes = 0;
    for (Chunk chunk : chunks()) {
      bytes += PageFormat.ENTRY_BYTES + chunk.current().sizeBytes();
    }
    return bytes;
  }

  long workBytes() {
    // A position in a sparse chunk takes about as long as 32 dense bytes.
    long setBits = count < 0 ? Long.MAX_VALUE : count;
    return 32 * Math.min(setBits, (long) size * (CHUNK_BYTES / 32));
  }

  long count(long first, long last) {
    if (first <= firstIndex && lastIndex <= last) {
      return count;
    }
    if (first > lastIndex) {
      return 0;
    }
    Chunk[] all = chunks();
    long total = 0;
    for (int slot = slotOf(all, first); slot < all.length && all[slot].index() <= last; slot++) {
      Chunk chunk = all[slot];
      long covered = Math.min(last, chunk.lastIndex()) - Math.max(first, chunk.index()) + 1;
      total += chunk.form() == Form.FULL ? covered * CHUNK_BITS : chunk.count();
    }
    return total;
  }

  @Nullable Chunk find(long index) {
    if (index > lastIndex) {
      return null;
    }
    Chunk[] all = chunks();
    Chunk chunk = all[slotOf(all, index)];
    return chunk.index() <= index ? chunk.current() : null;
  }

  /** See {@link Bitmap#touch}. Only a page without gaps has the chunk where this looks. */
  int touch(long offsetBits) {
    Chunk[] loaded = chunks;
    long slot = Chunk.indexOf(offsetBits) - firstIndex;
    return loaded == null || slot >= loaded.length
        ? 0
        : loaded[(int) slot].current().touch(Chunk.positionOf(offsetBits));
  }

  boolean tryFlip(Chunk chunk, int position, boolean newBit) {
    // The flip that empties or fills a chunk changes its form.
    if (!isChangeable()
        || chunk.count() == (newBit ? CHUNK_BITS - 1 : 1)
        || !chunk.tryFlip(position, newBit)) {
      return false;
    }
    count += newBit ? 1 : -1;
    return true;
  }

  /** Replaces or adds a pooled chunk in place. Returns false if that takes a new page. */
  boolean tryPut(Chunk chunk) {
    if (!isChangeable()) {
      return false;
    }
    Chunk[] all = chunks();
    int slot = slotOf(all, chunk.index());
    if (slot < size && all[slot].index() <= chunk.index()) {
      if (all[slot].form() == Form.FULL) {
        return false;
      }
      count += chunk.count() - all[slot].count();
      all[slot].release(storage.pool());
      all[slot] = chunk;
      return true;
    }
    if (isFull()) {
      return false;
    }
    Chunk[] grown = Arrays.copyOf(all, size + 1);
    System.arraycopy(all, slot, grown, slot + 1, size - slot);
    grown[slot] = chunk;
    chunks = grown;
    size++;
    count += chunk.count();
    firstIndex = Math.min(firstIndex, chunk.index());
    lastIndex = Math.max(lastIndex, chunk.index());
    storage.chargeChanged(Chunk.HEAP_BYTES);
    return true;
  }

  /** Returns the chunks, for a caller that will put them into a changed page. */
  Chunk[] chunksToCopy() {
    boolean isStored = home != null;
    Chunk[] all = chunks();
    // A checkpoint that moves this page out of a retired segment may work on another reading of
    // it, and then these chunks never learn of their successors.
    if (isStored && storage.hasRetiredSegments() && anyIn(all, false, Segment::isRetired)) {
      storage.keepRetiredSegments();
    }
    return all;
  }

  /** Returns whether its table or any of its chunks lies in such a segment. */
  public boolean liesIn(Predicate<Segment> segments) {
    Home where = home;
    if (where != null && segments.test(where.segment)) {
      return true;
    }
    return (where == null || !where.local) && anyIn(chunks(), where != null, segments);
  }

  /** Fails unless its table and all its chunks are sound. Returns how many bytes they take. */
  public long check() {
    readAhead();
    for (Chunk chunk : chunks()) {
      chunk.current().check();
    }
    return storedBytes();
  }

  /** Has its stored chunks read from the disk. It waits for them only if they are many. */
  public void readAhead() {
    if (workBytes() < 4L * CHUNK_BYTES) {
      return;
    }
    long now = System.nanoTime();
    if (readAheadNanos != 0 && now - readAheadNanos < READ_AHEAD_NANOS) {
      return;
    }
    readAheadNanos = now;
    Home where = home;
    if (where != null && where.local && where.storedBytes >= MIN_BULK_BYTES) {
      // A page that was written whole has its chunks just before its table.
      long start =
          Math.max(0, where.offsetBytes - where.storedBytes + (long) size * PageFormat.ENTRY_BYTES);
      where.segment.readInBulk(start, where.offsetBytes - start);
    }
    // The kernel reads no more than its read-ahead window for one call, so ask in steps.
    Segment segment = null;
    long start = 0;
    long end = 0;
    for (Chunk entry : chunks()) {
      Chunk chunk = entry.current();
      long offset = chunk.offsetBytes();
      boolean joins = offset >= end && offset - start < READ_AHEAD_STEP_BYTES;
      if (chunk.segment() != null && !(chunk.segment().equals(segment) && joins)) {
        readAhead(segment, start, end);
        segment = chunk.segment();
        start = offset;
      }
      end = chunk.segment() != null ? offset + chunk.sizeBytes() : end;
    }
    readAhead(segment, start, end);
  }

  void retain() {
    holders++;
  }

  void release() {
    if (--holders == 0 && home == null) {
      Chunk.releaseAll(chunks(), storage.pool());
      storage.chargeChanged(-chunkHeapBytes());
    }
  }

  /** Makes it a stored page, or moves one. The chunks hold the same bits as before. */
  void moveTo(Home newHome, Chunk[] storedChunks) {
    synchronized (this) {
      if (home == null) {
        storage.chargeChanged(-chunkHeapBytes());
      }
      home = newHome;
      chunks = storedChunks;
    }
    storage.pageCache().add(this);
  }

  void unload() {
    chunks = null;
  }

  int chunkHeapBytes() {
    return HEAP_BYTES + size * Chunk.HEAP_BYTES;
  }

  private boolean isChangeable() {
    return holders == 1 && home == null;
  }

  private Chunk[] load() {
    Chunk[] loaded;
    synchronized (this) {
      loaded = chunks;
      if (loaded != null) {
        return loaded;
      }
      loaded = PageFormat.read(this, spareBits, requireNonNull(home), storage.segments());
      chunks = loaded;
    }
    storage.pageCache().add(this);
    return loaded;
  }

  private static void readAhead(@Nullable Segment segment, long start, long end) {
    if (segment != null) {
      segment.readAhead(start, end - start);
    }
  }

  /** A stored table names the chunks that it was written with, whatever has become of them. */
  private static boolean anyIn(Chunk[] chunks, boolean stored, Predicate<Segment> segments) {
    for (Chunk chunk : chunks) {
      Segment segment = (stored ? chunk : chunk.current()).segment();
      if (segment != null && segments.test(segment)) {
        return true;
      }
    }
    return false;
  }
}
