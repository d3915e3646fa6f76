package io.bitcellar;

import io.bitcellar.internal.backup.BackupReader;
import io.bitcellar.internal.offline.Compactor;
import io.bitcellar.internal.offline.FolderBackup;
import io.bitcellar.internal.offline.Inspection;
import io.bitcellar.internal.offline.Restore;
import java.io.InputStream;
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

  /**
   * Like {@link Bitcellar#backup}, changing nothing in the folder, which is held until the stream
   * is closed.
   */
  public static InputStream backup(Path folder) {
    return FolderBackup.start(folder);
  }

  /**
   * Reads a backup to its end, and fails unless it is whole and sound. Returns its number of keys.
   */
  public static long verifyBackup(InputStream backup, Progress progress) {
    return BackupReader.check(backup, progress).keyCount();
  }

  /**
   * Makes a store of a backup, in a folder that is missing or empty, and returns its number of
   * keys. The store appears only once the whole backup has been verified and is durable. An
   * interrupted restore can be run again.
   */
  public static long restore(InputStream backup, Path folder, Progress progress) {
    return Restore.run(backup, folder, progress).keyCount();
  }
}
