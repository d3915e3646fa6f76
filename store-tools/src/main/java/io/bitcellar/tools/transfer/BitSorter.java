package io.bitcellar.tools.transfer;

import io.bitcellar.Key;
import io.bitcellar.internal.events.Hashes;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import org.apache.commons.io.function.IOConsumer;

/**
 * Takes any number of keys and offsets in any order, and gives them back by key, ascending and
 * without repeats, in about 60 MiB of heap at most.
 *
 * <p>It is a merge sort that never compares two offsets of one window of 65,536: a run is ordered
 * by key and window alone, and the merge drops the offsets of a window into a bit set. For each of
 * its keys, a run has:
 *
 * <ol>
 *   <li>the database in 1 byte, the key's length in 2, and the key;
 *   <li>blocks, each a count in 2 bytes, a window's number in 8, and 2 for each place in that
 *       window;
 *   <li>a count of 0.
 * </ol>
 */
public final class BitSorter implements SpooledInput {
  /** Stands for a key, to spare a look-up for each offset. Two slots may have the same key. */
  public static final class Slot {
    private final DbKey key;
    private final long hash;
    int batchNumber = -1;
    int index;

    /** Creates a slot, for use with one sorter. */
    public Slot(DbKey key) {
      this.key = key;
      hash = Hashes.of(key.key().toString());
    }

    public DbKey key() {
      return key;
    }

    /** Returns a hash of the key that is the same in every run. */
    public long hash() {
      return hash;
    }
  }

  /** The offsets of one key. */
  @FunctionalInterface
  public interface Offsets {
    /** Returns the next offsets, some tens of thousands at most; none when all have been given. */
    long[] next() throws IOException;
  }

  /** Visits a key, and may leave its offsets unread. */
  @FunctionalInterface
  public interface Visitor {
    void visit(DbKey key, Offsets offsets) throws IOException;
  }

  private static final int BATCH_OFFSETS = 1 << 20;
  private static final int MAX_KEY_BYTES = 16 << 20;
  private static final int KEY_OVERHEAD_BYTES = 96;
  private static final int WINDOW_BITS = 16;
  private static final int MAX_BLOCK_OFFSETS = 2048;

  private final int batchOffsets;
  private final SortedRuns runs = new SortedRuns(this::writeJoined);
  private int batchNumber;

  // The batch in memory: its keys, and each offset with the index of its key.
  private final List<DbKey> keys = new ArrayList<>();
  private int keyBytes;
  private RadixSorter batch = new RadixSorter(false);

  public BitSorter() {
    this(BATCH_OFFSETS);
  }

  BitSorter(int batchOffsets) {
    this.batchOffsets = batchOffsets;
  }

  /** Adds an offset, which is not negative. */
  public void add(Slot slot, long offset) throws IOException {
    if (slot.batchNumber != batchNumber) {
      slot.batchNumber = batchNumber;
      slot.index = keys.size();
      keys.add(slot.key);
      keyBytes += slot.key.key().lengthBytes() + KEY_OVERHEAD_BYTES;
    }
    batch.add(slot.index, offset);
    if (batch.size == batchOffsets || keyBytes >= MAX_KEY_BYTES) {
      endRun();
    }
  }

  /** Visits the keys in order. May be repeated. */
  public void forEach(Visitor visitor) throws IOException {
    if (batch.size > 0) {
      endRun();
    }
    // The store is about to need the heap.
    batch = new RadixSorter(false);
    new Merge().visitAll(runs.read(), visitor);
  }

  @Override
  public void forEachKey(IOConsumer<DbKey> action) throws IOException {
    forEach((key, _) -> action.accept(key));
  }

  @Override
  public void writeTo(Destination destination) throws IOException {
    forEach(
        (key, offsets) -> {
          for (long[] some = offsets.next(); some.length > 0; some = offsets.next()) {
            destination.add(key, some);
          }
        });
  }

  @Override
  public void close() throws IOException {
    runs.close();
  }

  private void endRun() throws IOException {
    runs.add(this::writeBatch);
    keys.clear();
    keyBytes = 0;
    batch.size = 0;
    batchNumber++;
  }

  private void writeBatch(Spool spool) throws IOException {
    List<DbKey> ranked = rankKeys();
    batch.sort(WINDOW_BITS);
    RunWriter writer = new RunWriter(spool);
    for (int i = 0; i < batch.size; ) {
      int rank = batch.groups[i];
      writer.beginKey(ranked.get(rank));
      for (; i < batch.size && batch.groups[i] == rank; i++) {
        writer.add(batch.ids[i]);
      }
      writer.endKey();
    }
  }

  /** Renumbers the batch's keys in their order, and returns the distinct ones. */
  private List<DbKey> rankKeys() {
    Integer[] order = new Integer[keys.size()];
    Arrays.setAll(order, index -> index);
    Arrays.sort(order, Comparator.comparing(keys::get));
    List<DbKey> ranked = new ArrayList<>();
    int[] ranks = new int[order.length];
    for (int index : order) {
      if (ranked.isEmpty() || !ranked.getLast().equals(keys.get(index))) {
        ranked.add(keys.get(index));
      }
      ranks[index] = ranked.size() - 1;
    }
    for (int i = 0; i < batch.size; i++) {
      batch.groups[i] = ranks[batch.groups[i]];
    }
    return ranked;
  }

  private void writeJoined(Spool spool) throws IOException {
    RunWriter writer = new RunWriter(spool);
    new Merge()
        .visitAll(
            runs.read(),
            (key, offsets) -> {
              writer.beginKey(key);
              for (long[] some = offsets.next(); some.length > 0; some = offsets.next()) {
                for (long offset : some) {
                  writer.add(offset);
                }
              }
              writer.endKey();
            });
  }

  /** One pass over several runs together. */
  private static final class Merge {
    private static final int WINDOW_OFFSETS = 1 << WINDOW_BITS;
    private static final int ENOUGH_OFFSETS = 32_768;

    private final PriorityQueue<RunReader> byKey =
        new PriorityQueue<>(Comparator.comparing(run -> run.key));
    private final PriorityQueue<RunReader> byWindow =
        new PriorityQueue<>(Comparator.comparingLong(run -> run.window));
    private final long[] words = new long[WINDOW_OFFSETS / Long.SIZE];
    // One bit for each word that is not zero, so that a sparse window is not searched word by word.
    private final long[] usedWords = new long[words.length / Long.SIZE];
    private final long[] offsets = new long[ENOUGH_OFFSETS + WINDOW_OFFSETS];

    private void include(RunReader run) throws IOException {
      if (run.nextKey()) {
        byKey.add(run);
      }
    }

    void visitAll(List<InputStream> runs, Visitor visitor) throws IOException {
      for (InputStream run : runs) {
        include(new RunReader(run));
      }
      List<RunReader> withKey = new ArrayList<>();
      while (!byKey.isEmpty()) {
        DbKey key = byKey.element().key;
        while (!byKey.isEmpty() && byKey.element().key.equals(key)) {
          withKey.add(byKey.remove());
        }
        byWindow.addAll(withKey);
        visitor.visit(key, this::nextOffsets);
        byWindow.clear();
        for (RunReader run : withKey) {
          include(run);
        }
        withKey.clear();
      }
    }

    /** Ends at the edge of a window, which is also a chunk of the store: each is written once. */
    private long[] nextOffsets() throws IOException {
      int size = 0;
      while (size < ENOUGH_OFFSETS && !byWindow.isEmpty()) {
        long window = byWindow.element().window;
        while (!byWindow.isEmpty() && byWindow.element().window == window) {
          RunReader run = byWindow.remove();
          mark(run);
          if (run.nextBlock()) {
            byWindow.add(run);
          }
        }
        size = collect(window << WINDOW_BITS, size);
      }
      return Arrays.copyOf(offsets, size);
    }

    private void mark(RunReader run) {
      for (int i = 0; i < run.count; i++) {
        int place = run.places.getChar(i * Character.BYTES);
        words[place >>> 6] |= 1L << place;
        usedWords[place >>> 12] |= 1L << (place >>> 6);
      }
    }

    private int collect(long firstOffset, int start) {
      int size = start;
      for (int group = 0; group < usedWords.length; group++) {
        for (long used = usedWords[group]; used != 0; used &= used - 1) {
          int index = group * Long.SIZE + Long.numberOfTrailingZeros(used);
          for (long word = words[index]; word != 0; word &= word - 1) {
            offsets[size++] =
                firstOffset + (long) index * Long.SIZE + Long.numberOfTrailingZeros(word);
          }
          words[index] = 0;
        }
        usedWords[group] = 0;
      }
      return size;
    }
  }

  /** Writes a run. */
  private static final class RunWriter {
    private static final int BLOCK_HEADER_BYTES = Character.BYTES + Long.BYTES;

    private final DataOutputStream out;
    private final ByteBuffer block =
        ByteBuffer.allocate(BLOCK_HEADER_BYTES + MAX_BLOCK_OFFSETS * Character.BYTES);
    private long window;
    private int count;

    RunWriter(Spool spool) {
      out = new DataOutputStream(spool);
    }

    void beginKey(DbKey key) throws IOException {
      byte[] bytes = key.key().toByteArray();
      out.write(key.database());
      out.writeChar(bytes.length);
      out.write(bytes);
    }

    /** Adds an offset whose window is not before that of the last one. */
    void add(long offset) throws IOException {
      if (offset >>> WINDOW_BITS != window || count == MAX_BLOCK_OFFSETS) {
        endBlock();
        window = offset >>> WINDOW_BITS;
      }
      block.putChar(BLOCK_HEADER_BYTES + count++ * Character.BYTES, (char) offset);
    }

    void endKey() throws IOException {
      endBlock();
      out.writeChar(0);
    }

    private void endBlock() throws IOException {
      if (count > 0) {
        block.putChar(0, (char) count).putLong(Character.BYTES, window);
        out.write(block.array(), 0, BLOCK_HEADER_BYTES + count * Character.BYTES);
        count = 0;
      }
    }
  }

  /** Walks what a {@link RunWriter} wrote, key by key and block by block. */
  private static final class RunReader {
    private final DataInputStream in;
    private final ByteBuffer places = ByteBuffer.allocate(MAX_BLOCK_OFFSETS * Character.BYTES);
    private DbKey key = new DbKey(0, Key.of(""));
    private long window;
    private int count;

    RunReader(InputStream run) {
      in = new DataInputStream(new BufferedInputStream(run, 32 << 10));
    }

    /** Moves to the first block of the next key, past any unread blocks, if there is such a key. */
    boolean nextKey() throws IOException {
      while (count > 0) {
        nextBlock();
      }
      int database = in.read();
      if (database < 0) {
        return false;
      }
      key = new DbKey(database, Key.of(in.readNBytes(in.readChar())));
      return nextBlock();
    }

    /** Moves to this key's next block, if it has one. */
    boolean nextBlock() throws IOException {
      count = in.readChar();
      if (count > 0) {
        window = in.readLong();
        in.readFully(places.array(), 0, count * Character.BYTES);
      }
      return count > 0;
    }
  }
}
