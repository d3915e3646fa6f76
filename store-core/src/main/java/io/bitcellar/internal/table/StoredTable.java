package io.bitcellar.internal.table;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;
import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;
import static java.util.Objects.requireNonNull;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.chunk.Encoded;
import io.bitcellar.internal.chunk.Form;
import io.bitcellar.internal.chunk.Patch;
import io.bitcellar.internal.chunk.Scratch;
import io.bitcellar.internal.kernel.CacheWarmer;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.segment.Segment;
import io.bitcellar.internal.segment.Segments;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A table in a segment, whose rows a subclass reads in its format. Nothing is read before {@link
 * #checked}, and each chunk is checked before its first use. Thread-safe.
 */
public abstract sealed class StoredTable implements Table permits PackedTable, FormatOneTable {
  private final TableHome home;
  private final Segments segments;

  /** How many bits of its last chunk lie beyond the end of the value. */
  private final int spareBits;

  /** A bit for each chunk that is known to be sound. A lost update only costs another check. */
  private final long[] soundChunks = new long[MAX_ROWS / Long.SIZE];

  private volatile boolean isSound;

  StoredTable(TableHome home, Segments segments, int spareBits) {
    this.home = home;
    this.segments = segments;
    this.spareBits = spareBits;
  }

  public static StoredTable at(TableHome home, Segments segments, int spareBits) {
    return home.packed()
        ? new PackedTable(home, segments, spareBits)
        : new FormatOneTable(home, segments, spareBits);
  }

  /** Finds the rows, and fails unless the table's checksum holds. */
  abstract void locateRows();

  /** Returns the table's own length, without the chunks that lie outside it. */
  public abstract int lengthBytes();

  /** Returns null for a number that no form has. */
  abstract @Nullable Form form(int slot);

  abstract int sizeBytes(int slot);

  /** Returns whether a chunk's bytes lie inside the table, under its checksum. */
  abstract boolean isEmbedded(int slot);

  abstract long location(int slot);

  abstract int crc(int slot);

  abstract Patch patch(int slot);

  /** Returns whether what a row refers to inside the table lies where it may. */
  abstract boolean isInBounds(int slot);

  public final TableHome home() {
    return home;
  }

  /** Returns this, or fails unless the table is sound and adds up to what its home says. */
  public final StoredTable checked() {
    home.segment().checkMapped();
    if (!isSound) {
      checkRows();
    }
    return this;
  }

  @Override
  public final int size() {
    return home.size();
  }

  @Override
  public final boolean isFull(int slot) {
    return form(slot) == Form.FULL;
  }

  @Override
  public final Chunk chunk(int slot) {
    return isFull(slot) ? Chunk.full(index(slot), lastIndex(slot)) : new StoredChunk(this, slot);
  }

  public final boolean get(int slot, int position) {
    if (isFull(slot)) {
      return true;
    }
    check(slot);
    return bytes(slot).get(position) ^ patch(slot).contains(position);
  }

  /** Gives the warmer the memory of a bit, if its chunk has been checked. It cannot fail. */
  public final void locate(long offsetBits, CacheWarmer warmer) {
    long slot = Chunk.indexOf(offsetBits) - home.firstIndex();
    if (isSound && slot >= 0 && slot < size() && isKnownSound((int) slot)) {
      int position = Chunk.positionOf(offsetBits);
      patch((int) slot).locate(position, warmer);
      bytes((int) slot).locate(position, warmer);
    }
  }

  @Override
  public final Bits open(int slot, Bits bits, long buffer) {
    if (isFull(slot)) {
      return bits.setFull();
    }
    check(slot);
    return open(slot, bits, buffer, (int) count(slot));
  }

  @Override
  public final void check(int slot) {
    if (!isKnownSound(slot) && !isFull(slot)) {
      checkChunk(slot);
      markSound(slot);
    }
  }

  /** Returns whether the table or any of its chunks lies in such a segment. */
  public final boolean liesIn(Predicate<Segment> candidates) {
    if (candidates.test(home.segment())) {
      return true;
    }
    for (int slot = 0; !home.local() && slot < size(); slot++) {
      if (checked().isApart(slot) && candidates.test(segmentOf(slot))) {
        return true;
      }
    }
    return false;
  }

  /** Hears of the bytes of one chunk. */
  public interface Places {
    void accept(Segment segment, long offsetBytes, int sizeBytes);
  }

  /** Visits the chunks that lie outside the table. */
  public final void forEachPlace(Places places) {
    for (int slot = 0; slot < size(); slot++) {
      checked().visitPlace(slot, places);
    }
  }

  /** Returns whether the table and all its chunks have been found sound. */
  public final boolean isAllChecked() {
    int checked = 0;
    for (long word : soundChunks) {
      checked += Long.bitCount(word);
    }
    return isSound && checked == size();
  }

  /** Returns whether the rows can be read without waiting for the disk. */
  public final boolean isInMemory() {
    return home.segment().isInMemory(home.offsetBytes(), isSound ? lengthBytes() : 1);
  }

  public final Form formOf(int slot) {
    return requireNonNull(form(slot));
  }

  public final boolean isPatched(int slot) {
    return patch(slot).size() > 0;
  }

  /** Tells where a chunk lies, unless that is inside the table. */
  public final void visitPlace(int slot, Places places) {
    if (isApart(slot)) {
      places.accept(segmentOf(slot), Segment.offsetOf(location(slot)), sizeBytes(slot));
    }
  }

  final Segment segment() {
    return home.segment();
  }

  final Segment segmentOf(int slot) {
    long location = location(slot);
    return Segment.idOf(location) == home.segment().id() ? home.segment() : segments.at(location);
  }

  /** Returns a chunk's bytes without its patch, checked or not. */
  final Encoded bytes(int slot) {
    int sizeBytes = sizeBytes(slot);
    long address = segmentOf(slot).address(Segment.offsetOf(location(slot)), sizeBytes);
    return new Encoded(formOf(slot), address, sizeBytes);
  }

  final boolean isKnownSound(int slot) {
    return (soundChunks[slot >>> 6] >>> slot & 1) != 0;
  }

  final void markSound(int slot) {
    soundChunks[slot >>> 6] |= 1L << slot;
  }

  /** Returns the table's address, or fails unless so many bytes there have its checksum. */
  final long checkedAddress(long lengthBytes) {
    long address = home.segment().address(home.offsetBytes(), lengthBytes);
    if (Memory.crc(address, (int) lengthBytes) != home.crc()) {
      throw damaged("fails its checksum");
    }
    return address;
  }

  final BitcellarException damaged(String what) {
    return home.segment().damaged("the table at byte " + home.offsetBytes() + " " + what);
  }

  private boolean isApart(int slot) {
    return !isFull(slot) && !isEmbedded(slot);
  }

  private Bits open(int slot, Bits bits, long buffer, int count) {
    Patch patch = patch(slot);
    if (patch.size() == 0) {
      return bytes(slot).open(bits, buffer, count);
    }
    try (Scratch.Frame frame = Scratch.frame()) {
      bytes(slot).open(bits, buffer, Bits.UNCOUNTED);
      return patch.applyTo(bits, buffer, count, frame.scratch());
    }
  }

  private synchronized void checkRows() {
    if (isSound) {
      return;
    }
    locateRows();
    long nextIndex = home.firstIndex();
    long count = 0;
    for (int slot = 0; slot < size(); slot++) {
      if (!isWellFormed(slot, nextIndex)) {
        throw damaged("is malformed");
      }
      nextIndex = lastIndex(slot) + 1;
      count += count(slot);
      if (isFull(slot)) {
        markSound(slot);
      }
    }
    if (index(0) != home.firstIndex()
        || nextIndex != home.lastIndex() + 1
        || count != home.count()) {
      throw damaged("does not add up to its subtotal");
    }
    if (spareBits > 0 && isFull(size() - 1)) {
      throw damaged("has a bit set beyond the end of its value");
    }
    isSound = true;
  }

  private boolean isWellFormed(int slot, long minIndex) {
    if (form(slot) == null
        || index(slot) < minIndex
        || lastIndex(slot) < index(slot)
        || lastIndex(slot) > home.lastIndex()
        || !isInBounds(slot)) {
      return false;
    }
    return isFull(slot)
        || (count(slot) > 0
            && count(slot) < CHUNK_BITS
            && sizeBytes(slot) > 0
            && sizeBytes(slot) <= CHUNK_BYTES);
  }

  private void checkChunk(int slot) {
    Encoded bytes = bytes(slot);
    if (!isEmbedded(slot) && Memory.crc(bytes.address(), bytes.sizeBytes()) != crc(slot)) {
      throw damaged(slot, "fails its checksum");
    }
    // The word loops trust what they read, so a file made to fit its checksums must not get by.
    try (Scratch.Frame frame = Scratch.frame()) {
      long buffer = frame.scratch().push();
      if (!bytes.isWellFormed(buffer) || !patch(slot).isWellFormed()) {
        throw damaged(slot, "is malformed");
      }
      Bits bits = open(slot, new Bits(), buffer, Bits.UNCOUNTED);
      if (bits.count() != count(slot)) {
        throw damaged(slot, "is malformed");
      }
      if (slot == size() - 1 && bits.next(true, CHUNK_BITS - spareBits) >= 0) {
        throw damaged(slot, "has a bit set beyond the end of its value");
      }
    }
  }

  private BitcellarException damaged(int slot, String what) {
    long offsetBytes = Segment.offsetOf(location(slot));
    return segmentOf(slot).damaged("the chunk at byte " + offsetBytes + " " + what);
  }
}
