package io.bitcellar.internal.store;

import io.bitcellar.Options;
import io.bitcellar.internal.files.Disk;
import io.bitcellar.internal.files.DiskFile;
import io.bitcellar.internal.files.History;
import io.bitcellar.internal.files.LogFiles;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.files.Segment;
import io.bitcellar.internal.files.Segments;
import io.bitcellar.internal.files.SyncGuard;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.keys.Rebuild;
import io.bitcellar.internal.keys.Tuning;
import io.bitcellar.internal.upgrade.Upgrade;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Works out a lost manifest from the other files, as far as they tell. */
final class ManifestGuess {
  private static final long MAX_SEGMENT_BYTES = 0xffff_ffffL;

  private final Disk disk;
  private final Manifest empty = Manifest.empty(0);
  private final List<Integer> spaces =
      new ArrayList<>(empty.spaces().subList(0, Manifest.FIRST_CATALOG));

  private ManifestGuess(Disk disk) {
    this.disk = disk;
  }

  static Manifest of(Disk disk) {
    return new ManifestGuess(disk).guess();
  }

  private Manifest guess() {
    List<Manifest.Part> files =
        disk.list().stream().filter(Segment::isFileName).map(this::wholeFile).toList();
    List<Manifest.Part> parts = new ArrayList<>();
    Segments.Sizes sizes = Tuning.of(Options.defaults()).segmentSizes();
    try (Segments segments = new Segments(disk, new SyncGuard(), manifest(0, 0, files), sizes)) {
      for (Segment segment : segments.live()) {
        boolean hasRecords = segment.content() == Segment.Content.KEYS;
        long length = hasRecords ? readRecords(segment) : segment.lengthBytes();
        parts.add(new Manifest.Part(segment.id(), segment.content(), length));
      }
    }
    // Without a backlog, replay starts at the oldest log file. With one, covered files are kept
    // too, so assume that the last checkpoint finished, and start at the newest.
    List<Long> starts = LogFiles.starts(disk);
    boolean keepsBacklog = disk.list().contains(History.FILE_NAME);
    long position = starts.isEmpty() ? 0 : keepsBacklog ? starts.getLast() : starts.getFirst();
    return manifest(LogFiles.fittingStoreId(disk, position), position, parts);
  }

  private Manifest.Part wholeFile(String name) {
    try (DiskFile file = disk.openToRead(name)) {
      return Manifest.Part.of(name, Math.min(file.lengthBytes(), MAX_SEGMENT_BYTES));
    }
  }

  /** Notes the newest space of each database, and returns the length without the unused room. */
  private long readRecords(Segment segment) {
    long written = segment.lengthBytes();
    while (written > 0 && Memory.getU8(segment.address(written - 1, 1)) == 0) {
      written--;
    }
    long end =
        Rebuild.scan(
            segment,
            written,
            (_, _, _) -> {},
            record -> {
              int space =
                  record.space() & Integer.MAX_VALUE; // A catalog's record tells of its database.
              int database = Math.floorMod(space - 1, spaces.size());
              spaces.set(database, Math.max(spaces.get(database), space));
            });
    return Math.min(end, segment.lengthBytes());
  }

  private Manifest manifest(long storeId, long logPosition, List<Manifest.Part> parts) {
    int lastId = parts.stream().mapToInt(Manifest.Part::id).max().orElse(0);
    // No seal has generation 0, so the directory is rebuilt.
    return new Manifest(
        Upgrade.FIRST_FORMAT,
        storeId,
        0,
        logPosition,
        List.copyOf(spaces),
        Collections.max(spaces) + 1,
        0,
        0,
        lastId + 1,
        parts);
  }
}
