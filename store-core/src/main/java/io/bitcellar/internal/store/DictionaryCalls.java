package io.bitcellar.internal.store;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.IdDictionary;
import io.bitcellar.Key;
import io.bitcellar.internal.catalog.Catalog;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.DictionaryValue;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** The calls on one dictionary, each as a transaction. */
record DictionaryCalls(StoreDatabase database, Key key) implements IdDictionary {
  @Override
  public long[] assign(List<byte[]> names) {
    return database.transactions.write(key, () -> assignNow(names));
  }

  @Override
  public long[] ids(List<byte[]> names) {
    return database.transactions.read(key, () -> findVisible(database.toRead(key), names));
  }

  @Override
  public List<byte @Nullable []> names(long... ids) {
    checkBatch(ids.length);
    if (LongStream.of(ids).anyMatch(id -> id < 0)) {
      throw BitCalls.badOffset();
    }
    return database.transactions.read(
        key,
        () -> {
          DictionaryValue dictionary = dictionaryOf(database.toRead(key));
          Bitmap hidden = hiddenIn(dictionary);
          // No name has the id that takes the place of a hidden one.
          long[] shown =
              hidden == null
                  ? ids
                  : LongStream.of(ids).map(id -> hidden.get(id) ? MAX_IDS : id).toArray();
          return dictionary == null
              ? Collections.<byte @Nullable []>nCopies(ids.length, null)
              : database.coldReads.search(dictionary, () -> namesIn(dictionary, shown));
        });
  }

  @Override
  public long addTo(Key target, List<byte[]> names) {
    return database.transactions.write(
        null,
        () -> {
          refuseRestart(target, names);
          long[] ids = assign(names);
          // Setting one bit logs nothing if it was set already.
          long changed =
              ids.length == 1
                  ? (database.setBit(target, ids[0], true) ? 0 : 1)
                  : database.add(target, ids);
          noteNumbering(database.toWrite(target));
          return changed;
        });
  }

  @Override
  public long forget(List<byte[]> names) {
    return database.transactions.write(
        key,
        () -> {
          Entry entry = database.toWrite(key);
          long[] ids =
              LongStream.of(findVisible(entry, names))
                  .filter(id -> id != NO_ID)
                  .distinct()
                  .toArray();
          if (ids.length > 0 && database.catalog != null) {
            database.catalog.newNames().makeWayFor(entry);
            database.catalog.newNames().claim(requireNonNull(dictionaryOf(entry)), ids);
          }
          LongStream.of(ids).forEach(id -> database.writes.forgetName(entry, id));
          return (long) ids.length;
        });
  }

  @Override
  public long size() {
    return extent().nameCount();
  }

  @Override
  public long nextId() {
    return extent().nextId();
  }

  private DictionaryValue.Extent extent() {
    return database.transactions.read(
        key,
        () -> {
          DictionaryValue dictionary = dictionaryOf(database.toRead(key));
          if (dictionary == null) {
            return new DictionaryValue.Extent(0, 0, 0);
          }
          DictionaryValue.Extent all = dictionary.extent();
          Bitmap hidden = hiddenIn(dictionary);
          long end = hidden == null ? 0 : Math.min(all.nextId(), Byte.SIZE * hidden.lengthBytes());
          return hidden == null || end == 0
              ? all
              : new DictionaryValue.Extent(
                  all.nextId(), all.nameCount() - hidden.count(0, end - 1), all.nameWords());
        });
  }

  private long[] assignNow(List<byte[]> names) {
    Entry entry = database.toWrite(key);
    long[] ids = find(entry, names);
    Catalog catalog = database.catalog;
    if (catalog == null) {
      return appendMissing(entry, names, ids);
    }
    if (isAnyMissing(ids)) {
      catalog.shard().requireOwn(names);
      ids = catalog.newNames().makeWayFor(entry) ? find(entry, names) : ids;
    }
    appendMissing(entry, names, ids);
    if (ids.length > 0) {
      catalog.newNames().claim(requireNonNull(dictionaryOf(entry)), ids);
    }
    return ids;
  }

  private static boolean isAnyMissing(long[] ids) {
    for (long id : ids) {
      if (id == NO_ID) {
        return true;
      }
    }
    return false;
  }

  /** Fails if a key has the ids of this dictionary, which has been deleted or renamed since. */
  private void refuseRestart(Key target, List<byte[]> names) {
    if (!names.isEmpty() && database.toRead(key) == null) {
      Entry entry = database.toRead(target);
      if (entry != null && key.equals(requireNonNullElse(entry.note(), Note.EMPTY).numbering())) {
        throw new BitcellarException(
            Kind.INVALID,
            "the key has the ids of a dictionary \""
                + key
                + "\" that is gone: a new one would give them to other people");
      }
    }
  }

  /**
   * Notes that a key's ids are this dictionary's, and fails if they are numbered in another way.
   */
  private void noteNumbering(Entry target) {
    Note note = requireNonNullElse(target.note(), Note.EMPTY);
    Key numbering = note.numbering();
    if (key.equals(numbering) || target.value() == null) {
      return;
    }
    if (numbering != null && database.catalog != null && database.catalog.isInUse(numbering)) {
      throw new BitcellarException(
          Kind.INVALID,
          "the key's ids are "
              + (numbering.equals(Note.PLAIN_IDS)
                  ? "plain numbers"
                  : "those of the dictionary \"" + numbering + "\"")
              + ", so this would mix two numberings");
    }
    database.writes.annotate(target, note.withNumbering(key));
  }

  private @Nullable Bitmap hiddenIn(@Nullable DictionaryValue dictionary) {
    return dictionary == null || database.catalog == null
        ? null
        : database.catalog.newNames().hiddenIn(dictionary);
  }

  private long[] findVisible(@Nullable Entry entry, List<byte[]> names) {
    long[] ids = find(entry, names);
    Bitmap hidden = hiddenIn(dictionaryOf(entry));
    return hidden == null
        ? ids
        : LongStream.of(ids).map(id -> id != NO_ID && hidden.get(id) ? NO_ID : id).toArray();
  }

  /** Fills in the ids that were not found, and returns the array. */
  private long[] appendMissing(Entry entry, List<byte[]> names, long[] ids) {
    if (ids.length == 1) {
      ids[0] = ids[0] == NO_ID ? append(entry, names.getFirst()) : ids[0];
      return ids;
    }
    // A new name may come twice.
    Map<Key, Long> added =
        HashMap.newHashMap((int) LongStream.of(ids).filter(id -> id == NO_ID).count());
    int at = 0;
    for (byte[] name : names) {
      if (ids[at] == NO_ID) {
        ids[at] = added.computeIfAbsent(Key.of(name), _ -> append(entry, name));
      }
      at++;
    }
    return ids;
  }

  private long append(Entry entry, byte[] name) {
    database.writes.appendName(entry, name);
    return requireNonNull(dictionaryOf(entry)).extent().nextId() - 1;
  }

  private long[] find(@Nullable Entry entry, List<byte[]> names) {
    checkBatch(names.size());
    for (byte[] name : names) {
      if (name.length > MAX_NAME_BYTES) {
        throw new BitcellarException(
            Kind.LIMIT,
            "name is too long: " + name.length + " bytes, the limit is " + MAX_NAME_BYTES);
      }
    }
    DictionaryValue dictionary = dictionaryOf(entry);
    long recalled =
        dictionary != null && names.size() == 1 ? dictionary.recall(names.getFirst()) : NO_ID;
    if (recalled != NO_ID) {
      return new long[] {recalled};
    }
    return dictionary == null
        ? names.stream().mapToLong(_ -> NO_ID).toArray()
        : database.coldReads.search(dictionary, () -> dictionary.find(names));
  }

  private static List<byte @Nullable []> namesIn(DictionaryValue dictionary, long[] ids) {
    List<byte @Nullable []> names = new ArrayList<>(ids.length);
    for (long id : ids) {
      names.add(dictionary.name(id));
    }
    return names;
  }

  private static @Nullable DictionaryValue dictionaryOf(@Nullable Entry entry) {
    return Entry.valueOf(entry, DictionaryValue.class);
  }

  private static void checkBatch(int size) {
    if (size > MAX_BATCH) {
      throw new BitcellarException(
          Kind.LIMIT, "too many names or ids: the limit is " + MAX_BATCH + " in one call");
    }
  }
}
