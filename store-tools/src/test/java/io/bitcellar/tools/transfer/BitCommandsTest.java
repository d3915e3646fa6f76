package io.bitcellar.tools.transfer;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.testing.RealData;
import io.bitcellar.tools.Outcome;
import io.bitcellar.tools.target.Folder;
import io.bitcellar.tools.transfer.redis.DumpBuilder;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The imports and exports of ids and events, as a user runs them. */
class BitCommandsTest {
  private static final String VISITS =
      "user,at\n5,2026-11-30T23:30:00Z\n3,2026-11-30T01:00:00Z\n5,2026-11-30T23:40:00Z\n";

  @TempDir Path folder;

  private Path write(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text);
  }

  @ParameterizedTest
  @EnumSource
  void importsAddToWhatIsThereAndCanBeRepeated(Place.Kind kind) throws IOException {
    Object[] events = {
      "events",
      write("v.csv", VISITS),
      "--id",
      "user",
      "--time",
      "at",
      "--key",
      "a:{date}",
      "--zone",
      "Europe/Berlin",
      "--db",
      3
    };
    try (Place place = new Place(kind, folder)) {
      place.load("ids", write("a:2026-12-01.txt", "4294967295, 1"), "--db", 3);
      assertThat(place.load(events))
          .contains("Imported 3 events into 2 keys", "2 bits were not set");
      assertThat(place.load(events)).contains("0 bits were not set");

      assertThat(place.run("export", "ids", "a:2026-12-01", "--db", 3).succeeded())
          .isEqualTo("1\n5\n4294967295\n");
      assertThat(place.run("export", "ids", "a:2026-11-30", "--db", 3).succeeded())
          .isEqualTo("3\n");
      assertThat(place.run("export", "ids", "a:2026-11-30").failedWith(1))
          .contains("no key \"a:2026-11-30\"");
    }
  }

  @ParameterizedTest
  @EnumSource
  void aFailedImportChangesNothing(Place.Kind kind) throws IOException {
    Path good = write("a.txt", "1");
    byte[] list = new DumpBuilder("REDIS0009").add(1, "z", 1, "x").finish();
    try (Place place = new Place(kind, folder)) {
      place.load("rdb", Files.write(folder.resolve("list.rdb"), list));

      assertThat(place.run("import", "ids", good, write("b.txt", "2\n-3")).failedWith(1))
          .contains("b.txt, line 2", "\"-3\"");
      assertThat(place.run("import", "ids", good, write("z.txt", "2")).failedWith(1))
          .contains("\"z\" holds a list");
      assertThat(Contents.ofServer(place.serve())).isEqualTo(Map.of("0/z", "[x]"));
    }
  }

  @Test
  void aFailedImportLeavesNoNewFolder() throws IOException {
    Outcome.of("import", "ids", write("a.txt", "1,x"), "--dir", folder.resolve("new/store"))
        .failedWith(1);
    assertThat(folder.resolve("new")).doesNotExist();
  }

  @Test
  void aStoreMadeForAnImportGoesIfTheWritingFails() throws IOException {
    Path empty = Files.createDirectory(folder.resolve("empty"));
    for (Path path : List.of(folder.resolve("new/store"), empty)) {
      try (Destination destination = new Destination(new Folder(path, OptionalInt.empty()))) {
        destination.begin(false, new PrintWriter(Writer.nullWriter()));
        destination.add(new DbKey(0, Key.of("k")), new long[] {1});
        assertThat(path).isNotEmptyDirectory();
      }
    }
    assertThat(folder.resolve("new")).doesNotExist();
    assertThat(empty).isEmptyDirectory();
  }

  @Test
  void skippedRowsAreReportedButCannotBeAllRows() throws IOException {
    try (Place place = new Place(Place.Kind.FOLDER, folder)) {
      assertThat(
              place
                  .run(
                      "import",
                      "events",
                      write("v.csv", VISITS),
                      "--id",
                      "at",
                      "--key",
                      "k",
                      "--skip-bad-rows")
                  .failedWith(1))
          .contains("every row was bad");
      assertThat(
              place.load(
                  "events",
                  write("w.csv", VISITS + "x,\n"),
                  "--id",
                  "user",
                  "--key",
                  "k",
                  "--skip-bad-rows"))
          .contains("w.csv, line 5: the id \"x\"", "Imported 3 events", "Left out 1 bad row");
    }
  }

  @Test
  void largeIdsNeedMaxBitsOrAServerThatHasIt() throws IOException {
    Path large = write("k.txt", "9223372036854775807 4294967296");
    try (Place place = new Place(Place.Kind.FOLDER, folder)) {
      assertThat(place.run("import", "ids", large).failedWith(1))
          .contains("highest is 4294967295", "--max-bits");
      place.load("ids", large, "--max-bits", "2^63");
      assertThat(place.run("export", "ids", "k").succeeded())
          .isEqualTo("4294967296\n9223372036854775807\n");

      Path earlier = write("dump.rdb", "earlier");
      assertThat(place.run("export", "rdb", "--output", earlier).failedWith(1))
          .contains("512 MiB", "export roaring");
      assertThat(earlier).hasContent("earlier");
      assertThat(folder).isDirectoryNotContaining("glob:**/.bitcellar-*");

      place.serve();
      assertThat(place.run("import", "ids", large).failedWith(1))
          .contains("highest is " + ((1L << 62) - 1), "start the server");
    }
  }

  @Test
  void aNamedEncodingIsUsed() throws IOException {
    Path file =
        Files.write(
            folder.resolve("v.csv"), "id,city\n1,Омск\n".getBytes(Charset.forName("windows-1251")));
    try (Place place = new Place(Place.Kind.FOLDER, folder)) {
      place.load("events", file, "--id", "id", "--key", "{city}", "--encoding", "windows-1251");
      assertThat(place.run("export", "ids", "Омск").succeeded()).isEqualTo("1\n");
    }
  }

  @Test
  void anEmptyKeyAsFromAnUnsetVariableIsRefused() throws IOException {
    Path file = Files.writeString(folder.resolve("ids.txt"), "1");
    assertThat(
            Outcome.of("import", "ids", file, "--key", "", "--dir", folder.resolve("d"))
                .failedWith(2))
        .contains("--key must not be empty");
  }

  @Test
  void filesThatWouldShareAKeyByAccidentAreRefused() throws IOException {
    Outcome outcome =
        Outcome.of(
            "import",
            "ids",
            write("a.txt", "1"),
            write("a.csv", "2"),
            "--dir",
            folder.resolve("s"));
    assertThat(outcome.failedWith(1)).contains("a.csv: its key would be \"a\"", "--key");
  }

  @ParameterizedTest
  @CsvSource({
    "import ids -, add --key",
    "import ids f --max-bits 2^64, --max-bits",
    "import events f --id a --key {date}, --time",
    "import events f --id a --key k --zone UTC, go with --time",
    "import events f --id a --time t --key k --zone Mars, no zone",
    "import events f --id a --key a{b, lone { at position 2",
    "export roaring k --output f --bits 16, 32 or 64"
  })
  void wrongUsageIsNamed(String command, String problem) {
    assertThat(
            new Place(Place.Kind.FOLDER, folder)
                .run((Object[]) command.split(" ", -1))
                .failedWith(2))
        .contains(problem);
  }

  @ParameterizedTest
  @EnumSource
  void theRealSetsImportToTheirKnownCounts(RealData set) {
    Outcome.of("import", "ids", set.zip(), "--dir", folder).succeeded();
    try (Bitcellar store = Bitcellar.open(folder)) {
      Database database = store.database(0);
      List<Key> keys =
          IntStream.range(0, 200).mapToObj(n -> Key.of(set.setName + ".csv" + n)).toList();
      assertThat(database.size()).isEqualTo(200);
      assertThat(keys.stream().mapToLong(database::count).sum()).isEqualTo(set.ids);
      assertThat(database.count(Query.of("any($1..$200)", keys))).isEqualTo(set.orOfAll);
      assertThat(database.count(Query.of("exactly(1, $1..$200)", keys))).isEqualTo(set.oneOfAll);
      assertThat(
              IntStream.range(0, 199)
                  .mapToLong(n -> database.count(Query.of("$1 & $2", keys.subList(n, n + 2))))
                  .sum())
          .isEqualTo(set.neighbourAnds);
    }
  }
}
