package io.bitcellar.internal.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Key;
import io.bitcellar.Maintenance;
import io.bitcellar.internal.chunk.Plan;
import io.bitcellar.internal.files.Disk;
import io.bitcellar.internal.files.LocalDisk;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.files.Segment;
import io.bitcellar.internal.files.Segments;
import io.bitcellar.internal.files.SyncGuard;
import io.bitcellar.internal.keys.KeyDirectory;
import io.bitcellar.internal.keys.KeyRecord;
import io.bitcellar.internal.keys.Keyspace;
import io.bitcellar.internal.keys.RecordBatch;
import io.bitcellar.internal.value.Storage;
import io.bitcellar.internal.value.Value;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Copies all that is sound of a store into the segments of a new one. */
public final class Repair implements Verifier.Keeper {
  /** What is left of a value must not answer to its name, as if its lost bits had been zeros. */
  private static final byte[] REMAINS_PREFIX = "damaged:".getBytes(US_ASCII);

  private static final Plan COPY_ALL = new Plan(_ -> true, false);

  private record Name(int space, Key key) {}

  private final Manifest empty = Manifest.empty(new SplittableRandom().nextLong() >>> 1);
  private final KeyDirectory oldKeys;
  private final Storage target;
  private RecordBatch batch = new RecordBatch();
  private final Set<Name> givenNames = new HashSet<>();
  private long keyCount;
  private long catalogKeyCount;

  private Repair(Keyspace old, Disk disk) {
    long pageTableBytes = old.segments().sizes().pageTableBytes();
    Segments.Sizes sizes = new Segments.Sizes(old.segments().segmentBytes(), pageTableBytes);
    Segments segments = new Segments(disk, new SyncGuard(), empty, sizes);
    this.oldKeys = old.directory();
    this.target = Storage.withoutChanges(segments);
  }

  /** Returns how many keys were saved whole. */
  public static long run(
      Path folder,
      Path newFolder,
      Consumer<Maintenance.Damage> listener,
      Maintenance.Progress progress) {
    LocalDisk disk = new LocalDisk(newFolder);
    if (disk.folder().startsWith(new LocalDisk(folder).folder())) {
      throw new BitcellarException(
          Kind.INVALID, "the new folder must lie outside " + folder + ", which is left as it is");
    }
    return run(folder, disk, disk::createFolder, listener, progress);
  }

  /** {@code createFolder} runs only once there is something to save. */
  public static long run(
      Path folder,
      Disk disk,
      Runnable createFolder,
      Consumer<Maintenance.Damage> listener,
      Maintenance.Progress progress) {
    StoreFolder.checkFree(disk);

    try (SalvagedStore salvage = new SalvagedStore(folder, listener)) {
      createFolder.run();
      AtomicLong wholeKeys = new AtomicLong();
      StoreFolder.build(
          disk,
          () -> {
            Repair repair = new Repair(salvage.store.keyspace(), disk);
            try {
              wholeKeys.set(new Verifier(salvage, repair, progress).run());
              return repair.finish();
            } finally {
              repair.target.close();
            }
          });
      return wholeKeys.get();
    }
  }

  @Override
  public void keep(int database, KeyRecord record, Value value) {
    write(database, record.key(), value, record);
  }

  @Override
  public String keepRemains(int database, KeyRecord record, Value remains) {
    byte[] name = record.key();
    do {
      name =
          ByteBuffer.allocate(REMAINS_PREFIX.length + name.length)
              .put(REMAINS_PREFIX)
              .put(name)
              .array();
      if (name.length > Key.MAX_BYTES) {
        return ". The rest is not saved, as no longer name can be given to it";
      }
    } while (oldKeys.find(record.space(), name) != KeyDirectory.NO_SLOT
        || !givenNames.add(new Name(record.space(), Key.of(name))));
    write(database, name, remains, record);
    return ". The rest is saved as \"" + Key.of(name) + "\"";
  }

  private void write(int database, byte[] key, Value value, KeyRecord record) {
    target.writer().store(value, COPY_ALL, () -> {});
    batch.add(record.toDraft(empty.spaces().get(database), key, value), KeyDirectory.NO_SLOT);
    if (batch.isFull()) {
      batch.append(target.segments());
      batch = new RecordBatch();
    }
    keyCount++;
    catalogKeyCount += database >= Manifest.FIRST_CATALOG ? 1 : 0;
  }

  private Manifest finish() {
    Segments segments = target.segments();
    batch.append(segments);
    Stream.of(Segment.Content.values()).forEach(content -> segments.appender(content).endSegment());
    return new Manifest(
        Manifest.FORMAT_VERSION,
        empty.storeId(),
        empty.generation(),
        empty.logPosition(),
        empty.spaces(),
        empty.nextSpace(),
        keyCount,
        catalogKeyCount,
        segments.nextId(),
        segments.sync(Set.of()));
  }
}
