package io.bitcellar.internal.value;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.chunk.Encoder;
import io.bitcellar.internal.chunk.Form;
import io.bitcellar.internal.chunk.Scratch;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.segment.Appender;
import io.bitcellar.internal.segment.Segment;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Stores a page: appends its chunks and its table to a data segment with one write, and leads all
 * their holders to the copies. Checkpoints, spills, reclamation and compaction all come through
 * here. Thread-safe; a failure changes nothing.
 */
public final class PageWriter {
  private static final int BUFFER_BYTES =
      Page.MAX_CHUNKS * (CHUNK_BYTES + Appender.ALIGNMENT_BYTES + PageFormat.ENTRY_BYTES);

  /**
   * What to write besides the pooled chunks.
   *
   * @param leaving the segments to move stored chunks out of, or null for none
   * @param optimize whether those are encoded afresh and compressed, or copied as they are
   */
  public record Plan(@Nullable Predicate<Segment> leaving, boolean optimize) {
    static final Plan CHANGES_ONLY = new Plan(null, false);
    static final Plan OFF_RETIRED = new Plan(Segment::isRetired, false);

    boolean leaves(@Nullable Segment segment) {
      return leaving != null && segment != null && leaving.test(segment);
    }

    public boolean moves(Page page) {
      return leaving != null && page.liesIn(leaving);
    }
  }

  /** A chunk's bytes in the buffer, before it is known where the buffer will land. */
  private record Placed(Form form, int offset, int sizeBytes, int crc) {}

  private final Storage storage;
  private final Appender appender;
  private @Nullable MemorySegment buffer;

  PageWriter(Storage storage) {
    this.storage = storage;
    this.appender = storage.segments().appender(Segment.Content.DATA);
  }

  /** Stores all pages of a value, calling {@code afterPage} after each. */
  public void store(@Nullable Value value, Plan plan, Runnable afterPage) {
    if (value instanceof ChunkedBitmap chunked) {
      for (Page page : chunked.pages()) {
        store(page, plan);
        afterPage.run();
      }
    }
  }

  /** Stores a page that others may be reading. See {@link Storage#takeAbandoned}. */
  public void store(Page page, Plan plan) {
    store(page, plan, storage::abandon);
  }

  /** Stores a page that only the caller has seen. */
  void storeUnshared(Page page) {
    store(page, Plan.CHANGES_ONLY, storage.pool()::free);
  }

  private void store(Page page, Plan plan, LongConsumer freed) {
    if (page.home() != null && !plan.moves(page)) {
      return;
    }
    synchronized (appender) {
      if (page.home() != null && !plan.moves(page)) {
        return; // A spill and a checkpoint may both be after this page.
      }
      Chunk[] old = page.chunks().clone();
      Arrays.setAll(old, slot -> old[slot].current());
      Chunk[] stored = old.clone();
      Page.Home home = write(stored, plan);
      for (int slot = 0; slot < old.length; slot++) {
        long piece = old[slot].equals(stored[slot]) ? 0 : old[slot].forwardTo(stored[slot]);
        if (piece != 0) {
          freed.accept(piece);
        }
      }
      page.moveTo(home, stored);
    }
  }

  /** Writes what the plan asks for, and replaces those chunks in the array by their copies. */
  private Page.Home write(Chunk[] chunks, Plan plan) {
    long base = bufferAddress();
    @Nullable Placed[] placed = new Placed[chunks.length];
    int tableOffset = 0;
    for (int slot = 0; slot < chunks.length; slot++) {
      if (chunks[slot].isPooled() || plan.leaves(chunks[slot].segment())) {
        Placed place = place(chunks[slot], plan.optimize, base, tableOffset);
        placed[slot] = place;
        tableOffset = place.offset + place.sizeBytes;
      }
    }
    int tableBytes = chunks.length * PageFormat.ENTRY_BYTES;
    long location = appender.nextLocation(tableOffset + tableBytes);
    Segment segment = storage.segments().at(location);
    long start = Segment.offsetOf(location);
    int storedBytes = tableBytes;
    boolean local = true;
    for (int slot = 0; slot < chunks.length; slot++) {
      Chunk chunk = chunks[slot];
      Placed at = placed[slot];
      if (at != null) {
        int count = (int) chunk.count();
        long offset = start + at.offset;
        chunk = Chunk.stored(chunk.index(), at.form, count, segment, offset, at.sizeBytes, at.crc);
        chunks[slot] = chunk;
      }
      storedBytes += chunk.sizeBytes();
      local &= chunk.segment() == null || segment.equals(chunk.segment());
    }
    PageFormat.write(chunks, Memory.view(base + tableOffset, tableBytes));
    int crc = Memory.crc(base + tableOffset, tableBytes);
    appender.append(Memory.view(base, tableOffset + tableBytes));
    return new Page.Home(segment, start + tableOffset, crc, storedBytes, local);
  }

  private static Placed place(Chunk chunk, boolean optimize, long base, int usedBytes) {
    Segment from = chunk.segment();
    if (from != null && !optimize) {
      // Copied with its old checksum, unread: damage stays damage, and stops nothing.
      long source = from.address(chunk.offsetBytes(), chunk.sizeBytes());
      int offset = copyIn(source, chunk.sizeBytes(), base, usedBytes);
      return new Placed(chunk.form(), offset, chunk.sizeBytes(), chunk.crc());
    }
    try (Scratch.Frame frame = Scratch.frame()) {
      Scratch scratch = frame.scratch();
      Bits bits = chunk.open(new Bits(), scratch.push());
      Encoder.Encoded encoded = Encoder.encode(bits, scratch.push(), optimize, scratch);
      int offset = copyIn(encoded.address(), encoded.sizeBytes(), base, usedBytes);
      int crc = Memory.crc(base + offset, encoded.sizeBytes());
      return new Placed(encoded.form(), offset, encoded.sizeBytes(), crc);
    }
  }

  private static int copyIn(long source, int sizeBytes, long base, int usedBytes) {
    int alignment = sizeBytes == CHUNK_BYTES ? Appender.ALIGNMENT_BYTES : 2;
    int offset = Math.ceilDiv(usedBytes, alignment) * alignment;
    Memory.fill(base + usedBytes, offset - usedBytes, 0);
    Memory.copy(source, base + offset, sizeBytes);
    return offset;
  }

  private long bufferAddress() {
    if (buffer == null) {
      buffer = Arena.ofAuto().allocate(BUFFER_BYTES, Appender.ALIGNMENT_BYTES);
    }
    return buffer.address();
  }
}
