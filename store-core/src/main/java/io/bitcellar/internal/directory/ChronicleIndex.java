package io.bitcellar.internal.directory;

import io.bitcellar.internal.disk.Disk;
import io.bitcellar.internal.disk.Failures;
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.ObjIntConsumer;
import net.openhft.chronicle.map.ChronicleMap;
import net.openhft.chronicle.map.ChronicleMapBuilder;

/** The index as a Chronicle Map. A map that was not closed is never opened again, nor recovered. */
public final class ChronicleIndex implements KeyIndex {
  /** How far a map may outgrow its capacity, should its names be unevenly spread. */
  private static final double MAX_BLOAT = 8;

  static {
    System.setProperty("chronicle.analytics.disable", "true");
    System.setProperty("chronicle.announcer.disable", "true");
  }

  public static final Factory FACTORY =
      new Factory() {
        @Override
        public KeyIndex create(Disk disk, String fileName, long capacity, int averageNameBytes) {
          disk.create(fileName).close(); // Chronicle would make it readable by everyone.
          ChronicleMapBuilder<byte[], Integer> builder =
              builder().entries(capacity).averageKeySize(averageNameBytes);
          // The whole file is checked before it is opened.
          builder.checksumEntries(false).maxBloatFactor(MAX_BLOAT);
          return new ChronicleIndex(builder, disk.pathToWrite(fileName));
        }

        @Override
        public KeyIndex open(Disk disk, String fileName) {
          return new ChronicleIndex(builder(), disk.pathToWrite(fileName));
        }
      };

  private final Path path;
  private final ChronicleMap<byte[], Integer> map;

  private ChronicleIndex(ChronicleMapBuilder<byte[], Integer> builder, Path path) {
    this.path = path;
    try {
      this.map = builder.createPersistedTo(path.toFile());
    } catch (IOException e) {
      throw Failures.disk("open", path, e);
    } catch (RuntimeException | InternalError e) {
      throw Failures.disk("open", path, new IOException(e));
    }
  }

  @Override
  public int get(byte[] name) {
    Integer slot = map.get(name);
    return slot == null ? NONE : slot;
  }

  @Override
  public void put(byte[] name, int slot) {
    try {
      map.put(name, slot);
    } catch (RuntimeException | InternalError e) {
      // An InternalError is how the JVM reports a full disk under a writable mapping.
      throw Failures.disk("add to", path, new IOException(e));
    }
  }

  @Override
  public void remove(byte[] name) {
    map.remove(name);
  }

  @Override
  public void forEach(ObjIntConsumer<byte[]> action) {
    map.forEachEntry(entry -> action.accept(entry.key().getUsing(null), entry.value().get()));
  }

  @Override
  public void close() {
    map.close();
  }

  private static ChronicleMapBuilder<byte[], Integer> builder() {
    // Its own shutdown hook would close the map under the last checkpoint.
    return ChronicleMapBuilder.of(byte[].class, Integer.class)
        .skipCloseOnExitHook(true)
        .putReturnsNull(true)
        .removeReturnsNull(true);
  }
}
