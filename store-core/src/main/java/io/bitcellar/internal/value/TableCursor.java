package io.bitcellar.internal.value;

import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.chunk.Form;
import org.jspecify.annotations.Nullable;

/** A cursor over a chunk table. It is quickest when it moves forwards in small steps. */
final class TableCursor implements Cursor {
  private static final Chunk[] NO_CHUNKS = {};

  private final ChunkTable table;
  private final Reading reading;
  private Chunk[] chunks = NO_CHUNKS;
  private int slot;

  /** The present page, while it is yet to be read ahead. */
  private @Nullable Page unread;

  TableCursor(ChunkTable table, Reading reading) {
    this.table = table;
    this.reading = reading;
  }

  @Override
  public long seek(long index) {
    boolean isNext =
        slot + 1 < chunks.length
            && chunks[slot].lastIndex() < index
            && index <= chunks[slot + 1].lastIndex();
    if (isNext) {
      slot++;
    } else {
      boolean inPage =
          chunks.length > 0
              && chunks[0].index() <= index
              && index <= chunks[chunks.length - 1].lastIndex();
      if (!inPage && !enterPageFrom(index)) {
        return NONE;
      }
      slot = Page.slotOf(chunks, index);
    }
    return Math.max(index, chunks[slot].index());
  }

  @Override
  public long seekBack(long index) {
    int page = table.slotAtOrBefore(index);
    if (page < 0) {
      return NONE;
    }
    chunks = table.pages()[page].chunks();
    slot = Page.slotOf(chunks, index);
    if (slot == chunks.length || chunks[slot].index() > index) {
      slot--;
    }
    return Math.min(index, chunks[slot].lastIndex());
  }

  @Override
  public boolean isFull() {
    return chunks[slot].form() == Form.FULL;
  }

  @Override
  public long lastIndex() {
    return chunks[slot].lastIndex();
  }

  @Override
  public Bits open(Bits bits, long buffer) {
    return toRead().open(bits, buffer);
  }

  @Override
  public long select(long rank, Bits bits, long buffer) {
    Page[] pages = table.pages();
    long left = rank;
    int page = 0;
    while (Long.compareUnsigned(left, pages[page].count()) >= 0) {
      left -= pages[page++].count();
    }
    chunks = pages[page].chunks();
    slot = 0;
    while (Long.compareUnsigned(left, chunks[slot].count()) >= 0) {
      left -= chunks[slot++].count();
    }
    long start = Chunk.offsetOf(chunks[slot].index(), 0);
    return start + (isFull() ? left : open(bits, buffer).select((int) left));
  }

  /** Fails if the present chunk is damaged. */
  void check() {
    toRead().check();
  }

  private Chunk toRead() {
    if (unread != null) {
      unread.readAhead();
      unread = null;
    }
    return chunks[slot].current();
  }

  private boolean enterPageFrom(long index) {
    Page[] pages = table.pages();
    int page = table.slotAtOrBefore(index);
    if (page < 0 || pages[page].lastIndex() < index) {
      page++;
    }
    if (page == pages.length) {
      return false;
    }
    if (reading == Reading.ALL) {
      pages[page].readAhead();
    }
    unread = reading == Reading.SOME ? pages[page] : null;
    chunks = pages[page].chunks();
    return true;
  }
}
