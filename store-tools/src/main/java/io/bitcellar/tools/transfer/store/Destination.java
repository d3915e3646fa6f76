package io.bitcellar.tools.transfer.store;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.tools.target.Folder;
import io.bitcellar.tools.target.RemoteServer;
import io.bitcellar.tools.target.Target;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.UUID;

/** Where an import writes. A write may be confirmed, or fail, as late as {@link #finish}. */
public interface Destination extends ValueSink, Closeable {
  /** How long a key lasts that is marked as scratch. */
  int SCRATCH_LIFE_SECONDS = 3600;

  /** Returns a new name for a value that is renamed once it is whole. */
  static Key scratchKey() {
    return Key.of("bitcellar:import:" + UUID.randomUUID());
  }

  /**
   * Takes hold of a store, so that a locked folder or a wrong address is reported before any input
   * is read. A folder that holds no store yet is left alone until it is first used.
   */
  static Destination open(Target target) throws IOException {
    return switch (target) {
      case Folder folder -> new FolderDestination(folder);
      case RemoteServer server -> new ServerDestination(server);
    };
  }

  /** Returns the highest bit offset that the store takes. */
  long highestOffset();

  /** Returns what each of these keys holds, leaving out the missing ones. */
  Map<DbKey, Database.Type> types(List<DbKey> keys) throws IOException;

  /** Sets the bits at these ascending offsets. */
  void add(DbKey key, long[] offsets) throws IOException;

  /** Returns each name's id in a dictionary, new where need be. */
  long[] assign(DbKey dictionary, List<byte[]> names) throws IOException;

  /** Returns how many decimals a column has, unless its key is missing. */
  OptionalInt decimals(DbKey column) throws IOException;

  /** Sets numbers in a column that has or gets these decimals, or adds to them. */
  void putNumbers(DbKey column, int decimals, List<NumberColumn.Item> items, boolean adds)
      throws IOException;

  /** Removes names from a dictionary. */
  void forget(DbKey dictionary, List<byte[]> names) throws IOException;

  /** Moves a value to another key of its database, whatever that holds. */
  void rename(DbKey source, DbKey destination, long expiryMillis) throws IOException;

  /** Makes a new key hold so many zero bytes, which are more than none. */
  void putZeros(DbKey key, long lengthBytes) throws IOException;

  /** The value grows in a key of its own, so that no client sees a part of it. */
  @Override
  default void putBitmap(DbKey key, long expiryMillis, long lengthBytes, Bits bits)
      throws IOException {
    if (lengthBytes == 0) {
      putString(key, expiryMillis, 0, InputStream.nullInputStream());
      return;
    }
    DbKey scratch = new DbKey(key.database(), scratchKey());
    putZeros(scratch, lengthBytes);
    markAsScratch(scratch);
    bits.addTo(this, scratch);
    rename(scratch, key, expiryMillis);
  }

  /** Gives a temporary key an expiry, so that it disappears if the import dies. */
  void markAsScratch(DbKey key) throws IOException;

  /** Sets an inclusive range of bits. */
  void fill(DbKey key, long firstBit, long lastBit) throws IOException;

  /**
   * Returns once every write is confirmed. Without this, a store made for the import is removed.
   */
  void finish() throws IOException;

  /** Returns the running count of confirmed writes. */
  ImportTally tally();

  /** Returns whether the writes so far remain if the import ends without {@link #finish}. */
  boolean keepsUnfinishedWork();
}
