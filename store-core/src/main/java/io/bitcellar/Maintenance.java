package io.bitcellar;

import io.bitcellar.internal.offline.Compactor;
import io.bitcellar.internal.offline.Inspection;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Work on a store that is not open. Each call holds the folder while it runs. */
public final class Maintenance {
  private Maintenance() {}

  /** Hears how far a long task has come. */
  @FunctionalInterface
  public interface Progress {
    /** Reports {@code doneBytes} of {@code totalBytes}. */
    void advance(long doneBytes, long totalBytes);
  }

  /** The size of a store's folder around a compaction. */
  public record Compaction(long bytesBefore, long bytesAfter) {}

  /** One key's length, and the space it takes. */
  public record KeySize(int database, Key key, long logicalBytes, long storedBytes) {}

  /**
   * What a store holds.
   *
   * @param logicalBytes the lengths of all values
   * @param storedBytes what their records, tables and chunks take in segments
   * @param garbageBytes the rest of the segments, which compaction gives back
   * @param folderBytes all files, with the log and the key directory
   * @param inlineValues values small enough to live in their key's record
   * @param chunksByForm absent, full, sparse, runs, dense and lz4, in that order
   * @param largestKeys the ten keys that take the most space, largest first
   */
  public record Contents(
      int formatVersion,
      long keys,
      long logicalBytes,
      long storedBytes,
      long garbageBytes,
      long folderBytes,
      long inlineValues,
      Map<String, Long> chunksByForm,
      List<KeySize> largestKeys) {}

  /** Describes a store, changing nothing in its folder. */
  public static Contents inspect(Path folder) {
    return Inspection.run(folder);
  }

  /**
   * Rewrites a store without its garbage, each value contiguous and in its smallest forms. It needs
   * free space for the result. Interrupted at any moment, it leaves a store that opens whole.
   */
  public static Compaction compact(Path folder, Progress progress) {
    return Compactor.run(folder, progress);
  }
}
