package io.bitcellar.internal.keys;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.files.Disk;
import io.bitcellar.internal.files.DiskFile;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.kernel.Memory;
import java.util.BitSet;
import java.util.Objects;
import java.util.concurrent.Executor;

/**
 * An array in a mapped file, with one slot for each stored key: where its newest record lies, and
 * what SCAN, expiry and reclamation need to know without reading that.
 *
 * <p>A key keeps its slot for life. That gives SCAN an order which survives checkpoints and growth,
 * and lets a checkpoint of an existing key leave the index alone. A slot has these fields and
 * bytes, and is free if its space is 0:
 *
 * <pre>
 * | record's location: 8 | expiry: 8 | bytes in data segments: 8 | record's length: 4 | space: 4 |
 * </pre>
 */
public final class Slots implements AutoCloseable {
  static final String FILE_NAME = "directory.slots";
  static final int SLOT_BYTES = 32;

  private static final int LOCATION = 0;
  private static final int EXPIRY = 8;
  private static final int DATA_BYTES = 16;
  private static final int RECORD_BYTES = 24;
  private static final int SPACE = 28;

  /** The top bit of a record's length says that the record is of a lost value. */
  private static final int LOST = Integer.MIN_VALUE;

  /** Hears of one used slot. */
  public interface Visitor {
    void visit(
        int slot, int space, long expiryMillis, int recordBytes, long dataBytes, boolean isLost);
  }

  private final DiskFile file;
  private final BitSet taken = new BitSet();
  private DiskFile.Mapping mapping;
  private long baseAddress;
  private int capacity;
  private int takenCount;
  private int catalogCount;
  private int firstMaybeFree;
  private volatile int limit;
  private volatile long totalRecordBytes;
  private volatile long totalDataBytes;

  private Slots(DiskFile file) {
    this.file = file;
    this.capacity = (int) (file.lengthBytes() / SLOT_BYTES);
    this.mapping = file.map((long) capacity * SLOT_BYTES, true);
    this.baseAddress = mapping.address();
  }

  static Slots create(Disk disk, int capacity) {
    DiskFile file = disk.create(FILE_NAME);
    try {
      // Really written, because a full disk under a writable mapping is no IOException.
      file.writeZeros(0, (long) capacity * SLOT_BYTES);
      return new Slots(file);
    } catch (BitcellarException e) {
      file.close();
      throw e;
    }
  }

  static Slots open(Disk disk) {
    DiskFile file = disk.openToWrite(FILE_NAME);
    Slots slots;
    try {
      slots = new Slots(file);
    } catch (BitcellarException e) {
      file.close();
      throw e;
    }
    long[] totals = new long[2];
    slots.forEachUsed(
        (slot, space, _, recordBytes, dataBytes, _) -> {
          slots.taken.set(slot);
          slots.catalogCount += Manifest.isCatalogSpace(space) ? 1 : 0;
          totals[0] += recordBytes;
          totals[1] += dataBytes;
        });
    slots.takenCount = slots.taken.cardinality();
    slots.limit = slots.taken.length();
    slots.totalRecordBytes = totals[0];
    slots.totalDataBytes = totals[1];
    return slots;
  }

  /**
   * Visits all used slots. It reads through an array, which a JVM that has just started is far
   * quicker at.
   */
  public void forEachUsed(Visitor visitor) {
    int words = SLOT_BYTES / Long.BYTES;
    long[] block = new long[4096 * words];
    for (int first = 0; first < capacity; first += block.length / words) {
      int count = Math.min(block.length / words, capacity - first);
      Memory.view(addressOf(first), count * SLOT_BYTES).asLongBuffer().get(block, 0, count * words);
      for (int i = 0; i < count; i++) {
        long recordBytesAndSpace = block[i * words + RECORD_BYTES / Long.BYTES];
        int space = (int) (recordBytesAndSpace >>> Integer.SIZE);
        if (space != 0) {
          visitor.visit(
              first + i,
              space,
              block[i * words + EXPIRY / Long.BYTES],
              (int) recordBytesAndSpace & ~LOST,
              block[i * words + DATA_BYTES / Long.BYTES],
              ((int) recordBytesAndSpace & LOST) != 0);
        }
      }
    }
  }

  /** Returns a number above every used slot. */
  public int limit() {
    return limit;
  }

  public int count() {
    return takenCount;
  }

  /** Returns how many of the keys are the catalogs'. */
  public int catalogCount() {
    return catalogCount;
  }

  public boolean isUsed(int slot) {
    return space(slot) != 0;
  }

  public int space(int slot) {
    return Memory.getInt(addressOf(slot) + SPACE);
  }

  public long location(int slot) {
    return Memory.getLong(addressOf(slot) + LOCATION);
  }

  public long expiryMillis(int slot) {
    return Memory.getLong(addressOf(slot) + EXPIRY);
  }

  public long dataBytes(int slot) {
    return Memory.getLong(addressOf(slot) + DATA_BYTES);
  }

  public int recordBytes(int slot) {
    return Memory.getInt(addressOf(slot) + RECORD_BYTES) & ~LOST;
  }

  /** Returns what the newest records of all keys take. */
  public long totalRecordBytes() {
    return totalRecordBytes;
  }

  /** Returns what all values take in data segments. */
  public long totalDataBytes() {
    return totalDataBytes;
  }

  /** Returns what all keys take, with their values. */
  public long totalBytes() {
    return totalRecordBytes + totalDataBytes;
  }

  /** Points a slot at a record. */
  void set(int slot, int space, long location, int recordBytes, long expiry, long data) {
    count(recordBytes - recordBytes(slot), data - dataBytes(slot));
    catalogCount +=
        Boolean.compare(Manifest.isCatalogSpace(space), Manifest.isCatalogSpace(space(slot)));
    long address = addressOf(slot);
    Memory.putLong(address + LOCATION, location);
    Memory.putLong(address + EXPIRY, expiry);
    Memory.putLong(address + DATA_BYTES, data);
    Memory.putInt(address + RECORD_BYTES, recordBytes);
    Memory.putInt(address + SPACE, space);
  }

  /** Notes that the record which a slot has just been set to is of a lost value. */
  public void markLost(int slot) {
    Memory.putInt(addressOf(slot) + RECORD_BYTES, recordBytes(slot) | LOST);
  }

  public void free(int slot) {
    set(slot, 0, 0, 0, 0, 0);
    taken.clear(slot);
    takenCount--;
    firstMaybeFree = Math.min(firstMaybeFree, slot);
    limit = taken.length();
  }

  @Override
  public void close() {
    mapping.close();
    file.close();
  }

  int take() {
    int slot = taken.nextClearBit(firstMaybeFree);
    taken.set(Objects.checkIndex(slot, capacity));
    takenCount++;
    firstMaybeFree = slot + 1;
    limit = Math.max(limit, slot + 1);
    return slot;
  }

  /** Grows if need be. Only the change of mapping runs while readers are kept out. */
  void makeRoom(int added, Executor withoutReaders) {
    if (takenCount + added <= capacity) {
      return;
    }
    int grown = (int) Math.min(KeyDirectory.MAX_KEYS, (takenCount + added) * 5L / 4);
    file.writeZeros((long) capacity * SLOT_BYTES, (long) (grown - capacity) * SLOT_BYTES);
    DiskFile.Mapping old = mapping;
    mapping = file.map((long) grown * SLOT_BYTES, true);
    withoutReaders.execute(
        () -> {
          baseAddress = mapping.address();
          capacity = grown;
        });
    old.close();
  }

  private synchronized void count(long recordBytes, long dataBytes) {
    totalRecordBytes += recordBytes;
    totalDataBytes += dataBytes;
  }

  private long addressOf(int slot) {
    return baseAddress + (long) Objects.checkIndex(slot, capacity) * SLOT_BYTES;
  }
}
