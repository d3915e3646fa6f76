package io.bitcellar.tools.backup;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Bitcellar;
import io.bitcellar.Key;
import io.bitcellar.server.Server;
import io.bitcellar.server.Settings;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BackupCommandsTest {
  private static final Key BIG = Key.of("big\t\033one");

  private final byte[] noise = new byte[2 << 20];

  @TempDir Path scratch;
  private Path folder;
  private Path file;
  private Path copy;

  @BeforeEach
  void fill() {
    folder = scratch.resolve("data");
    file = scratch.resolve("monday.backup");
    copy = scratch.resolve("copy");
    new Random(1).nextBytes(noise);
    try (Bitcellar store = Bitcellar.open(folder)) {
      store.database(2).set(BIG, noise);
      store.database(0).set(Key.of("small"), new byte[3]);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void backupIsPrivateVerifiesAndRestores(boolean served) throws IOException {
    assertThat(backUp(served).succeeded()).isEqualTo("backed up 2 keys in 2.0 MiB\n");
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-------");
    assertThat(Outcome.of("verify", "--backup", file).succeeded())
        .isEqualTo("found 2 keys whole; no damage\n");

    assertThat(Outcome.of("restore", file, "--dir", copy).succeeded())
        .isEqualTo("restored 2 keys\n");
    try (Bitcellar store = Bitcellar.open(copy)) {
      assertThat(store.database(2).get(BIG)).isEqualTo(noise);
    }
    assertThat(Outcome.of("restore", file, "--dir", copy).failedWith(1))
        .contains("already holds a store");

    flipBit(file, 1 << 20);
    assertThat(Outcome.of("verify", "--backup", file).failedWith(1))
        .contains("the backup is damaged");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void backupOfADamagedStoreFailsAndKeepsTheEarlierOne(boolean served) throws IOException {
    Files.writeString(file, "earlier");
    flipBit(folder.resolve("00000001.data"), 100);

    assertThat(backUp(served).failedWith(1))
        .contains("is not backed up", BIG.toString(), "00000001.data");
    assertThat(file).hasContent("earlier");
    assertThat(scratch.toFile().list()).containsExactlyInAnyOrder("data", "monday.backup");
  }

  @Test
  void verifyAndRepairListTheDamageAndExitWithOne() throws IOException {
    Path data = folder.resolve("00000001.data");
    flipBit(data, 8192);
    String finding =
        "partly-lost\t2\tbig\\x09\\x1bone\tbits 65536 to 131071 are lost: "
            + data
            + " is damaged: the chunk at byte 8192 fails its checksum";

    assertThat(Outcome.of("verify", "--dir", folder))
        .isEqualTo(new Outcome(1, finding + "\nfound 1 key whole; 1 finding of damage\n", ""));
    Outcome repair = Outcome.of("repair", "--dir", folder, "--to", copy);
    repair.failedWith(1);
    assertThat(repair.out().lines())
        .containsExactly(
            finding + ". The rest is saved as \"damaged:" + BIG + "\"",
            "saved 1 key whole in " + copy + "; 1 finding of damage");
    assertThat(Outcome.of("verify", "--dir", copy).succeeded())
        .isEqualTo("found 2 keys whole; no damage\n");
  }

  @Test
  void wrongUsageAndMissingFilesAreNamed() {
    assertThat(Outcome.of("backup", file, "--dir", folder, "--db", 2).failedWith(2))
        .contains("all databases");
    assertThat(Outcome.of("backup", folder.resolve("manifest"), "--dir", folder).failedWith(2))
        .contains("outside the store's folder");
    assertThat(Outcome.of("verify").failedWith(2)).contains("either --dir or --backup");
    assertThat(Outcome.of("backup", file, "--dir", copy).failedWith(1)).contains("no store");
    assertThat(Outcome.of("restore", file, "--dir", copy).failedWith(1)).contains("no such file");
    assertThat(Outcome.of("restore", folder.resolve("manifest"), "--dir", copy).failedWith(1))
        .contains("not a Bitcellar backup");
    assertThat(scratch.toFile().list()).containsExactly("data");
  }

  private Outcome backUp(boolean served) throws IOException {
    if (!served) {
      return Outcome.of("backup", file, "--dir", folder);
    }
    try (Server server =
        Server.start(Settings.defaults().with("dir", folder.toString()).with("port", "0"))) {
      return Outcome.of("backup", file, "--url", "redis://127.0.0.1:" + server.port());
    }
  }

  private static void flipBit(Path path, int offset) throws IOException {
    byte[] bytes = Files.readAllBytes(path);
    bytes[offset] ^= 1;
    Files.write(path, bytes);
  }
}
