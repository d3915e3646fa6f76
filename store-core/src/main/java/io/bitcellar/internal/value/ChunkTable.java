package io.bitcellar.internal.value;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.internal.chunk.Chunk;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The top level of a value's table: its pages in order, and their total count. */
final class ChunkTable {
  /** Bounds a key's record. A page has at least 128 chunks when it is split. */
  static final int MAX_PAGES = 1 << 18;

  private final Storage storage;
  private Page[] pages;
  private long count;

  /** Takes over one hold on each page. */
  ChunkTable(Storage storage, Page[] pages) {
    this.storage = storage;
    this.pages = pages;
    for (Page page : pages) {
      count += page.count();
    }
  }

  static void checkPageCount(long pageCount) {
    if (pageCount > MAX_PAGES) {
      throw new BitcellarException(
          Kind.LIMIT, "the value is too scattered: its table would exceed " + MAX_PAGES + " pages");
    }
  }

  Page[] pages() {
    return pages;
  }

  long count() {
    return count;
  }

  /** Counts the set bits of whole chunks, reading at most two pages and no chunk. */
  long count(long firstIndex, long lastIndex) {
    long total = 0;
    int slot = Math.max(0, slotAtOrBefore(firstIndex));
    for (; slot < pages.length && pages[slot].firstIndex() <= lastIndex; slot++) {
      total += pages[slot].count(firstIndex, lastIndex);
    }
    return firstIndex > lastIndex ? 0 : total;
  }

  /** Returns the slot of the last page that starts at or before an index, or -1. */
  int slotAtOrBefore(long index) {
    int slot = -1;
    for (int step = Integer.highestOneBit(pages.length); step > 0; step >>>= 1) {
      int probe = Math.min(slot + step, pages.length - 1);
      // By the sign, since a branch would be mispredicted half of the time.
      slot += (probe - slot) & (int) ((pages[probe].firstIndex() - 1 - index) >> 63);
    }
    return slot;
  }

  @Nullable Chunk find(long index) {
    int slot = slotAtOrBefore(index);
    return slot < 0 ? null : pages[slot].find(index);
  }

  /** Flips a bit in place. Returns false, changing nothing, if that takes a new chunk. */
  boolean tryFlip(int slot, Chunk chunk, int position, boolean newBit) {
    if (!pages[slot].tryFlip(chunk, position, newBit)) {
      return false;
    }
    count += newBit ? 1 : -1;
    return true;
  }

  /** Sets one chunk, taking over the hold on it. One of all zeros or ones loses its bytes. */
  void put(long index, @Nullable Chunk chunk) {
    if (chunk != null && chunk.isPooled() && chunk.count() % CHUNK_BITS == 0) {
      chunk.release(storage.pool());
      replace(index, index, chunk.count() == 0 ? null : Chunk.full(index, index));
      return;
    }
    if (chunk != null && chunk.isPooled() && pages.length > 0) {
      Page page = pages[Math.max(0, slotAtOrBefore(index))];
      long before = page.count();
      if (page.tryPut(chunk)) {
        count += page.count() - before;
        return;
      }
    }
    replace(index, index, chunk);
  }

  /**
   * Drops all chunks from one index to another, and puts a chunk or extent there, taking over the
   * hold on it. Pages between the two ends are dropped unread. A failure changes nothing.
   */
  void replace(long first, long last, @Nullable Chunk chunk) {
    int from = Math.max(0, slotAtOrBefore(first));
    int end = Math.min(pages.length, Math.max(from, slotAtOrBefore(last)) + 1);
    if (from == pages.length - 1 && pages[from].isFull() && pages[from].lastIndex() < first) {
      from = end; // Ascending writes leave full pages behind them.
    }
    Chunk[] head;
    Chunk[] tail;
    try {
      checkPageCount(chunk == null ? 0 : pages.length + 1L);
      head = from < end ? pages[from].chunksToCopy() : new Chunk[0];
      tail = from < end - 1 ? pages[end - 1].chunksToCopy() : head;
    } catch (BitcellarException e) {
      if (chunk != null) {
        chunk.release(storage.pool());
      }
      throw e;
    }
    List<Chunk> kept = new ArrayList<>(head.length + 2);
    for (int i = 0; i < head.length && head[i].index() < first; i++) {
      Chunk old = head[i].current();
      kept.add(old.lastIndex() < first ? old.retain() : Chunk.full(old.index(), first - 1));
    }
    if (chunk != null) {
      Page.append(kept, chunk);
    }
    for (Chunk old : tail) {
      if (old.index() > last) {
        Page.append(kept, old.current().retain());
      } else if (old.lastIndex() > last) {
        Page.append(kept, Chunk.full(last + 1, old.lastIndex()));
      }
    }
    splice(from, end, kept);
  }

  private void splice(int from, int end, List<Chunk> chunks) {
    int added = Math.ceilDiv(chunks.size(), Page.MAX_CHUNKS);
    for (int slot = from; slot < end; slot++) {
      count -= pages[slot].count();
      pages[slot].release();
    }
    if (added != end - from) {
      Page[] resized = Arrays.copyOf(pages, pages.length - (end - from) + added);
      System.arraycopy(pages, end, resized, from + added, pages.length - end);
      pages = resized;
    }
    for (int i = 0; i < added; i++) {
      List<Chunk> part = chunks.subList(chunks.size() * i / added, chunks.size() * (i + 1) / added);
      pages[from + i] = Page.changed(storage, part);
      count += pages[from + i].count();
    }
  }
}
