package io.bitcellar.benchmarks.process;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The files of a stopped server, as the disk serves them. Needs GNU dd. */
public final class ColdFiles {
  private final Workspace workspace;
  private final List<Path> files;

  /** Lists the files in a folder. */
  public ColdFiles(Workspace workspace, Path folder) throws IOException {
    this.workspace = workspace;
    try (Stream<Path> paths = Files.walk(folder)) {
      files = paths.filter(Files::isRegularFile).sorted().toList();
    }
  }

  /** Drops these files, and no others, from the page cache. */
  public void evict() throws IOException, InterruptedException {
    for (Path file : files) {
      // Dirty pages would stay.
      try (FileChannel channel = FileChannel.open(file)) {
        channel.force(false);
      }
      dd(file, "iflag=nocache", "count=0");
    }
  }

  /**
   * Reads the largest files in order, past the page cache, until {@code bytes} have been read, and
   * returns the seconds per byte.
   */
  public double sequentialSecondsPerByte(long bytes) throws IOException, InterruptedException {
    long readBytes = 0;
    long nanos = 0;
    for (Path file : largestFirst()) {
      if (readBytes < bytes) {
        nanos += dd(file, "iflag=direct", "bs=16M");
        readBytes += Files.size(file);
      }
    }
    return nanos / 1e9 / readBytes;
  }

  private List<Path> largestFirst() {
    return files.stream()
        .sorted((a, b) -> Long.compare(b.toFile().length(), a.toFile().length()))
        .toList();
  }

  private long dd(Path file, String flag, String size) throws InterruptedException {
    try {
      return workspace.run(new ProcessBuilder("dd", "if=" + file, "of=/dev/null", flag, size));
    } catch (IOException e) {
      throw new Unavailable("needs GNU dd, and --work on a disk: " + e.getMessage());
    }
  }
}
