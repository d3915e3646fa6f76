package io.bitcellar.internal.keys;

import io.bitcellar.internal.files.Disk;
import io.bitcellar.internal.files.DiskFile;
import io.bitcellar.internal.files.Failures;
import io.bitcellar.internal.keys.KeyIndex.LockWords;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.ObjIntConsumer;
import net.openhft.chronicle.core.Jvm;
import net.openhft.chronicle.core.OS;
import net.openhft.chronicle.hash.impl.VanillaChronicleHash;
import net.openhft.chronicle.map.ChronicleMap;
import net.openhft.chronicle.map.ChronicleMapBuilder;
import net.openhft.posix.PosixAPI;
import net.openhft.posix.internal.noop.NoOpPosixAPI;
import org.slf4j.LoggerFactory;

/**
 * The index as a Chronicle Map. A map is opened again only as a {@link Seal} describes it, and
 * never recovered.
 *
 * <p>On Linux, if its native library loads, it reserves the disk's blocks before it maps them, so a
 * full disk is an exception. A reader waits for one entry's change at most, also while the map is
 * being copied. It opens no connection once its analytics are off.
 */
public final class ChronicleIndex implements KeyIndex {
  /** How far a map may outgrow its capacity, should its names be unevenly spread. */
  private static final double MAX_BLOAT = 8;

  private static final AtomicBoolean WARNED = new AtomicBoolean();

  static {
    System.setProperty("chronicle.analytics.disable", "true");
    System.setProperty("chronicle.announcer.disable", "true");
    ChronicleCleaner.installIfNeeded();
    startChronicle();
  }

  public static final Factory FACTORY =
      new Factory() {
        @Override
        public KeyIndex create(Disk disk, String fileName, long capacity, int averageNameBytes) {
          disk.create(fileName).close(); // Chronicle would make it readable by everyone.
          ChronicleMapBuilder<byte[], Integer> builder =
              builder().entries(capacity).averageKeySize(averageNameBytes);
          // The whole file is checked before it is opened.
          builder.checksumEntries(false).maxBloatFactor(MAX_BLOAT).sparseFile(false);
          KeyIndex index = new ChronicleIndex(builder, disk, fileName);
          warnIfUnreserved();
          return index;
        }

        @Override
        public KeyIndex open(Disk disk, String fileName) {
          return new ChronicleIndex(builder(), disk, fileName);
        }
      };

  private final Disk disk;
  private final String fileName;
  private final Path path;
  private final ChronicleMap<byte[], Integer> map;

  private ChronicleIndex(ChronicleMapBuilder<byte[], Integer> builder, Disk disk, String fileName) {
    this.disk = disk;
    this.fileName = fileName;
    this.path = disk.pathToWrite(fileName);
    boolean interrupted = suspendInterrupt();
    try {
      this.map = builder.createPersistedTo(path.toFile());
    } catch (IOException e) {
      throw Failures.disk("open", path, e);
    } catch (RuntimeException | InternalError e) {
      throw Failures.disk("open", path, new IOException(e));
    } finally {
      resumeInterrupt(interrupted);
    }
  }

  @Override
  public LockWords lockWords() {
    // Each of the map's segments has a header, which starts with its lock.
    VanillaChronicleHash<?, ?, ?, ?> hash = (VanillaChronicleHash<?, ?, ?, ?>) map;
    long firstAddress = hash.segmentHeaderAddress(0);
    return new LockWords(
        firstAddress - hash.bsAddress(),
        (int) (hash.segmentHeaderAddress(1) - firstAddress),
        hash.actualSegments);
  }

  /** A map is made for several processes to share, so all its state is in the file at all times. */
  @Override
  public void flush() {}

  @Override
  public int get(byte[] name) {
    Integer slot = map.get(name);
    return slot == null ? NONE : slot;
  }

  @Override
  public void put(byte[] name, int slot) {
    boolean interrupted = suspendInterrupt();
    try {
      map.put(name, slot);
    } catch (RuntimeException | InternalError e) {
      // An InternalError is how the JVM reports a full disk under a writable mapping.
      dropUnreservedEnd();
      throw Failures.disk("add to", path, new IOException(e));
    } finally {
      resumeInterrupt(interrupted);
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

  /**
   * A map lengthens its file and then reserves the blocks. If that fails, its next attempt would
   * find the file long enough, and write to a hole on a full disk.
   */
  private void dropUnreservedEnd() {
    // Not its dataStoreSize(), which leaves out what a newly created map has grown by.
    long usedBytes =
        ((VanillaChronicleHash<?, ?, ?, ?>) map).globalMutableState().getDataStoreSize();
    try (DiskFile file = disk.openToWrite(fileName)) {
      file.resize(Math.min(file.lengthBytes(), OS.mapAlign(usedBytes)));
    }
  }

  /** Without its native library, Chronicle reports a reservation as made and leaves holes. */
  private static void warnIfUnreserved() {
    if (OS.isLinux() && PosixAPI.posix() instanceof NoOpPosixAPI && !WARNED.getAndSet(true)) {
      LoggerFactory.getLogger(ChronicleIndex.class)
          .warn(
              "Chronicle Map cannot load its native library, so the key directory reserves no disk"
                  + " space and a full disk can end the process. Set -Djffi.extract.dir to a"
                  + " writable folder that is not mounted noexec");
    }
  }

  /** The map's file channel would close itself, for good, under an interrupted thread. */
  private static boolean suspendInterrupt() {
    return Thread.interrupted();
  }

  private static void resumeInterrupt(boolean interrupted) {
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /**
   * Unless a property names another file, Chronicle starts by loading any {@code system.properties}
   * of the class path, the working folder or its parent into the properties of the whole process.
   */
  private static void startChronicle() {
    String property = Jvm.SYSTEM_PROPERTIES; // A constant, so reading it starts nothing.
    if (System.getProperties().putIfAbsent(property, "/dev/null") == null) {
      try {
        Jvm.init();
      } finally {
        System.clearProperty(property);
      }
    }
  }

  private static ChronicleMapBuilder<byte[], Integer> builder() {
    // Its own shutdown hook would close the map under the last checkpoint.
    return ChronicleMapBuilder.of(byte[].class, Integer.class)
        .skipCloseOnExitHook(true)
        .putReturnsNull(true)
        .removeReturnsNull(true);
  }
}
