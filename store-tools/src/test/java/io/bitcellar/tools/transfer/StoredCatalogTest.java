package io.bitcellar.tools.transfer;

import static io.bitcellar.tools.transfer.Cluster.call;
import static io.bitcellar.tools.transfer.Cluster.run;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.internal.files.Manifest;
import io.bitcellar.testing.Needs;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every release understands the catalogs that earlier formats wrote: their datasets, ledgers, notes
 * and groups. The backups under {@code catalogs} are never changed; {@code -Dbitcellar.addFormat}
 * writes that of a new format version.
 */
class StoredCatalogTest {
  private static final Path CATALOGS =
      Needs.projectRoot().resolve("store-tools/src/test/resources/catalogs");
  private static final int FIRST_FORMAT_WITH_A_CATALOG = 3;
  private static final String SHOP =
      " --dataset shop --id user --time time --zone Asia/Tokyo --dictionary users --key buy:{date} --sum amount --into spend --event-id order";
  private static final String TIPS =
      " --dataset tips --id user --time time --dictionary users --sum amount --into tips";
  private static final String JANUARY =
      "ann,2026-01-01,1.50,1\nbob,2026-01-02,2,2\nzoe,2026-01-02,4,3\nzak,2026-01-02,8,4\n";
  private static final String FEBRUARY =
      "ann,2026-02-01,16,5\nzak,2026-02-01,32,6\nbob,2026-02-02,64,7\n";
  private static final Object[] TRACKED = {
    "BIT.TRACK", "shop", "user", "ann", "time", "2026-02-03", "amount", 128, "order", 8
  };

  @TempDir Path folder;

  static IntStream versions() {
    return IntStream.rangeClosed(FIRST_FORMAT_WITH_A_CATALOG, Manifest.FORMAT_VERSION);
  }

  @ParameterizedTest
  @MethodSource("versions")
  void aStoredGroupKnowsItsEventsAndCanUndoItsLastImport(int version) throws IOException {
    Path backup = CATALOGS.resolve(version + ".backup");
    if (Boolean.getBoolean("bitcellar.addFormat") && !Files.exists(backup)) {
      write(backup);
    }
    String restored = Outcome.of("restore", backup, "--dir", folder.resolve("server0")).succeeded();
    assertThat(Outcome.of("verify", "--dir", folder.resolve("server0")).succeeded())
        .as("neither counts the catalog's keys")
        .contains(restored.strip().replace("restored", "found"));
    try (Cluster cluster = new Cluster(folder)) {
      List<String> group = shardsOf(cluster.start()).reversed();
      assertThat(run(group, "growth --dataset shop --every month --format csv").succeeded().lines())
          .contains("2026-02,3,0,3,0,1");
      assertThat(run(group, "undo").err()).contains("Undid the import of");
      assertThat(run(group, "query tips>0").succeeded()).isEqualTo("4\n");
      assertThat(run(group, "import events " + file(JANUARY) + " --dataset tips").err())
          .contains("so 0.00 was added");
      assertThat(run(group, "import events " + file(JANUARY) + " --dataset shop").failedWith(1))
          .contains("has dropped all before 2026-02-01");
      assertThat(
              run(
                      group,
                      "import events "
                          + file(FEBRUARY + "ann,2026-02-03,128,8\nzoe,2026-02-03,256,9\n")
                          + " --dataset shop")
                  .err())
          .contains("so 256 was added");
      assertThat(group.stream().map(url -> call(url, TRACKED).toString().replaceFirst(" .*", "")))
          .containsExactlyInAnyOrder("0", "-WRONGSHARD");
      assertThat(run(group, "export column spend --dictionary users").succeeded())
          .contains(",145.50,ann", ",66.00,bob", ",260.00,zoe", ",40.00,zak");
    }
  }

  private void write(Path backup) throws IOException {
    try (Cluster cluster = new Cluster(folder.resolve("writer"))) {
      List<String> group = shardsOf(cluster.start());
      run(group, "import events " + file(JANUARY + FEBRUARY) + SHOP).succeeded();
      run(group, "import events " + file(JANUARY) + TIPS).succeeded();
      run(group, "drop --dataset shop --before 2026-02-01").succeeded();
      group.forEach(url -> call(url, TRACKED));
      run(group, "import events " + file("eve,2026-03-01,1,0\n") + TIPS).succeeded();
      run(
              List.of(group.getFirst().replaceFirst("/0$", "")),
              "backup " + Files.createDirectories(CATALOGS).resolve(backup.getFileName()))
          .succeeded();
    }
  }

  private static List<String> shardsOf(int port) {
    return List.of(Cluster.url(port, 0), Cluster.url(port, 1));
  }

  /** Its name is relative, as the catalog keeps it. */
  private static Path file(String rows) throws IOException {
    return Files.writeString(
        Path.of("target/stored-catalog.csv"), "user,time,amount,order\n" + rows);
  }
}
