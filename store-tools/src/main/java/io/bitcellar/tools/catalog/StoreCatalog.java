package io.bitcellar.tools.catalog;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.catalog.Catalog;
import io.bitcellar.internal.catalog.Swap;
import io.bitcellar.internal.events.CatalogReader;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.tools.target.Wire;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Gatherers;

/**
 * Reads the catalog of the database that a connection has selected. Its entries are in
 * docs/internals/format.md.
 */
public record StoreCatalog(Wire wire) implements CatalogReader {

  private static final int KEYS_PER_COMMAND = 512;

  @Override
  public byte[] read(String name, long offsetBytes) {
    return (byte[]) wire.call("BIT.CATALOG", "GET", name, offsetBytes);
  }

  /** Returns the notes of those keys that have one. */
  public Map<Key, KeyNote> notes(Collection<Key> keys) {
    Map<Key, KeyNote> notes = new LinkedHashMap<>();
    Map<ByteBuffer, KeyNote> decoded = new HashMap<>();
    for (List<Key> some : inBatches(keys)) {
      List<?> replies = wire.callForList("BIT.CATALOG", "NOTES", some);
      for (int i = 0; i < some.size(); i++) {
        if (replies.get(i) instanceof byte[] bytes) {
          notes.put(
              some.get(i),
              decoded.computeIfAbsent(ByteBuffer.wrap(bytes), _ -> KeyNote.of(Note.decode(bytes))));
        }
      }
    }
    return notes;
  }

  /** Returns the keys of which an undo keeps an earlier version. */
  public List<Key> undoableKeys() {
    List<Key> keys = new ArrayList<>();
    Swap.forEachKey(
        entry(Catalog.UNDOABLE),
        Long.BYTES,
        (key, isVisible) -> {
          if (isVisible) {
            keys.add(key);
          }
        });
    return keys;
  }

  /** Returns whether a key holds a dictionary. */
  public boolean isDictionary(Key key) {
    return wire.type(key) == Database.Type.DICTIONARY;
  }

  /** Cuts keys into as many lists as it takes commands to name them. */
  static List<List<Key>> inBatches(Collection<Key> keys) {
    return keys.stream().gather(Gatherers.windowFixed(KEYS_PER_COMMAND)).toList();
  }
}
