package io.bitcellar.internal.keyspace;

import io.bitcellar.internal.directory.KeyDirectory;
import io.bitcellar.internal.segment.Manifest;
import io.bitcellar.internal.value.Storage;
import io.bitcellar.internal.value.Value;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The parts of this package, for one store. */
public record Keyspace(
    KeyDirectory directory,
    Storage storage,
    KeyCache cache,
    Changes changes,
    Edits edits,
    KeyScan scan) {

  /** {@code forEachSnapshot} visits the values that are held outside the keyspace. */
  public static Keyspace of(
      Manifest manifest,
      KeyDirectory directory,
      Storage storage,
      long heapBytes,
      Consumer<Consumer<@Nullable Value>> forEachSnapshot) {
    KeyCache cache = new KeyCache(manifest, directory, storage, heapBytes);
    Changes changes = new Changes(cache);
    Edits edits = new Edits(cache, changes, storage, forEachSnapshot);
    KeyScan scan = new KeyScan(cache, directory, storage.segments());
    return new Keyspace(directory, storage, cache, changes, edits, scan);
  }
}
