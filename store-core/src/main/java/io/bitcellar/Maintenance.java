package io.bitcellar;

import io.bitcellar.internal.files.LocalDisk;
import io.bitcellar.internal.store.BackupReader;
import io.bitcellar.internal.store.OfflineStore;
import io.bitcellar.internal.store.Repair;
import io.bitcellar.internal.store.Verifier;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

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
   * @param catalogBytes what the store remembers of its imports takes there
   * @param garbageBytes the rest of the segments, which compaction gives back
   * @param folderBytes all files, with the log and the key directory
   * @param inlineValues values small enough to live in their key's record
   * @param chunksByForm absent, full, sparse, runs, dense, lz4, masked, sparse_holes and
   *     masked_holes, in that order
   * @param largestKeys the ten keys that take the most space, largest first
   */
  public record Contents(
      int formatVersion,
      long keys,
      long logicalBytes,
      long storedBytes,
      long catalogBytes,
      long garbageBytes,
      long folderBytes,
      long inlineValues,
      Map<String, Long> chunksByForm,
      List<KeySize> largestKeys) {}

  /** What damage has done. */
  public enum Effect {
    /** A file is damaged. Keys that are known to suffer from it are reported by themselves. */
    FILE,
    /** Nothing is left of the key's value. */
    LOST,
    /** A range of the key's bits is lost. A key is reported once for each such range. */
    PARTLY_LOST,
    /** Writes to the key are, or may be, lost: it may be out of date, missing, or wrongly back. */
    DOUBTFUL,
    /** The store cannot read the key, but a repair saves all of it. */
    MENDABLE
  }

  /**
   * One finding of {@link #verify} or {@link #repair}.
   *
   * @param database the key's database, or -1 for {@link Effect#FILE}
   * @param key null for {@link Effect#FILE}
   * @param description one line for a person, which names the cause
   */
  public record Damage(Effect effect, int database, @Nullable Key key, String description) {}

  /** Describes a store, changing nothing in its folder. */
  public static Contents inspect(Path folder) {
    return OfflineStore.inspect(folder);
  }

  /**
   * Rewrites a store without its garbage, each value contiguous and in its smallest forms. It needs
   * free space for the result. Interrupted at any moment, it leaves a store that opens whole. It
   * fails for a store with damaged or lost keys.
   */
  public static Compaction compact(Path folder, Progress progress) {
    return OfflineStore.compact(OfflineStore.environment(new LocalDisk(folder)), progress);
  }

  /**
   * Like {@link Bitcellar#backup}, changing nothing in the folder, which is held until the stream
   * is closed.
   */
  public static InputStream backup(Path folder) {
    return OfflineStore.backup(folder);
  }

  /**
   * Reads a backup to its end, and fails unless it is whole and sound. Returns its number of keys.
   */
  public static long verifyBackup(InputStream backup, Progress progress) {
    return new BackupReader(backup, progress).check().visibleKeyCount();
  }

  /**
   * Makes a store of a backup, in a folder that is missing or empty, and returns its number of
   * keys. The store appears only once the whole backup has been verified and is durable. An
   * interrupted restore can be run again.
   */
  public static long restore(InputStream backup, Path folder, Progress progress) {
    return OfflineStore.restore(backup, folder, progress).visibleKeyCount();
  }

  /**
   * Checks every checksum and recounts every chunk, changing nothing in the folder. It reports all
   * damage, even such as keeps the store from opening, and returns how many keys have whole values.
   */
  public static long verify(Path folder, Consumer<Damage> findings, Progress progress) {
    return Verifier.verify(folder, findings, progress);
  }

  /**
   * Like {@link #verify}, and saves all that is sound as a store in {@code newFolder}, which must
   * be missing or empty. What is left of a partly lost value is saved, with zeros for the lost
   * bits, under its key with {@code damaged:} in front. An interrupted repair can be run again.
   */
  public static long repair(
      Path folder, Path newFolder, Consumer<Damage> findings, Progress progress) {
    return Repair.run(folder, newFolder, findings, progress);
  }
}
