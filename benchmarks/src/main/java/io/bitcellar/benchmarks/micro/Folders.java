package io.bitcellar.benchmarks.micro;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The folders that a run hands to its forks, as system properties. */
final class Folders {
  static final String DATA = "bitcellar.data";
  static final String WORK = "bitcellar.work";

  private Folders() {}

  static @Nullable Path data() {
    String folder = System.getProperty(DATA);
    return folder == null ? null : Path.of(folder);
  }

  /** Creates a folder that the run deletes when it ends. */
  static Path temporary() throws IOException {
    return Files.createTempDirectory(
        Path.of(System.getProperty(WORK, System.getProperty("java.io.tmpdir"))), "fork-");
  }
}
