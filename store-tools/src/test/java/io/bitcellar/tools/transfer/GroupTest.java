package io.bitcellar.tools.transfer;

import static io.bitcellar.tools.transfer.Cluster.call;
import static io.bitcellar.tools.transfer.Cluster.run;
import static io.bitcellar.tools.transfer.Cluster.url;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.RespClient;
import io.bitcellar.testing.Servers;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A group of shards must answer as one store does, or refuse. */
class GroupTest {
  private static final String SHOP =
      " --dataset shop --id user --time time --key active:{date} --key {event}:{date} --key country:{country} --sum amount --into spend --into spend:{date}";
  private static final String NAMES = SHOP + " --dictionary users";
  private static final String HEADER = "user,time,event,country,amount\n";

  @TempDir static Path folder;
  private static Cluster cluster;
  private static int first;
  private static int second;
  private static int files;

  private final List<String> one = List.of(url(first, 15));
  private final List<String> three = List.of(url(first, 0), url(second, 0), url(first, 1));

  @BeforeAll
  static void start() {
    cluster = new Cluster(folder);
    first = cluster.start();
    second = cluster.start();
  }

  @AfterAll
  static void stop() {
    cluster.close();
  }

  @BeforeEach
  void empty() {
    call(url(first, 0), "FLUSHALL");
    call(url(second, 0), "FLUSHALL");
  }

  @ParameterizedTest
  @CsvSource({"2, true", "5, true", "2, false", "5, false"})
  void randomEventsGiveTheReportsOfOneStore(int count, boolean hasNames) throws IOException {
    List<String> group =
        new ArrayList<>(
            IntStream.range(0, count).mapToObj(i -> url(i % 2 == 0 ? first : second, i)).toList());
    Random random = new Random(count);
    IntFunction<String> user =
        number -> hasNames ? "u" + number + "@example.com" : Long.toString(number * 9001L);
    Path night = null;
    for (int nights = 0; nights < 3; nights++) {
      StringBuilder rows = new StringBuilder();
      for (int row = 0; row < 1500; row++) {
        // A few days and countries are so rare that most shards lack their keys.
        int day = 20 * nights + (row < 2 ? 19 : random.nextInt(18));
        rows.append(
            "%s,%sT%02d:00,%s,%s,%s\n"
                .formatted(
                    user.apply(random.nextInt(400)),
                    LocalDate.of(2026, 1, 1).plusDays(day),
                    random.nextInt(24),
                    row % 3 == 0 ? "buy" : "view",
                    row == 7 ? "is" : "c" + random.nextInt(3),
                    row % 3 > 0 ? "" : row == 9 ? "0.25" : random.nextInt(90)));
      }
      night = file(rows.toString());
      for (List<String> store : List.of(one, group)) {
        run(store, "import events " + night + (hasNames ? NAMES : SHOP)).succeeded();
      }
      Collections.shuffle(group, random);
    }
    assertSameReports(group, hasNames);
    String person =
        user.apply(7) + " --match * --exclude users" + (hasNames ? " --dictionary users" : "");
    for (String command :
        List.of(
            "import events " + night + " --dataset shop",
            "undo",
            "show " + person,
            "erase " + person,
            "query spend>=100&active:* --store big",
            "drop --dataset shop --before 2026-01-25")) {
      assertThat(run(group, command).succeeded())
          .as(command)
          .isEqualTo(run(one, command).succeeded());
    }
    assertSameReports(group, hasNames);
  }

  @Test
  void aPersonInTwoFilesCountsOnceAndHasOneId() throws IOException {
    run(
            three,
            "import ids "
                + Files.writeString(folder.resolve("a.txt"), "amy\nbob\n")
                + " --dictionary users")
        .succeeded();
    run(
            three,
            "import ids "
                + Files.writeString(folder.resolve("b.txt"), "amy\nzak\n")
                + " --dictionary users")
        .succeeded();
    assertThat(run(three, "query a|b").succeeded()).isEqualTo("3\n");
    // The CRC-32 of the names is 2, 2 and 0, modulo 3.
    assertThat(run(three, "export dictionary users").succeeded().lines())
        .containsExactly("id,name", "0,zak", "131072,amy", "131073,bob");
    assertThat(run(three, "query a|b --list --from 1 --to 131072").succeeded())
        .isEqualTo("131072\n");
    assertThat(run(three, "query a|b --to 65536").succeeded()).isEqualTo("1\n");
    Path ids = Files.writeString(folder.resolve("c.txt"), run(three, "export ids b").succeeded());
    run(three, "import ids " + ids + " --dictionary users --number").succeeded();
    assertThat(run(three, "export ids c --dictionary users").succeeded().lines())
        .containsExactly("zak", "amy");
    assertThat(run(three, "show 131073 --number --match *").succeeded()).isEqualTo("a\n");
    assertThat(call(three.get(0), "BIT.ADDNAMES", "a", "users", "amy").toString())
        .startsWith("-WRONGSHARD 2 ")
        .contains(three.get(2));
  }

  @Test
  void rangesOfRoaringFilesAreCutAtTheBlocks() {
    call(one.getFirst(), "BIT.FILL", "run", 60_000, 400_000, 1);
    Path file = folder.resolve("run.roaring");
    run(one, "export roaring run --output " + file).succeeded();
    run(three, "import roaring " + file).succeeded();
    assertThat(run(three, "export ids run").succeeded())
        .isEqualTo(run(one, "export ids run").succeeded());
    assertThat(call(three.get(1), "BITCOUNT", "run").number()).isEqualTo(2 * 65_536);
    assertThat(run(three, "export roaring run --output " + file).failedWith(1))
        .contains("export ids");
  }

  @Test
  void aMissingRepeatedOrForeignShardIsRefused() throws IOException {
    Path night = file("amy,2026-01-01,buy,de,5\n");
    List<String> others = List.of(url(second, 5), url(second, 6), url(second, 7));
    run(three, "import events " + night + NAMES).succeeded();
    run(others, "import events " + night + NAMES).succeeded();
    for (String command :
        List.of(
            "query active:*",
            "trend --dataset shop",
            "import events " + night + NAMES,
            "undo",
            "history",
            "export ids spend",
            "drop --dataset shop --all",
            "erase amy --match * --dictionary users")) {
      assertThat(run(three.subList(0, 1), command).failedWith(1))
          .contains(
              "group of 3 shards",
              "shard 1, which the latest import reached at " + Place.url(second));
      assertThat(run(three.subList(0, 2), command).failedWith(1)).contains("shard 2", "is missing");
      assertThat(run(List.of(three.get(0), three.get(1), three.get(1)), command).failedWith(2))
          .contains("count twice");
      assertThat(run(List.of(three.get(0), three.get(1), others.get(2)), command).failedWith(1))
          .contains("different groups");
      assertThat(run(List.of(three.get(0), three.get(1), url(second, 9)), command).failedWith(1))
          .contains("/9 is no shard of the group");
    }
    assertThat(run(three, "query spend>0").succeeded()).isEqualTo("1\n");
  }

  @Test
  void serversWithDictionariesOfTheirOwnAreNoGroup() throws IOException {
    List<String> two = three.subList(0, 2);
    run(
            two.subList(0, 1),
            "import events " + file("amy,2026-01-01,buy,de,5\nbob,2026-01-01,buy,de,5\n") + NAMES)
        .succeeded();
    run(
            two.subList(1, 2),
            "import events " + file("amy,2026-01-01,buy,de,5\nzak,2026-01-01,buy,de,5\n") + NAMES)
        .succeeded();
    assertThat(run(two, "query active:*").failedWith(1)).contains("no group of shards");
    assertThat(run(two, "trend active:{date}").failedWith(1)).contains("no group of shards");
    two.forEach(url -> call(url, "SETBIT", "unnoted", 0, 1));
    assertThat(run(two, "query unnoted").failedWith(1)).contains("no group of shards");
    assertThat(run(two, "import events " + file("") + NAMES).failedWith(1))
        .contains("is not empty");
    assertThat(run(two, "undo").failedWith(2)).contains("one --url at a time");
  }

  @Test
  void aRefusalOnOneShardLeavesAllAsTheyWere() throws IOException {
    run(
            three,
            "import events " + file("amy,2026-01-01,buy,de,5\nzak,2026-01-01,buy,de,5\n") + NAMES)
        .succeeded();
    call(three.get(2), "RPUSH", "country:fr", "x");
    assertThat(
            run(
                    three,
                    "import events "
                        + file("zak,2026-01-02,buy,de,1\nbob,2026-01-02,buy,fr,1\n")
                        + NAMES)
                .failedWith(1))
        .contains("nothing was imported", "holds a list");
    String dollars =
        "import events "
            + Files.writeString(
                folder.resolve("usd.csv"),
                HEADER.replace("\n", ",currency\n") + "amy,2026-01-03,buy,de,1,usd\n")
            + NAMES;
    run(three, dollars).succeeded();
    Files.writeString(
        folder.resolve("usd.csv"),
        HEADER.replace("\n", ",currency\n") + "zak,2026-01-04,buy,de,1,eur\n");
    assertThat(run(three, dollars).failedWith(1)).contains("would add up amounts in");
    call(three.get(2), "SETBIT", "active:2026-01-03", 9, 1);
    assertThat(run(three, "undo").failedWith(1)).contains("was written since");
    assertThat(
            run(
                    three,
                    "import events "
                        + file(
                            "zak,2026-01-05,buy,de,1\namy,2026-01-05,buy,de,9223372036854775806\n")
                        + NAMES)
                .failedWith(1))
        .contains("nothing was imported", "cannot take a total");
    assertThat(run(three, "history").succeeded().lines()).hasSize(3);
    assertThat(run(three, "export column spend --dictionary users").succeeded())
        .isEqualTo("id,number,name\n0,5,zak\n131072,6,amy\n");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " --add"})
  void anImportThatReachedOnlySomeShardsIsFinishedByRunningItAgain(String mode) throws IOException {
    String night =
        "import events "
            + file("amy,2026-01-01,buy,de,5\nzak,2026-01-01,buy,de,7\n")
            + NAMES
            + mode;
    run(three, night).succeeded();
    call(three.get(2), "BIT.CHANGE", "UNDO"); // As a failover may lose it.
    Outcome partial = run(three, "count buy:* --sum spend --format csv");
    assertThat(partial.succeeded()).contains(",1,7");
    assertThat(partial.err()).contains("is unfinished", "1 of the 3 shards");
    run(three, "import events " + file("bob,2026-01-02,buy,de,1\n") + NAMES).succeeded();
    for (String command :
        List.of(
            "query buy:*",
            "history",
            "datasets",
            "export ids country:de",
            "show zak --match * --dictionary users")) {
      assertThat(run(three, command).err()).as(command).contains("is unfinished");
    }
    assertThat(run(three, night).err()).contains("finishes an import");
    Outcome whole = run(three, "count buy:2026-01-01 --sum spend --format csv");
    assertThat(whole.succeeded()).contains(",2,12");
    assertThat(whole.err()).isEmpty();
    assertThat(run(three, "undo").failedWith(1)).contains("different orders");
  }

  @Test
  void anUndoOrADropThatReachedOnlySomeShardsIsFinishedByRunningItAgain() throws IOException {
    run(
            three,
            "import events " + file("amy,2026-01-01,buy,de,5\nzak,2026-01-02,buy,de,7\n") + NAMES)
        .succeeded();
    run(
            three,
            "import events " + file("amy,2026-01-03,buy,de,1\nzak,2026-01-03,buy,de,1\n") + NAMES)
        .succeeded();
    call(three.get(0), "BIT.CHANGE", "UNDO");
    run(three, "undo").succeeded();
    assertThat(run(three, "count country:de --sum spend --format csv"))
        .satisfies(
            it -> assertThat(it.out()).contains(",2,12"), it -> assertThat(it.err()).isEmpty());
    try (RespClient client = Cluster.connect(three.get(1))) {
      client.call("BIT.CHANGE", "BEGIN");
      client.call(
          "BIT.CHANGE",
          "APPEND",
          "dropped",
          "{\"dataset\":\"shop\",\"beforeDay\":20455,\"templates\":[],\"keptKeys\":[]}\n");
      client.call("BIT.CHANGE", "COMMIT", "FINAL");
    }
    assertThat(run(three, "query buy:*").err()).contains("A drop is unfinished");
    run(three, "drop --dataset shop --before 2026-01-02").succeeded();
    assertThat(run(three, "query buy:*")).isEqualTo(new Outcome(0, "1\n", ""));
  }

  @Test
  void twoCurrenciesThatWereTrackedOnTwoShardsAreNotAddedUp() throws IOException {
    run(three, "import events " + file("") + NAMES).succeeded();
    String event = "BIT.TRACK shop time 2026-01-01 event buy country de amount 1 user ";
    call(three.get(0), (Object[]) (event + "zak currency usd").split(" ", -1));
    call(three.get(2), (Object[]) (event + "amy currency jpy").split(" ", -1));
    assertThat(run(three, "count buy:* --sum spend").failedWith(1))
        .contains("'spend'", "usd", "jpy");
    assertThat(run(three, "query buy:*").succeeded()).isEqualTo("2\n");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      user,time,amount | amy,2026-01-03,1;amy,2026-01-04,50;amy,2026-01-05,1;zak,2026-01-03,2 | amy,2026-01-04 | zak,2026-01-04 | corrected copy
      user,time,amount | zak,2026-01-01T09:00,1;amy,2026-01-01T10:00,2;zak,2026-01-02T09:00,5;zak,2026-01-02T12:00,6 | 01T10:00 | 02T18:00 | corrected copy
      user,time,amount | zak,2026-01-01T09:00,1;zak,2026-01-01T11:00,3;amy,2026-01-01T12:00,4;amy,2026-01-01T08:00,4 | 11:00,3 | 11:00,31;amy,2026-01-01T13:00,1;bob,2026-01-01T14:00,1 | corrected copy
      user,amount | amy,5;zak,9 | zak,9 | zak,3 | corrected copy
      user,amount | amy,5;zak,9 | amy,5 | bob,3 | without times
      """)
  void aCorrectionThatSpansShardsIsRefusedAsByOneStore(
      String header, String rows, String old, String corrected, String problem) throws IOException {
    String options =
        " --id user --dictionary users --sum amount --into spend"
            + (header.contains("time") ? " --time time" : "");
    Path before =
        Files.writeString(folder.resolve("before.csv"), (header + ";" + rows).replace(';', '\n'));
    Path after =
        Files.writeString(
            folder.resolve("after.csv"),
            (header + ";" + rows.replace(old, corrected)).replace(';', '\n'));
    for (List<String> urls : List.of(one, three)) {
      run(urls, "import events " + before + options).succeeded();
      assertThat(run(urls, "import events " + after + options).failedWith(1))
          .contains("nothing was imported", problem);
      assertThat(run(urls, "history").succeeded().lines()).hasSize(2);
    }
  }

  @Test
  void aCorrectionOfAFileThatWasAddedTwiceIsRefused() throws IOException {
    String rows =
        "amy,2026-01-01,buy,de,1\nzak,2026-01-01,buy,de,2\nbob,2026-01-02,buy,de,3\namy,2026-01-02,buy,de,";
    for (List<String> urls : List.of(one, three)) {
      for (int round = 0; round < 2; round++) {
        run(urls, "import events " + file(rows + "60\n") + NAMES + " --add").succeeded();
      }
      assertThat(
              run(urls, "import events " + file(rows + "61\nzak,2026-01-03,buy,de,1\n") + NAMES)
                  .failedWith(1))
          .contains("corrected copy");
    }
  }

  @Test
  void anImportThatCannotBeRunAgainIsSettled() throws IOException {
    run(three, "import events " + file("") + NAMES).succeeded();
    for (int day = 1; day <= 2; day++) {
      run(
              three,
              "import events "
                  + file("amy,2026-01-0%d,buy,de,5\nzak,2026-01-0%<d,buy,de,7\n".formatted(day))
                  + NAMES)
          .succeeded();
      call(three.get(day), "BIT.CHANGE", "UNDO");
    }
    assertThat(run(three, "history --settle").err()).hasLineCount(2).doesNotContain("unfinished");
    assertThat(run(three, "query buy:*")).isEqualTo(new Outcome(0, "2\n", ""));
    assertThat(run(one, "history --settle").failedWith(2)).contains("group");
  }

  @Test
  void whatCouldMixUpTheShardsUsersIsRefused() throws IOException {
    run(
            three,
            "import events " + file("amy,2026-01-01,buy,de,5\nzak,2026-01-01,buy,de,7\n") + NAMES)
        .succeeded();
    three.forEach(url -> call(url, "BITOP", "OR", "unnoted", "country:de"));
    assertThat(run(three, "erase 0 --number --force --match unnoted").failedWith(1))
        .contains("--dictionary users too");
    assertThat(run(three, "query unnoted --list").failedWith(1)).contains("give --dictionary");
    call(url(second, 0), "SETBIT", "dumped", 1, 1);
    Path dump = folder.resolve("dump.rdb");
    run(three.subList(1, 2), "export rdb --match dumped --output " + dump).succeeded();
    assertThat(run(three.subList(0, 1), "import rdb " + dump).failedWith(1))
        .contains("one shard of a group");
  }

  @Test
  void aGroupThatWasOnlyHalfFormedIsFinished() throws IOException {
    call(three.get(1), "BIT.CHANGE", "JOIN", "half", 0, 3);
    run(three, "import events " + file("zak,2026-01-01,buy,de,5\n") + NAMES).succeeded();
    assertThat(call(three.get(1), "BITCOUNT", "country:de").number()).isOne();
    assertThat(run(three, "query country:de").succeeded()).isEqualTo("1\n");
  }

  /**
   * The steps of docs/reference/sharding.md, beside an application that tracks events for the shard
   * that moves.
   */
  @Test
  void aShardMovesToAnotherServerUnderWrites() throws Exception {
    int old = cluster.start();
    List<String> before = List.of(url(old, 0), url(old, 1), url(old, 2));
    run(
            before,
            "import events " + file("amy,2026-01-01,buy,de,5\nzak,2026-01-01,buy,de,7\n") + NAMES)
        .succeeded();
    CompletableFuture<Integer> acknowledged =
        CompletableFuture.supplyAsync(() -> trackUntilRefused(before.get(2)));
    int fresh = cluster.start("replicaof", "127.0.0.1 " + old);
    Servers.await(
        "the replica has synced",
        () -> call(url(fresh, 0), "INFO", "replication").text().contains("master_link_status:up"));
    assertThat(
            run(List.of(url(old, 0), url(old, 1), url(old, 2), url(fresh, 2)), "query country:de")
                .failedWith(1))
        .contains("by replication");

    call(url(old, 0), "CONFIG", "SET", "min-replicas-to-write", 99);
    assertThat(call(url(old, 0), "WAIT", 1, 0).number()).isOne();
    call(url(fresh, 0), "REPLICAOF", "NO", "ONE");
    assertThat(
            run(List.of(url(old, 0), url(old, 1), url(old, 2), url(fresh, 2)), "query country:de")
                .failedWith(1))
        .contains("are both shard 2 of 3");

    int total = 5 + acknowledged.join();
    call(url(old, 0), "CONFIG", "SET", "min-replicas-to-write", 0);
    call(url(old, 2), "FLUSHDB");
    call(url(fresh, 0), "FLUSHDB");
    call(url(fresh, 1), "FLUSHDB");

    List<String> after = List.of(url(old, 0), url(old, 1), url(fresh, 2));
    assertThat(run(before, "query country:de").failedWith(1)).contains("is no shard");
    run(after, "import events " + file("amy,2026-01-03,buy,de,1\n") + NAMES).succeeded();
    assertThat(run(after, "export column spend --dictionary users").succeeded())
        .contains(",7,zak", "," + (total + 1) + ",amy");
  }

  @Test
  void aReplicaBesideItsPrimaryIsRefused() {
    int primary = cluster.start();
    call(url(primary, 0), "SETBIT", "k", 1, 1);
    int replica = cluster.start("replicaof", "127.0.0.1 " + primary);
    Servers.await(
        "the replica has synced",
        () -> call(url(replica, 0), "EXISTS", "k").toString().equals("1"));
    assertThat(run(List.of(url(primary, 0), url(replica, 0)), "query k").failedWith(1))
        .contains("by replication");
    assertThat(run(List.of(url(primary, 0), url(replica, 1)), "query k").succeeded())
        .isEqualTo("1\n");
  }

  private static int trackUntilRefused(String url) {
    try (RespClient client = Cluster.connect(url)) {
      int count = 0;
      while (client
          .call(
              "BIT.TRACK",
              "shop",
              "user",
              "amy",
              "time",
              "2026-01-02",
              "event",
              "buy",
              "country",
              "de",
              "amount",
              1)
          .toString()
          .equals("1")) {
        count++;
      }
      return count;
    }
  }

  private void assertSameReports(List<String> group, boolean hasNames) {
    for (String command :
        List.of(
            "trend --dataset shop --sum spend:{date} --rolling 7",
            "growth --dataset shop --every week --by country:*",
            "retention --dataset shop --every week --where spend>=50",
            "funnel view buy --dataset shop --within 3",
            "frequency --dataset shop --every month",
            "stickiness --dataset shop",
            "count country:* --sum spend",
            "query atleast(3,active:2026-02-01..2026-02-10)&~buy:2026-02-0*",
            "query all(active:2026-02-0[1-3])",
            "datasets")) {
      UnaryOperator<String> timeless = text -> text.replaceAll("last at .*", "");
      Outcome expected = run(one, command);
      Outcome found = run(group, command);
      assertThat(timeless.apply(found.succeeded()))
          .as(command)
          .isEqualTo(timeless.apply(expected.succeeded()));
      assertThat(found.err()).as(command).isEqualTo(expected.err());
    }
    for (String command :
        List.of(
            "query spend>100&country:c1 --list --dataset shop",
            "export column spend" + (hasNames ? " --dictionary users" : ""),
            "history --json")) {
      Function<List<String>, List<String>> lines =
          store ->
              run(store, command)
                  .succeeded()
                  .lines()
                  .filter(line -> !line.contains("\"time\""))
                  .map(line -> hasNames ? line.replaceFirst("^\\d+,", "") : line)
                  .sorted()
                  .toList();
      assertThat(lines.apply(group)).as(command).hasSizeGreaterThan(5).isEqualTo(lines.apply(one));
    }
  }

  private static Path file(String rows) throws IOException {
    return Files.writeString(folder.resolve("night" + files++ + ".csv"), HEADER + rows);
  }

  @Test
  void aUserNeedsNoKeysButThoseOfTheDataset() throws IOException {
    Path rules =
        Files.writeString(
            folder.resolve("users.acl"),
            "user job on >secret ~users ~active:* ~buy:* ~country:* ~spend* +@read +@connection +bit.change\n");
    int port = cluster.start("aclfile", rules.toString());
    List<String> group =
        Stream.of(url(port, 0), url(port, 1))
            .map(url -> url.replace("//", "//job:secret@"))
            .toList();
    Path events =
        Files.writeString(
            folder.resolve("own.csv"),
            HEADER + "ann,2026-01-01,buy,de,1\nzoe,2026-02-01,buy,fr,2\n");
    assertThat(run(group, "import events " + events + NAMES + " --key other").failedWith(1))
        .contains("NOPERM");
    run(group, "import events " + events + NAMES).succeeded();
    assertThat(run(group, "query spend>1 --list --dataset shop").succeeded()).isEqualTo("zoe\n");
    run(group, "undo").succeeded();
    run(group, "import events " + events + NAMES).succeeded();
    run(group, "drop --dataset shop --before 2026-02-01").succeeded();
    assertThat(run(group, "trend --dataset shop --format csv").succeeded().lines())
        .containsExactly("period,count", "2026-02-01,1");
  }
}
