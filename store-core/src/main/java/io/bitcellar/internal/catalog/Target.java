package io.bitcellar.internal.catalog;

import static java.util.Objects.requireNonNullElse;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.keys.KeyName;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.ColumnValue;
import io.bitcellar.internal.value.Search;
import io.bitcellar.internal.value.Value;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One key that a {@link Change} writes, and its three hidden versions:
 *
 * <ul>
 *   <li>{@code new}: what the change brings
 *   <li>{@code old}: the key as it is
 *   <li>{@code merged}: the two together. A missing key needs neither this nor the old one
 * </ul>
 *
 * <p>Its fields are guarded by the store's lock.
 */
final class Target {
  enum Effect {
    SETS_BITS,
    ADDS_NUMBERS,
    SETS_NUMBERS,
    /**
     * The key becomes its new version, or goes if there is none. Nobody else may write it
     * meanwhile.
     */
    REPLACES
  }

  /** A key with at most so many ids to merge shares a transaction with others. */
  private static final int FEW_IDS = 64;

  /** One transaction merges so many ids. A number costs a look at each of its planes. */
  private static final int IDS_PER_STEP = 1024;

  private final Change change;
  private final Catalog catalog;
  private final long number;
  private final KeyName name;
  private final Effect effect;
  private Note note = Note.EMPTY;
  private byte @Nullable [] expectedDetails;
  private boolean isMerged;

  /** The ids that others have written since the last merge; null if it must be done afresh. */
  private @Nullable List<long[]> written;

  Target(Change change, Catalog catalog, long number, KeyName name, Effect effect) {
    this.change = change;
    this.catalog = catalog;
    this.number = number;
    this.name = name;
    this.effect = effect;
    this.written = effect == Effect.REPLACES ? List.of() : null;
  }

  KeyName name() {
    return name;
  }

  Effect effect() {
    return effect;
  }

  Key incoming() {
    return version("new");
  }

  void annotate(Note newNote, byte[] expected) {
    note = newNote;
    expectedDetails = expected;
  }

  /** Returns the hidden key to which it has copied the key as it is. */
  Key copyAs(String version) {
    catalog.copy(catalog.entry(name), catalog.entry(version(version)));
    return version(version);
  }

  void noteWrite(long @Nullable [] ids) {
    if (ids == null || written == null) {
      written = null;
    } else {
      written = written.isEmpty() ? new ArrayList<>() : written;
      written.add(ids);
    }
  }

  boolean isStale() {
    return written == null || !written.isEmpty();
  }

  /**
   * Brings the hidden versions up to date if that is quick, and else returns the rest of that work.
   * Inside a transaction.
   */
  Runnable startMerge() {
    if (effect == Effect.REPLACES) {
      throw failure("was written meanwhile. Run the command again");
    }
    List<long[]> ids = written;
    boolean wasMerged = isMerged;
    written = List.of();
    catalog.catalogs.keyspace.onRollback(
        () -> {
          written = ids;
          isMerged = wasMerged;
        });

    Value value =
        catalog.catalogs.transactions.read(name.key(), () -> Entry.valueOf(catalog.entry(name)));
    if (value != null
        && value.type()
            != (effect == Effect.SETS_BITS ? Database.Type.STRING : Database.Type.COLUMN)) {
      throw failure("holds another type of value");
    }
    isMerged = value != null;
    if (isMerged || wasMerged) {
      copyAs("old");
    }
    if (value == null) {
      if (wasMerged) {
        copyAs("merged");
      }
      return () -> {};
    }
    if (ids == null || !wasMerged) {
      return startAfresh(value);
    }
    long[] distinct = ids.stream().flatMapToLong(LongStream::of).sorted().distinct().toArray();
    if (value instanceof Bitmap
        && value.lengthBytes() > catalog.hidden.lengthBytes(version("merged"))) {
      catalog.catalogs.writes.grow(catalog.entry(version("merged")), value.lengthBytes());
    }
    return nowOrLater(
        distinct.length,
        () -> {
          for (int from = 0; from < distinct.length; from += IDS_PER_STEP) {
            merge(
                Arrays.copyOfRange(distinct, from, Math.min(distinct.length, from + IDS_PER_STEP)));
          }
        });
  }

  /** Makes its result ready for the {@link Swap}, and returns how many bits that will set. */
  long prepareSwap(boolean isUndoable) {
    Entry entry = catalog.entry(name);
    Note present = requireNonNullElse(entry.note(), Note.EMPTY);
    // Only a column's details say what it holds. BIT.TRACK may have made a bitmap meanwhile.
    if ((expectedDetails != null
            && effect != Effect.SETS_BITS
            && !Arrays.equals(expectedDetails, present.details()))
        || (note.numbering() != null
            && present.numbering() != null
            && !note.numbering().equals(present.numbering())
            && catalog.isInUse(present.numbering()))) {
      throw failure("was replaced while the import ran. Run it again");
    }
    if (effect == Effect.REPLACES && isUndoable) {
      copyAs("old");
    }
    Entry result = catalog.entry(version(isMerged ? "merged" : "new"));
    if (isUndoable || (effect != Effect.REPLACES && entry.note() != null)) {
      catalog.catalogs.writes.annotate(
          result, (expectedDetails == null ? present : note).withUntouched(isUndoable));
    }
    return bitsOf(result) - bitsOf(entry);
  }

  private Runnable startAfresh(Value value) {
    Key merged = version("merged");
    long incomingIds = idsIn(incoming()).count();
    if (value instanceof ColumnValue column
        && column.decimals() < catalog.hidden.column(incoming()).decimals()) {
      catalog.hidden.delete(merged);
      catalog.hidden.column(merged).create(catalog.hidden.column(incoming()).decimals());
      return () -> {
        mergeIdsOf(version("old"));
        mergeIdsOf(incoming());
      };
    }
    copyAs("merged");
    return nowOrLater(
        incomingIds,
        effect == Effect.SETS_BITS && incomingIds > FEW_IDS
            ? () -> catalog.unite(merged, List.of(merged, incoming()))
            : () -> mergeIdsOf(incoming()));
  }

  private static Runnable nowOrLater(long ids, Runnable work) {
    if (ids > FEW_IDS) {
      return work;
    }
    work.run();
    return () -> {};
  }

  private void mergeIdsOf(Key version) {
    for (long next = 0; next >= 0; ) {
      long from = next;
      long[] ids = change.transact(() -> Search.list(idsIn(version), from, IDS_PER_STEP));
      merge(ids);
      next = ids.length < IDS_PER_STEP ? -1 : ids[ids.length - 1] + 1;
    }
  }

  /** Works out these ids afresh, from the key as it is now. */
  private void merge(long[] ids) {
    change.run(
        () -> {
          if (written
              != null) { // Otherwise the key has been replaced, and the next round starts over.
            if (effect == Effect.SETS_BITS) {
              mergeBits(ids);
            } else {
              mergeNumbers(ids);
            }
          }
        });
  }

  private void mergeBits(long[] ids) {
    boolean[] present = catalog.visible.getBits(name.key(), ids);
    boolean[] incoming = catalog.hidden.getBits(incoming(), ids);
    catalog.hidden.add(version("merged"), idsWhere(ids, i -> present[i] || incoming[i]));
    catalog.hidden.remove(version("merged"), idsWhere(ids, i -> !present[i] && !incoming[i]));
  }

  private void mergeNumbers(long[] ids) {
    List<Optional<BigDecimal>> present = catalog.visible.column(name.key()).get(ids);
    List<Optional<BigDecimal>> incoming = catalog.hidden.column(incoming()).get(ids);
    List<NumberColumn.Item> items = new ArrayList<>();
    for (int i = 0; i < ids.length; i++) {
      long id = ids[i];
      Stream.concat(incoming.get(i).stream(), present.get(i).stream())
          .reduce(effect == Effect.ADDS_NUMBERS ? BigDecimal::add : (first, _) -> first)
          .ifPresent(total -> items.add(new NumberColumn.Item(id, total)));
    }
    NumberColumn merged = catalog.hidden.column(version("merged"));
    try {
      merged.set(items);
    } catch (BitcellarException e) {
      throw e.kind() == Kind.INVALID ? failure("cannot take a total: " + e.getMessage()) : e;
    }
    merged.remove(idsWhere(ids, i -> present.get(i).isEmpty() && incoming.get(i).isEmpty()));
  }

  private Bitmap idsIn(Key version) {
    return switch (Entry.valueOf(catalog.entry(version))) {
      case ColumnValue column -> column.planes().get(ColumnValue.PRESENT);
      case Bitmap bits -> bits;
      case null, default -> Bitmap.zeros(0, catalog.catalogs.keyspace.storage());
    };
  }

  private long bitsOf(Entry entry) {
    return effect == Effect.SETS_BITS && Entry.valueOf(entry) instanceof Bitmap bits
        ? bits.count()
        : 0;
  }

  private Key version(String version) {
    return catalog.keyOf(number, version, name);
  }

  private BitcellarException failure(String what) {
    return Catalog.invalid("the key \"" + name.key() + "\" " + what);
  }

  private static long[] idsWhere(long[] ids, IntPredicate test) {
    return IntStream.range(0, ids.length).filter(test).mapToLong(i -> ids[i]).toArray();
  }
}
