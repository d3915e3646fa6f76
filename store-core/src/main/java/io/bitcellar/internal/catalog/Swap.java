package io.bitcellar.internal.catalog;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Key;
import io.bitcellar.internal.events.LedgerBlock;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.keys.KeyName;
import io.bitcellar.internal.value.Bitmap;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Gives some keys the values that the catalog has ready for them, so that no client sees only a
 * part of that.
 *
 * <p>A few thousand keys take one transaction. More would not fit the heap, so they take many,
 * while all clients of the database wait. The catalog's key {@code swapping} then says how far it
 * has got. A replica's clients wait while they see that key, and after a crash or a promotion the
 * swap goes on from there. Its value is the offset in the list, in eight bytes, and a byte that is
 * 1 for an undo.
 *
 * <p>A <em>list</em> of keys is the number of their change in eight bytes and then, for each key, a
 * byte that is 1 if it is visible, its length in two bytes, and itself.
 */
public final class Swap {
  private static final Key PROGRESS = Key.of("swapping");
  private static final Key LIST = Key.of("swapping-keys");
  private static final int HEAD_BYTES = 3;
  private static final int BYTES_PER_STEP = HEAD_BYTES + Key.MAX_BYTES;

  private final Catalog catalog;

  Swap(Catalog catalog) {
    this.catalog = catalog;
  }

  /**
   * Reports each whole key in a part of a list, and whether it is visible. Returns where those end.
   */
  public static int forEachKey(byte[] list, int from, BiConsumer<Key, Boolean> action) {
    int at = from;
    while (at + HEAD_BYTES <= list.length) {
      int length = ByteBuffer.wrap(list).getChar(at + 1);
      if (at + HEAD_BYTES + length > list.length) {
        break;
      }
      action.accept(Key.of(list, at + HEAD_BYTES, length), list[at] == 1);
      at += HEAD_BYTES + length;
    }
    return at;
  }

  /** Returns how a key stands in a list. */
  byte[] listEntry(KeyName name) {
    ByteBuffer bytes = ByteBuffer.allocate(HEAD_BYTES + name.key().lengthBytes());
    bytes
        .put((byte) (name.database() == catalog.visible.index() ? 1 : 0))
        .putChar((char) name.key().lengthBytes());
    return bytes.put(name.key().toByteArray()).array();
  }

  /**
   * Does some work on so many keys, which ends in {@link #start} and {@link #finish}. No client
   * gets in between.
   */
  <T> T exclusively(long keyCount, Supplier<T> work) {

    if (keyCount <= catalog.catalogs.maxKeysPerTransaction) {
      return catalog.transact(work);
    }
    catalog.run(
        () -> {
          var _ = catalog.catalogs.keys.whole(catalog.visible.index());
          catalog.catalogs.keys.reserveDatabase(catalog.visible.index(), true);
        });
    try {
      return work.get();
    } finally {
      catalog.catalogs.keyspace.lock().run(this::reserveWhileUnfinished);
    }
  }

  /**
   * Decides that the keys of a list get their old values, or their results. Inside a transaction.
   */
  void start(Key list, boolean restores) {
    catalog.copy(catalog.entry(list), catalog.entry(LIST));
    setProgress(Long.BYTES, restores);
  }

  /** Swaps all that is left. */
  void finish() {
    while (catalog.transact(this::swapSome)) {}
  }

  boolean isUnfinished() {
    return !catalog.isEmpty()
        && catalog.catalogs.keyspace.cache().findOrAdd(catalog.hidden.index(), PROGRESS).value()
            != null;
  }

  void reserveWhileUnfinished() {
    catalog.catalogs.keys.reserveDatabase(catalog.visible.index(), isUnfinished());
  }

  private boolean swapSome() {
    if (!isUnfinished()) {
      return false;
    }
    ByteBuffer progress = ByteBuffer.wrap(requireNonNull(catalog.hidden.get(PROGRESS)));
    long offsetBytes = progress.getLong();
    boolean restores = progress.get() != 0;
    long number = catalog.numberOf(LIST);
    int doneBytes =
        forEachKey(
            catalog.read(LIST, offsetBytes, BYTES_PER_STEP),
            0,
            (key, isVisible) ->
                catalog.run(() -> swap(number, catalog.nameOf(key, isVisible), restores)));
    if (doneBytes > 0) {
      setProgress(offsetBytes + doneBytes, restores);
    } else {
      Stream.of(PROGRESS, LIST).forEach(catalog.hidden::delete);
    }
    return doneBytes > 0;
  }

  private void swap(long number, KeyName name, boolean restores) {
    List<Entry> versions =
        (restores ? Stream.of("old") : Stream.of("merged", "new"))
            .map(version -> catalog.entry(catalog.keyOf(number, version, name)))
            .toList();
    Entry result = versions.getFirst().value() != null ? versions.getFirst() : versions.getLast();
    Entry present = catalog.entry(name);
    boolean shrinks =
        name.database() == catalog.hidden.index() && lengthOf(result) < lengthOf(present);
    catalog.copy(result, present);
    // Deleted before the next checkpoint, a hidden key never reaches the disk.
    versions.stream()
        .filter(version -> version.value() != null)
        .forEach(catalog.catalogs.writes::delete);
    if (shrinks) {
      LedgerBlock.dayOf(Catalog.nameOfEntry(name.key())).ifPresent(catalog.eventIds::discard);
    }
  }

  private static long lengthOf(Entry entry) {
    return entry.value() instanceof Bitmap bytes ? bytes.lengthBytes() : 0;
  }

  private void setProgress(long offsetBytes, boolean restores) {
    catalog.hidden.set(
        PROGRESS,
        ByteBuffer.allocate(Long.BYTES + 1)
            .putLong(offsetBytes)
            .put((byte) (restores ? 1 : 0))
            .array());
  }
}
