package io.bitcellar.internal.catalog;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.keys.KeyName;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.internal.keys.SnapshotRegistry;
import io.bitcellar.internal.keys.Space;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Gatherers;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An import or a drop: any number of writes that take effect together or not at all, beside other
 * writers.
 *
 * <p>Its writes go to hidden keys. {@link #commit} merges each of those with a copy of its visible
 * key, in short transactions, and merges again what other writers have changed meanwhile. A {@link
 * Swap} then puts the results in place. As copies share their chunks, that takes a time that grows
 * with the keys alone. After a crash before it, the hidden keys are only garbage.
 *
 * <p>For one caller at a time.
 */
public final class Change {
  /** After so many rounds, what other writers keep changing is merged under the lock. */
  private static final int MAX_ROUNDS = 8;

  /** So many ids that others have written may be left for the last transaction. */
  private static final int FEW_IDS = 1024;

  /** Beyond so many ids that others have written, merging their key afresh takes less memory. */
  private static final int MAX_WRITTEN_IDS = 1 << 18;

  private static final int KEYS_PER_STEP = 64;
  private static final int NAMES_PER_STEP = 1024;
  private static final int MAX_ENTRY_NAME_CHARS = 256;

  private final Catalog catalog;
  private final Catalogs catalogs;
  private final Database hidden;
  private final long number;
  private final Space space;

  /** Completed when it ends, for those who wait. */
  final CompletableFuture<Boolean> ended = new CompletableFuture<>();

  // Guarded by the store's lock.
  private final Map<KeyName, Target> targets = new LinkedHashMap<>();
  private final List<Long> forgottenIds = new ArrayList<>();
  private final List<SnapshotRegistry.Handle> memory = new ArrayList<>();
  private @Nullable KeyName dictionary;
  private long writtenIds;
  private boolean holdsLedger;

  Change(Catalog catalog, long number) {
    this.catalog = catalog;
    this.catalogs = catalog.catalogs;
    this.hidden = catalog.hidden;
    this.number = number;
    this.space = catalog.space();
  }

  /** Sets bits. */
  public void add(Key key, long[] ids) {
    checkIds(ids);
    run(() -> hidden.add(target(key, Target.Effect.SETS_BITS).incoming(), ids));
  }

  /** Sets an inclusive range of bits. */
  public void fill(Key key, long firstId, long lastId) {
    checkIds(firstId, lastId);
    run(() -> hidden.fill(target(key, Target.Effect.SETS_BITS).incoming(), firstId, lastId, true));
  }

  /**
   * Adds to a column's numbers, or sets them. They count units of the last of these decimals, and
   * each id comes once in a change. A column with fewer decimals gets these.
   */
  public void putNumbers(Key key, int decimals, boolean adds, long[] ids, long[] units) {
    checkIds(ids);
    run(
        () -> {
          Key incoming =
              target(key, adds ? Target.Effect.ADDS_NUMBERS : Target.Effect.SETS_NUMBERS)
                  .incoming();
          hidden.column(incoming).create(decimals);
          if (ids.length > 0) {
            catalogs.writes.assignNumbers(catalog.entry(incoming), ids, units);
          }
        });
  }

  /**
   * Returns each name's id. New names stay hidden until the commit. A change has one dictionary.
   */
  public long[] assign(Key key, List<byte[]> names) {
    return transact(
        () -> {
          if (dictionary != null && !dictionary.key().equals(key)) {
            throw Catalog.invalid("a change has one dictionary");
          }
          dictionary = visible(key);
          return catalog.newNames().assign(key, names);
        });
  }

  /**
   * Gives a note to a key, if this change writes it.
   *
   * @param expectedDetails those of the key's present note. The commit fails if they have changed
   */
  public void annotate(Key key, Note note, byte[] expectedDetails) {
    run(
        () -> {
          Target target = targets.get(visible(key));
          if (target != null) {
            target.annotate(note, expectedDetails);
          }
        });
  }

  /** Holds the {@link Ledger} until the change ends, and takes so many further batches of it. */
  public Ledger.Head holdLedger(int batches) {
    return transact(
        () -> {
          holdsLedger = true;
          return catalog.ledger().addBatches(batches);
        });
  }

  /** Appends to an entry of the catalog. */
  public void appendToEntry(String name, byte[] bytes) {
    run(() -> hidden.append(entryTarget(name).incoming(), bytes));
  }

  /** Empties an entry of the catalog. */
  public void clearEntry(String name) {
    run(() -> hidden.delete(entryTarget(name).incoming()));
  }

  /** Deletes a key, and what was kept under its name. */
  public void delete(Key key) {
    run(
        () -> {
          for (KeyName name : List.of(visible(key), kept(key))) {
            if (catalog.entry(name).value() != null) {
              target(name, Target.Effect.REPLACES);
            }
          }
        });
  }

  /**
   * Deletes bitmaps and what was kept under their names, and keeps all their ids under one name.
   * This is a long call.
   */
  public void keep(Key name, List<Key> keys) {
    Key union = transact(() -> target(kept(name), Target.Effect.REPLACES).incoming());
    for (List<Key> some : keys.stream().gather(Gatherers.windowFixed(KEYS_PER_STEP)).toList()) {
      List<Key> sources =
          transact(
              () -> {
                List<Key> copies = new ArrayList<>(List.of(union));
                for (Key key : some) {
                  delete(key);
                  Stream.of(visible(key), kept(key))
                      .map(targets::get)
                      .filter(Objects::nonNull)
                      .forEach(target -> copies.add(target.copyAs("old")));
                }
                return copies;
              });
      catalog.unite(union, sources);
    }
  }

  /**
   * Does most of the work of a commit, and fails where that would for what the keys hold now. This
   * is a long call.
   */
  public void prepare() {
    mergeStale(transact(() -> List.copyOf(targets.values())));
  }

  /**
   * Makes all writes visible, and returns how many bits that has set. This is a long call. It ends
   * the change, also if it fails.
   *
   * @param isUndoable whether it takes the place of the change that can be undone
   */
  public long commit(boolean isUndoable) {
    try {
      List<Target> all = transact(() -> List.copyOf(targets.values()));

      // Store the keys' names, from which a swap can go on after a crash.
      Key list = storeList(all);

      // Merge each key with what this change brings, and again where others have written meanwhile.
      int rounds = 0;
      do {
        mergeStale(all);
      } while (++rounds < MAX_ROUNDS && transact(() -> writtenIds > FEW_IDS));

      return catalog.swap.exclusively(
          all.size(),
          () -> {
            // Nobody else can write now, so this round is the last.
            finishOtherWrites(all);
            mergeStale(all);
            long newBits = prepareSwap(all, isUndoable);

            // The commit point: after this transaction even a crash leads to the swap.
            run(
                () -> {
                  catalog.newNames().publish(isUndoable);
                  catalog.swap.start(list, false);
                  if (isUndoable) {
                    hidden.rename(list, Catalog.entryKey(Catalog.UNDOABLE), true);
                  }
                  catalog.nextVersion();
                });
            catalog.swap.finish();
            return newBits;
          });
    } finally {
      end();
    }
  }

  /** Ends the change. What it has not committed is dropped. For any thread. */
  public void end() {
    catalogs
        .keyspace
        .lock()
        .run(
            () -> {
              if (equals(catalog.open)) {
                catalog.setOpen(null);
              }
              memory.forEach(SnapshotRegistry.Handle::close);
              targets.clear();
            });
    ended.complete(true);
  }

  boolean holdsLedger() {
    return holdsLedger;
  }

  /** Notes what another writer does to the keys of this change. */
  void writing(Entry entry, long @Nullable [] ids) {
    KeyName name = entry.name();
    Target target = targets.get(name);
    if (target != null) {
      writtenIds += ids == null ? FEW_IDS / KEYS_PER_STEP : ids.length;
      target.noteWrite(writtenIds > MAX_WRITTEN_IDS ? null : ids);
    } else if (ids != null && name.equals(dictionary)) {
      LongStream.of(ids).forEach(forgottenIds::add);
    }
  }

  /** Returns the hidden key in which it has stored the {@linkplain Swap list} of the targets. */
  private Key storeList(List<Target> all) {
    Key list = catalog.keyOf(number, "list", visible(Key.of("")));
    run(() -> hidden.set(list, ByteBuffer.allocate(Long.BYTES).putLong(number).array()));
    for (List<Target> some : all.stream().gather(Gatherers.windowFixed(NAMES_PER_STEP)).toList()) {
      ByteArrayOutputStream names = new ByteArrayOutputStream();
      some.forEach(target -> names.writeBytes(catalog.swap.listEntry(target.name())));
      run(() -> hidden.append(list, names.toByteArray()));
    }
    return list;
  }

  /** Looking a key up waits for a heavy write to it, or deletes it if it has expired. */
  private void finishOtherWrites(List<Target> all) {
    for (List<Target> some : inSteps(all)) {
      // Each key gets a nested transaction, at whose start the cache may evict the earlier ones.
      run(() -> some.forEach(target -> run(() -> catalog.entry(target.name()))));
    }
  }

  /** Returns how many bits the swap will set. */
  private long prepareSwap(List<Target> all, boolean isUndoable) {
    ToLongFunction<Target> prepare = target -> transact(() -> target.prepareSwap(isUndoable));
    long newBits = 0;
    for (List<Target> some : inSteps(all)) {
      newBits += transact(() -> some.stream().mapToLong(prepare).sum());
    }
    return newBits;
  }

  /** Merges what has changed since the last round: in the first, everything. */
  private void mergeStale(List<Target> all) {
    List<Target> stale =
        transact(
            () -> {
              writtenIds = 0;
              return all.stream().filter(Target::isStale).toList();
            });
    for (List<Target> some : inSteps(stale)) {
      transact(() -> some.stream().map(Target::startMerge).toList()).forEach(Runnable::run);
    }
    List<Long> forgotten = transact(() -> List.copyOf(forgottenIds));
    for (List<Target> some : forgotten.isEmpty() ? List.<List<Target>>of() : inSteps(all)) {
      List<Key> keys =
          some.stream()
              .filter(target -> target.name().database() != hidden.index())
              .map(Target::incoming)
              .toList();
      if (forgotten.stream().anyMatch(id -> !hidden.keysWithId(id, keys).isEmpty())) {
        throw Catalog.invalid("one of its names was erased while the import ran. Run it again");
      }
    }
    run(
        () -> {
          forgottenIds.subList(0, forgotten.size()).clear();
          catalogs.keyspace.onRollback(() -> forgottenIds.addAll(0, forgotten));
        });
  }

  private Target entryTarget(String name) {
    if (name.equals(Catalog.UNDOABLE) || name.length() > MAX_ENTRY_NAME_CHARS) {
      throw Catalog.invalid("that is no name for an entry of the catalog");
    }
    KeyName entry = new KeyName(hidden.index(), Catalog.entryKey(name));
    boolean isNew = !targets.containsKey(entry);
    Target target = target(entry, Target.Effect.REPLACES);
    if (isNew) {
      catalog.copy(catalog.entry(entry), catalog.entry(target.incoming()));
    }
    return target;
  }

  private Target target(Key key, Target.Effect effect) {
    return target(visible(key), effect);
  }

  private Target target(KeyName name, Target.Effect effect) {
    Target target = targets.get(name);
    if (target == null) {
      if (targets.size() >= catalogs.maxKeysPerChange) {
        throw new BitcellarException(
            Kind.LIMIT,
            String.format(
                Locale.ROOT,
                "one import or drop may write %,d keys with this much memory. Give the store more, or take the dates in parts",
                catalogs.maxKeysPerChange));
      }
      if (targets.size() >= (long) NAMES_PER_STEP * (memory.size() + 1)) {
        memory.add(
            catalogs.keyspace.snapshots().reserve((long) NAMES_PER_STEP * Catalogs.BYTES_PER_KEY));
      }
      target = new Target(this, catalog, number, name, effect);
      targets.put(name, target);
      catalogs.keyspace.onRollback(() -> targets.remove(name));
    } else if (target.effect() != effect) {
      throw Catalog.invalid("the change writes the key \"" + name.key() + "\" in two ways");
    }
    return target;
  }

  /** Runs one transaction of the change, which must still be open. */
  <T> T transact(Supplier<T> work) {
    return catalog.transact(
        () -> {
          if (!equals(catalog.open) || !space.equals(catalog.space())) {
            throw Catalog.invalid(
                equals(catalog.open)
                    ? "the database was flushed meanwhile"
                    : "the change has ended");
          }
          return work.get();
        });
  }

  void run(Runnable work) {
    transact(
        () -> {
          work.run();
          return true;
        });
  }

  private void checkIds(long... ids) {
    for (long id : ids) {
      if (id < 0 || id > catalogs.maxOffsetBits) {
        throw Catalog.invalid("bit offset is not an integer or out of range");
      }
    }
  }

  private KeyName visible(Key key) {
    return new KeyName(catalog.visible.index(), key);
  }

  private KeyName kept(Key key) {
    return new KeyName(hidden.index(), Catalog.keptKey(key));
  }

  private static List<List<Target>> inSteps(List<Target> all) {
    return all.stream().gather(Gatherers.windowFixed(KEYS_PER_STEP)).toList();
  }
}
