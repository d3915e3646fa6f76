package io.bitcellar.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Key;
import io.bitcellar.internal.catalog.Ledger;
import io.bitcellar.internal.events.CatalogReader;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.tools.target.Wire;
import java.io.PrintWriter;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Writes that take effect together, at {@link #commit}. If the connection ends before that, the
 * store drops them. A write may fail as late as the commit.
 */
public final class OpenChange {
  private static final Duration PAUSE = Duration.ofMillis(200);

  /** A longer word of a request would not stay on the server's heap. */
  private static final int MAX_WORD_BYTES = 64_000;

  private static final int IDS_PER_COMMAND = MAX_WORD_BYTES / Long.BYTES;

  private final Wire wire;

  /** Writes to the change that a connection has open. */
  OpenChange(Wire wire) {
    this.wire = wire;
  }

  /** Opens a change. A database has one at a time, so this waits for any other, and says so. */
  static OpenChange begin(Wire wire, PrintWriter err) {
    for (int tries = 0; (Long) wire.call("BIT.CHANGE", "BEGIN") == 0; tries++) {
      if (tries == 0) {
        err.println("Waiting for another import or drop in this database to end.");
      }
      LockSupport.parkNanos(PAUSE.toNanos());
    }
    return new OpenChange(wire);
  }

  /** Returns the catalog, which nobody else can change from now on. */
  public StoreCatalog catalog() {
    return new StoreCatalog(wire);
  }

  /** Sets bits. */
  public void add(Key key, long[] ids) {
    for (int from = 0; from < ids.length; from += IDS_PER_COMMAND) {
      write("ADD", key, pack(ids, from, Math.min(ids.length, from + IDS_PER_COMMAND)));
    }
  }

  /** Sets an inclusive range of bits. */
  public void fill(Key key, long firstId, long lastId) {
    write("FILL", key, firstId, lastId);
  }

  /**
   * Adds the first {@code count} numbers, of at most 8,000, to a column or sets them. Each counts
   * units of the last decimal.
   */
  public void putNumbers(Key key, int decimals, boolean adds, long[] ids, long[] units, int count) {
    write(
        "NUMBERS", key, decimals, adds ? "ADD" : "SET", pack(ids, 0, count), pack(units, 0, count));
  }

  /** Returns each name's id in a dictionary, new where need be. */
  public long[] assign(Key dictionary, List<byte[]> names) {
    byte[] packed = (byte[]) wire.call("BIT.CHANGE", "ASSIGN", dictionary, names);
    long[] ids = new long[names.size()];
    ByteBuffer.wrap(packed).asLongBuffer().get(ids);
    return ids;
  }

  /**
   * Replaces the note of those keys that it has written. The commit fails if they no longer have
   * the one before.
   */
  public void annotate(Collection<Key> keys, KeyNote before, KeyNote after) {
    sendInBatches(keys, "NOTE", after.toNote().encode(), before.toNote().details());
  }

  /** Makes tracked amounts wait from now on, and takes so many further batches of the ledger. */
  public Ledger.Head holdLedger(int batches) {
    long[] head = wire.callForNumbers("BIT.CHANGE", "LEDGER", batches);
    return new Ledger.Head(head[0], (int) head[1]);
  }

  /** Saves a dataset in the place of any of the same name or, given null, forgets that. */
  public void putDataset(String name, @Nullable Dataset dataset) {
    List<Dataset> before = Dataset.all(catalog());
    Map<String, Dataset> all = new LinkedHashMap<>();
    before.forEach(other -> all.put(other.name(), other));
    all.compute(name, (_, _) -> dataset);
    if (!before.equals(List.copyOf(all.values()))) {
      putRecords(Dataset.ENTRY, List.copyOf(all.values()));
    }
  }

  /** Appends to an entry of the catalog. */
  public void append(String entry, byte[] bytes) {
    for (int from = 0; from < bytes.length; from += MAX_WORD_BYTES) {
      int to = Math.min(bytes.length, from + MAX_WORD_BYTES);
      wire.send("BIT.CHANGE", "APPEND", entry, Arrays.copyOfRange(bytes, from, to));
    }
  }

  /** Empties an entry of the catalog. */
  public void clear(String entry) {
    wire.send("BIT.CHANGE", "CLEAR", entry);
  }

  /** Appends a line of JSON to an entry. */
  public void appendRecord(String entry, Record record) {
    append(entry, (CatalogReader.JSON.toJson(record) + "\n").getBytes(UTF_8));
  }

  /** Replaces all lines of an entry. */
  public void putRecords(String entry, List<? extends Record> records) {
    clear(entry);
    records.forEach(record -> appendRecord(entry, record));
  }

  /** Deletes keys, and what was kept under their names. */
  public void delete(Collection<Key> keys) {
    sendInBatches(keys, "DELETE");
  }

  /**
   * Deletes bitmaps and what was kept under their names, and keeps all their ids under one of those
   * names.
   */
  public void keep(Key name, Collection<Key> keys) {
    sendInBatches(keys, "KEEP", name);
  }

  /** Returns once the store has confirmed every write so far. */
  public void confirm() {
    wire.drain();
  }

  /** Fails where the commit would, for what the keys hold now. */
  boolean prepare() {
    return wire.call("BIT.CHANGE", "PREPARE").equals(1L);
  }

  /** Makes all writes visible, and returns how many bits that has set. */
  public long commit(boolean isUndoable) {
    return (Long) wire.call("BIT.CHANGE", "COMMIT", isUndoable ? "UNDOABLE" : "FINAL");
  }

  @Override
  public String toString() {
    return wire.toString();
  }

  private void write(String subcommand, Key key, Object... rest) {

    wire.send("BIT.CHANGE", subcommand, key, List.of(rest));
  }

  private void sendInBatches(Collection<Key> keys, Object... start) {
    StoreCatalog.inBatches(keys).forEach(some -> wire.send("BIT.CHANGE", List.of(start), some));
  }

  private static byte[] pack(long[] numbers, int from, int to) {
    ByteBuffer packed = ByteBuffer.allocate(Long.BYTES * (to - from));
    packed.asLongBuffer().put(numbers, from, to - from);
    return packed.array();
  }
}
