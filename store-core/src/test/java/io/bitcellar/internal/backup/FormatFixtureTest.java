package io.bitcellar.internal.backup;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Maintenance;
import io.bitcellar.internal.engine.Store;
import io.bitcellar.internal.segment.Manifest;
import io.bitcellar.testing.Needs;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every release opens the stores and backups that earlier formats wrote. The files under {@code
 * formats} are never changed; {@code -Dbitcellar.addFormat} writes those of a new format version.
 */
final class FormatFixtureTest {
  private static final Path FORMATS =
      Needs.projectRoot().resolve("store-core/src/test/resources/formats");

  @TempDir Path scratch;

  static IntStream versions() throws IOException {
    Path newest = FORMATS.resolve(Integer.toString(Manifest.FORMAT_VERSION));
    if (Boolean.getBoolean("bitcellar.addFormat") && !Files.exists(newest)) {
      SampleStore.write(newest);
    }
    return IntStream.rangeClosed(1, Manifest.FORMAT_VERSION);
  }

  @ParameterizedTest
  @MethodSource("versions")
  void storeOpensWithItsLogReplayed(int version) throws IOException {
    Path fixture = FORMATS.resolve(Integer.toString(version));
    for (Path file : Folders.files(fixture.resolve("store"), "")) {
      Files.copy(file, scratch.resolve(file.getFileName()));
    }
    assertHolds(fixture);
  }

  @ParameterizedTest
  @MethodSource("versions")
  void backupRestores(int version) throws IOException {
    Path fixture = FORMATS.resolve(Integer.toString(version));
    try (InputStream backup = Files.newInputStream(fixture.resolve("backup"))) {
      Maintenance.restore(backup, scratch, Folders.SILENT);
    }
    assertThat(Maintenance.inspect(scratch).chunksByForm().values()).hasSize(6).doesNotContain(0L);
    assertHolds(fixture);
  }

  private void assertHolds(Path fixture) throws IOException {
    try (Store store = Folders.open(scratch)) {
      assertThat(SampleStore.describe(store))
          .isEqualTo(Files.readString(fixture.resolve("contents.txt")));
    }
  }
}
