package io.bitcellar;

import io.bitcellar.internal.commit.Tuning;
import io.bitcellar.internal.directory.ChronicleIndex;
import io.bitcellar.internal.disk.LocalDisk;
import io.bitcellar.internal.engine.Environment;
import io.bitcellar.internal.engine.Store;
import java.nio.file.Path;
import java.time.InstantSource;

/** Opens stores on real folders, with the few things changed that the public API keeps fixed. */
public final class Stores {
  private Stores() {}

  /** Opens a store that gives its workers every computation beyond {@code heavyWorkBytes}. */
  public static Store open(Path folder, Options options, long heavyWorkBytes) {
    return Store.open(
        environment(folder, options, heavyWorkBytes, InstantSource.system()), options);
  }

  static Environment environment(
      Path folder, Options options, long heavyWorkBytes, InstantSource clock) {
    Tuning usual = Tuning.of(options);
    Tuning tuning =
        new Tuning(
            usual.poolBytes(),
            usual.heapBytes(),
            usual.minSegmentBytes(),
            usual.logReserveBytes(),
            usual.checkpointLogBytes(),
            usual.checkpointWorkBytes(),
            usual.checkpointAgeMillis(),
            heavyWorkBytes,
            usual.minDirectoryKeys());
    return new Environment(new LocalDisk(folder), ChronicleIndex.FACTORY, clock, tuning, null);
  }
}
