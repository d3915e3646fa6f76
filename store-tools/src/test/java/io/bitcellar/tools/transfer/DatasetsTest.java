package io.bitcellar.tools.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.RespClient;
import io.bitcellar.tools.Main;
import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.SortedMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the store remembers of its imports, and the commands that live by it. */
class DatasetsTest extends Nights {
  private static final String VISITS = "--id user --time time --key active:{date}";

  @Test
  void aDatasetIsTheWholeCommandAndRefusesContradictions() {
    night("ann,2026-03-02,80", "--dataset shop " + SHOP + " --zone Europe/Berlin").succeeded();
    night("ann,2026-03-05,20", "--dataset shop --key all --dictionary users").succeeded();
    night("bob,2026-03-06,1", "--dataset shop").succeeded();
    assertThat(spend() + " " + output("query all")).isEqualTo("ann=100 bob=1 2");
    for (String option :
        List.of(
            "--zone UTC",
            "--dictionary people",
            "--id amount",
            "--only user=ann",
            "--sum time --into x")) {
      assertRefused(
          () -> night("cy,2026-03-07,1", "--dataset shop " + option),
          "contradicts the dataset 'shop'");
    }
    assertRefused(
        () -> night("cy,2026-03-07,1", "--dataset shpo"), "no dataset 'shpo', only 'shop'");
    assertThat(output("datasets"))
        .startsWith("shop;")
        .contains(
            "--key 'buy:{date}' --key all",
            "--zone Europe/Berlin",
            "2026-03-02 to 2026-03-06",
            "no data  2026-03-03..2026-03-04");
    assertThat(run("history --dataset shop").succeeded().lines())
        .hasSize(4)
        .element(2)
        .asString()
        .containsSubsequence("shop", "1", "0", "20", "night1.csv");
  }

  @Test
  void anUndoDoesNotTakeABitThatAnApplicationHasSetToo() {
    night("ann,2026-01-01,5", SHOP).succeeded();
    assertThat(call("BIT.ADDNAMES", "buy:2026-01-01", "users", "ann").number()).isZero();
    assertRefused(() -> run("undo"), "was written since");
  }

  @Test
  void aDeletedDictionaryDoesNotGiveItsIdsToOtherPeople() {
    call("BIT.ADDNAMES", "seen", "users", "ann");
    call("DEL", "users");
    assertThat(call("BIT.ADDNAMES", "seen", "users", "bob").toString()).contains("to other people");
    call("DEL", "seen");
    assertThat(call("BIT.ADDNAMES", "seen", "users", "bob").number()).isOne();
  }

  @Test
  void aConventionThatOneFileSettlesHoldsForTheRunAndTheDataset() {
    Path unclear = file("user,time,amount;ann,01/02/2026,\"1,234\"");
    Path clear = file("user,time,amount;bob,13/02/2026,\"2,5\"");
    output("import events " + unclear + " " + clear + " --dataset shop " + SHOP);
    night("cy,03/02/2026,\"1,001\"", "--dataset shop").succeeded();
    assertThat(totals("spend:2026-02-01", "users") + " " + totals("spend:2026-02-03", "users"))
        .isEqualTo("ann=1.234 cy=1.001");
    assertRefused(
        () -> night("cy,02/13/2026,1", "--dataset shop --skip-bad-rows"),
        "the dataset's earlier files");
    assertRefused(
        () -> night("cy,2026-02-14,1.5", "--dataset shop"), "the dataset's earlier files");
    assertRefused(
        () -> night("cy,2026-02-14,1", "--dataset shop --date-order mdy"),
        "which has --date-order dmy");
  }

  @ParameterizedTest
  @ValueSource(strings = {"2026-03-02", "2026-03-03", "2026-07-01"})
  void anImportMustKeepItsSeriesDictionaryAndZone(String day) {
    night("7,2026-03-02,", VISITS + " --dictionary users --zone Asia/Tokyo").succeeded();
    call("BIT.ASSIGN", "people", "x");
    String row = "7," + day + ",";
    assertRefused(() -> night(row, VISITS + " --zone Asia/Tokyo"), "Give --dictionary users");
    assertRefused(
        () -> night(row, VISITS + " --zone Asia/Tokyo --dictionary usres"),
        "Give --dictionary users");
    assertRefused(
        () -> night(row, VISITS + " --zone Asia/Tokyo --dictionary people"),
        "Give --dictionary users");
    assertRefused(() -> night(row, VISITS + " --dictionary users"), "Give --zone Asia/Tokyo");
    call("RENAME", "users", "renamed");
    assertRefused(
        () -> night(row, VISITS + " --zone Asia/Tokyo --dictionary users"),
        "there is no dictionary 'users'");
    night(row, VISITS + " --zone Japan --dictionary renamed").succeeded();
  }

  @Test
  void anApplicationsNamesAreKnownToo() {
    call("BIT.ADDNAMES", "active:2026-02-01", "users", "7");
    assertRefused(() -> night("7,2026-03-02,", VISITS), "Give --dictionary users");
    assertThat(call("BIT.ADDNAMES", "active:2026-02-01", "people", "x").toString())
        .contains("mix two numberings");
    assertThat(call("EXISTS", "people").number()).isZero();
    call("DEL", "active:2026-02-01");
    night("7,2026-03-02,", VISITS).succeeded();
  }

  @Test
  void aQuestionMustNotMixNumberingsOrCalendars() {
    night("7,2026-03-02,", VISITS + " --dictionary users --zone Asia/Tokyo").succeeded();
    night("7,2026-03-02,", "--id user --time time --key utc:{date} --dictionary users").succeeded();
    night("7,2026-03-02,", "--id user --key vip").succeeded();
    call("BIT.ASSIGN", "people", "x");
    assertThat(run("query vip&active:2026-03-02").failedWith(1))
        .contains("plain numbers", "dictionary 'users'");
    assertThat(run("trend active:{date} --where vip").failedWith(1)).contains("plain numbers");
    assertThat(run("trend active:{date} --zone UTC").failedWith(1))
        .contains("Give --zone Asia/Tokyo");
    assertThat(run("retention --activity active:{date} --cohorts utc:{date}").failedWith(1))
        .contains("the same --zone");
    for (String list : List.of("query %s --list", "export ids %s")) {
      assertThat(run(list.formatted("active:2026-03-02") + " --dictionary people").failedWith(1))
          .contains("Give --dictionary users");
      assertThat(run(list.formatted("vip") + " --dictionary users").failedWith(1))
          .contains("Leave out --dictionary");
    }
    assertThat(run("query active:2026-03-02 --list").err())
        .contains("--dictionary users prints their names");
  }

  @Test
  void anErasureNeedsItsNumberingAndSparesText() {
    night("5,2026-03-02,1;1,2026-03-02,2", SHOP).succeeded();
    call("SET", "motd", "hello");
    assertRefused(() -> run("erase 1 --match buy:*"), "--dictionary users", "--number");
    assertRefused(
        () -> run("erase 1 --match * --dictionary users"),
        "'motd' may hold text",
        "--exclude",
        "--force");
    assertThat(output("erase 1 --match * --dictionary users --exclude motd"))
        .isEqualTo("buy:2026-03-02;spend;spend:2026-03-02");
    assertThat(spend() + " " + call("GET", "motd").text()).isEqualTo("5=1 hello");
    assertThat(output("erase 1 --match * --number --force")).isEqualTo("motd");
    night("0,2026-03-02,", "--id user --key vip").succeeded();
    assertRefused(() -> run("erase 5 --match * --dictionary users"), "plain numbers", "--exclude");
  }

  @Test
  void anErasureTakesMoreKeysThanOneCommandDoes() {
    try (RespClient client = place.connect()) {
      for (int from = 0; from < 66_000; from += 6000) {
        client.call(
            Stream.concat(
                    Stream.of("MSET"),
                    IntStream.range(from, from + 6000)
                        .boxed()
                        .flatMap(i -> Stream.of("k" + i, i % 30_000 == 0 ? "\u0001" : "\u0002")))
                .toArray());
      }
    }
    assertThat(output("erase 7 --match *")).isEqualTo("k0;k30000;k60000");
    assertThat(output("show 7 --match k*0")).isEmpty();
  }

  @Test
  void anUndoTakesTheLatestImportOutExactlyAndOnlyOnce() {
    night("ann,2026-03-02,80", "--dataset shop " + SHOP).succeeded();
    SortedMap<String, String> before = contents();
    String datasets = output("datasets");
    night("ann,2026-03-02T09:00,0.5;bob,2026-03-03,5", "--dataset shop --key all").succeeded();
    call("EXPIRE", "spend", 1000);
    assertThat(run("undo").err()).contains("night1.csv");
    assertThat(contents()).isEqualTo(before);
    assertThat(output("datasets")).isEqualTo(datasets);
    assertThat(call("TTL", "spend").number()).isPositive();
    assertRefused(() -> run("undo"), "no import to undo");
    night("ann,2026-03-02T09:00,0.5", "--dataset shop").succeeded();
    assertThat(spend()).isEqualTo("ann=80.5");
  }

  @Test
  void undoingTheFirstImportLeavesNothing() {
    night("ann,2026-03-02,80", "--dataset shop " + SHOP).succeeded();
    output("undo");
    assertThat(contents()).isEmpty();
    assertThat(output("datasets")).isEmpty();
  }

  @Test
  void anUndoIsRefusedAfterAWriteButKeepsNamesThatOthersUse() {
    night("ann,2026-03-02,80;bob,2026-03-02,1", SHOP).succeeded();
    call("BIT.ADDNAMES", "vip", "users", "bob");
    output("undo");
    assertThat(call("BIT.IDS", "users", "ann", "bob")).hasToString("[nil, 1]");
    night("ann,2026-03-02,80", SHOP).succeeded();
    call("SETBIT", "buy:2026-03-02", 1, 1);
    assertRefused(() -> run("undo"), "\"buy:2026-03-02\" was written since");
  }

  @Test
  void anErasureReachesWhatUndoAndDropKeep() {
    night(
            "ann,2026-02-02,1;bob,2026-02-02,1;ann,2026-03-02,80;bob,2026-03-02,1",
            "--dataset shop " + SHOP)
        .succeeded();
    night("ann,2026-03-02T09:00,5", "--dataset shop").succeeded();
    output("drop --dataset shop --before 2026-03");
    output("erase ann --match * --dictionary users");
    output("undo");
    assertThat(spend() + " " + output("query buy:2026-03-02")).isEqualTo("bob=2 1");
    assertThat(output("growth buy:{date} --every month --format csv"))
        .endsWith("2026-03,1,0,1,0,0");
  }

  @Test
  void aDropTakesOnlyItsDatasetsPeriodsAndRefusesTheirReturn() {
    String rows = "ann,2026-02-02,1;bob,2026-03-02,2";
    night(
            rows,
            "--dataset shop --id user --time time --dictionary users --key {user}:{date} --key year:{time:yyyy} --key hour:{time:HH} --sum amount --into spend --into spend:{month}")
        .succeeded();
    call("SETBIT", "other:2026-02-02", 1, 1);
    SortedMap<String, String> before = contents();
    assertThat(output("drop --dataset shop --before 2026-03-01 --dry-run"))
        .isEqualTo("ann:2026-02-02;spend:2026-02");
    assertThat(contents()).isEqualTo(before);
    output("drop --dataset shop --before 2026-03-01");
    before.keySet().removeAll(List.of("ann:2026-02-02", "spend:2026-02"));
    assertThat(contents()).isEqualTo(before);
    assertRefused(() -> night(rows, "--dataset shop"), "--since 2026-03-01");
    assertRefused(
        () -> night(rows, "--id user --time time --dictionary users --sum amount --into spend"),
        "dropped days");
    assertRefused(() -> run("undo"), "cannot be undone");
    night(rows, "--dataset shop --since 2026-03").succeeded();
    assertThat(spend()).isEqualTo("ann=1 bob=2");

    output("drop --dataset shop --all");
    assertThat(contents()).containsOnlyKeys("hour:00", "other:2026-02-02", "spend", "users");
    assertThat(output("datasets")).isEmpty();
  }

  @Test
  void aDropSparesASeriesThatAnotherDatasetWrites() {
    night("1,2026-02-02,", "--dataset shop " + VISITS).succeeded();
    night("2,2026-02-02,;2,2026-03-02,", "--dataset trial --key own:{date} " + VISITS).succeeded();
    assertRefused(
        () -> run("drop --dataset shop --before 2026-03"), "'trial' also writes", "--force");
    output("drop --dataset trial --all");
    assertThat(contents()).containsOnlyKeys("active:2026-02-02", "active:2026-03-02");
    output("drop --dataset shop --before 2026-03");
    assertThat(contents()).containsOnlyKeys("active:2026-03-02");
  }

  @Test
  void aNewSegmentMustHaveTheNumberingOfTheOthers() {
    night("ann,,1", "--id user --key campaign:{amount} --dictionary users").succeeded();
    assertRefused(
        () -> night("bob,,2", "--id user --key campaign:{amount} --dictionary usres"),
        "Give --dictionary users");
  }

  @Test
  void aFlushClearsTheCatalog() {
    night("ann,2026-03-02,80", "--dataset shop " + SHOP).succeeded();
    call("FLUSHDB");
    assertThat(output("datasets")).isEmpty();
    night("ann,2026-03-02,80", SHOP).succeeded();
    assertThat(spend()).isEqualTo("ann=80");
  }

  @Test
  void aPromotedReplicaKnowsItsPrimarysEvents() {
    night("ann,2026-03-02,80", "--dataset shop " + SHOP).succeeded();
    try (Place primary = place;
        RespClient client = primary.connect()) {
      Place replica = new Place(Place.Kind.SERVER, folder.resolve("replica"));
      place = replica;
      call("REPLICAOF", "127.0.0.1", primary.serve());
      client.call("SET", "probe", 1);
      assertThat(client.call("WAIT", 1, 30_000).number()).isOne();
      primary.load("events", file("user,time,amount;ann,2026-03-03,20"), "--dataset=shop");
      client.call("DEL", "probe");
      assertThat(client.call("WAIT", 1, 30_000).number()).isOne();
      assertThat(night("ann,2026-03-04,1", "--dataset shop").failedWith(1)).contains("READONLY");
    }
    call("REPLICAOF", "NO", "ONE");
    output("undo");
    night("ann,2026-03-02,80;ann,2026-03-04,1", "--dataset shop").succeeded();
    assertThat(spend()).isEqualTo("ann=81");
  }

  @Test
  void anImportOfManyKeysAppearsAtOnceOnAPrimaryAndItsReplica() {
    int keys = 14_000;
    Path rows =
        file(
            "user,product;"
                + IntStream.range(0, keys)
                    .mapToObj(i -> "1," + i)
                    .collect(Collectors.joining(";")));
    try (Place replica = new Place(Place.Kind.SERVER, folder.resolve("replica"));
        RespClient follower = replica.connect();
        RespClient primary = place.connect()) {
      follower.call("REPLICAOF", "127.0.0.1", place.serve());
      primary.call("SET", "probe", 1);
      assertThat(primary.call("WAIT", 1, 30_000).number()).isOne();
      CompletableFuture<String> imported =
          CompletableFuture.supplyAsync(
              () -> output("import events " + rows + " --id user --key p:{product}"));
      for (long size = 1; size == 1 && !imported.isCompletedExceptionally(); ) {
        assertThat(primary.call("DBSIZE").number()).isIn(1L, keys + 1L);
        size = follower.call("DBSIZE").number();
        assertThat(size).isIn(1L, keys + 1L);
      }
      imported.join();
      output("undo");
      assertThat(primary.call("DBSIZE").number()).isOne();
    }
  }

  @Test
  void aListIsOfOneMoment() {
    call("BIT.FILL", "k", 0, 249_999, 1);
    for (String command : List.of("export ids k", "query k --list")) {
      call("SETBIT", "k", 249_999, 1);
      ByteArrayOutputStream out =
          new ByteArrayOutputStream() {
            @Override
            public synchronized void write(byte[] bytes, int offset, int length) {
              if (size() == 0) {
                call("SETBIT", "k", 249_999, 0);
              }
              super.write(bytes, offset, length);
            }
          };
      assertThat(
              Main.run(
                  (command + " --url " + Place.url(place.serve())).split(" ", -1),
                  out,
                  OutputStream.nullOutputStream()))
          .isZero();
      assertThat(out.toString(UTF_8)).endsWith("\n249999\n");
    }
  }
}
