package io.bitcellar.benchmarks.rows;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.benchmarks.process.Unavailable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.jspecify.annotations.Nullable;

/**
 * A set of real bitmaps, from Chambi, Lemire, Kaser and Godin, "Better bitmap performance with
 * Roaring bitmaps" (arXiv:1402.6407).
 */
public record RealSet(String name) {
  /** The names of the sets, and of their zip files. */
  public static final List<String> NAMES =
      List.of("census1881", "uscensus2000", "wikileaks-noquotes");

  /** How many bitmaps a set has. */
  public static final int BITMAPS = 200;

  /** Returns the set's zip file, or skips the row. */
  public Path zip(@Nullable Path folder) {
    if (folder == null || !Files.isRegularFile(folder.resolve(name + ".zip"))) {
      throw new Unavailable("needs --data, a folder that holds " + name + ".zip");
    }
    return folder.resolve(name + ".zip");
  }

  /** Returns the offsets of the first {@code count} bitmaps. */
  public List<int[]> read(@Nullable Path folder, int count) throws IOException {
    List<int[]> bitmaps = new ArrayList<>();
    try (ZipFile zip = new ZipFile(zip(folder).toFile())) {
      while (bitmaps.size() < count) {
        String file = name + ".csv" + bitmaps.size() + ".txt";
        ZipEntry entry = zip.getEntry(file);
        if (entry == null) {
          throw new IOException(zip.getName() + " has no entry " + file);
        }
        String offsets = new String(zip.getInputStream(entry).readAllBytes(), US_ASCII).strip();
        bitmaps.add(Arrays.stream(offsets.split(",")).mapToInt(Integer::parseInt).toArray());
      }
    }
    return bitmaps;
  }
}
