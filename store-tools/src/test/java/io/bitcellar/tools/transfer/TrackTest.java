package io.bitcellar.tools.transfer;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import io.bitcellar.testing.Servers;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SortedMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.IntFunction;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** BIT.TRACK follows the rules of an import, and neither counts what the other has. */
class TrackTest extends Nights {
  private static final String ORDERS = SHOP + " --dataset shop --event-id order";

  private String track(String words) {
    return call((Object[]) ("BIT.TRACK shop " + words).split(" ", -1)).toString();
  }

  private Outcome orders(String rows) {
    return run("import events " + file("user,time,amount,order;" + rows) + " " + ORDERS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--dictionary users",
        "--event-id order",
        "--dictionary users --event-id order --zone Asia/Tokyo"
      })
  void randomEventsLeaveWhatTheirImportWould(String options) {
    String dataset =
        " --dataset shop --id user --time time --key seen:{date} --key {event}:{week} --sum amount --into spend --into sales:{event} --decimals 2 --empty-as none --only kind=a,b "
            + options;
    String header = "user,time,event,kind,amount,order";
    Random random = new Random(options.length());
    List<String> rows =
        IntStream.range(0, 600)
            .mapToObj(
                order ->
                    "%d,2026-%02d-%02dT%02d:30Z,%s,%s,%s,%d"
                        .formatted(
                            random.nextInt(50),
                            1 + random.nextInt(4),
                            1 + random.nextInt(28),
                            random.nextInt(24),
                            List.of("buy", "rent", "").get(random.nextInt(3)),
                            (char) ('a' + random.nextInt(3)),
                            order % 4 == 0
                                ? ""
                                : BigDecimal.valueOf(random.nextInt(9000) - 1000, 2),
                            order))
            .toList();
    Path all = file(header + ";" + String.join(";", rows));
    run("import events " + all + dataset).succeeded();
    SortedMap<String, String> imported = contents();
    call("FLUSHALL");

    run("import events " + file(header) + dataset).succeeded();
    try (RespClient client = place.connect()) {
      for (String row : rows) {
        List<Object> words = new ArrayList<>(List.of("BIT.TRACK", "shop"));
        String[] cells = row.split(",", -1);
        IntStream.range(0, cells.length)
            .forEach(i -> Collections.addAll(words, header.split(",", -1)[i], cells[i]));
        assertThat(client.call(words.toArray()).number())
            .as(row)
            .isEqualTo(cells[3].equals("c") ? 0 : 1);
      }
    }
    assertThat(contents()).isEqualTo(imported);
    assertThat(run("import events " + all + " --dataset shop").err())
        .contains("0 bits were not set before", "so 0.00 was added");
    assertThat(contents()).isEqualTo(imported);
  }

  @Test
  void theTimeIsNowUnlessItIsGiven() {
    orders("").succeeded();
    LocalDate before = LocalDate.now(ZoneOffset.UTC);
    assertThat(track("USER ann Amount $5 order 1 page /home")).isEqualTo("1");
    assertThat(call("EXISTS", "buy:" + before, "buy:" + before.plusDays(1)).number()).isOne();
    assertThat(output("datasets")).containsPattern("span +\\d{4}");
    assertThat(spend()).isEqualTo("ann=5");
  }

  @Test
  void aRetryCountsOnceAlsoAfterMidnightAndARestart() {
    orders("").succeeded();
    assertThat(track("user ann time 2026-01-31T23:59 amount 5 order 1")).isEqualTo("1");
    place.close();
    open();
    assertThat(track("user ann time 2026-02-20T00:01 amount 5.00 order 1")).isEqualTo("0");
    assertThat(track("user bob time 2026-02-01 amount 5 order 1"))
        .contains("another user or amount");
    assertThat(call("KEYS", "*-02-*").items()).isEmpty();
    assertThat(orders("ann,2026-02-01,5,1;ann,2026-02-01,2,2").err())
        .contains("1 event with 5 was already known");
    assertThat(track("user ann time 2026-02-02 amount 2 order 2")).isEqualTo("0");
    assertThat(spend()).isEqualTo("ann=7");
  }

  @Test
  void anUndoneOrDroppedEventLeavesTheIndexOfIds() {
    orders("ann,2026-01-01,1,1").succeeded();
    assertThat(track("user ann time 2026-01-02 amount 2 order 2")).isEqualTo("1");
    orders("ann,2026-01-03,4,3").succeeded();
    assertThat(track("user ann time 2026-01-03 amount 4 order 3")).isEqualTo("0");
    run("undo").succeeded();
    assertThat(track("user ann time 2026-01-03 amount 4 order 3")).isEqualTo("1");
    run("drop --dataset shop --before 2026-01-03").succeeded();
    assertThat(track("user ann time 2026-01-02 amount 2 order 2"))
        .endsWith(
            "the event is of 2026-01-02, and the dataset 'shop' has dropped all before 2026-01-03");
    assertThat(run("trend --dataset shop --every month").failedWith(1))
        .contains("a drop has cut into", "--every");
    assertThat(track("user ann time 2026-01-04 amount 4 order 3")).isEqualTo("0");
    assertThat(call("BIT.CATALOG", "GET", "tracked:2026-01-02", 0).text()).hasSize(32);
    assertThat(spend()).isEqualTo("ann=7");
  }

  @Test
  void aColumnKnowsAnIdWhicheverDatasetBroughtIt() {
    Path file = file("user,time,amount,order;ann,2026-01-01,10,1");
    run("import events "
            + file
            + " --id user --time time --dictionary users --sum amount --into spend --event-id order")
        .succeeded();
    orders("").succeeded();
    assertThat(track("user ann time 2026-01-01 amount 10 order 1")).isEqualTo("1");
    assertThat(track("user ann time 2026-01-01 amount 10 order 1")).isEqualTo("0");
    assertThat(run("import events " + file + " --dataset shop").err()).contains("so 0 was added");
    assertThat(spend()).isEqualTo("ann=10");
    assertThat(totals("spend:2026-01-01", "users")).isEqualTo("ann=10");
  }

  @ParameterizedTest
  @CsvSource({"order, 's{user}', sann", "order, total, total", "receipt, spend, spend"})
  void aColumnKnowsAnIdUnderAnotherTemplateOrName(String idColumn, String template, String column) {
    String options = " --id user --time time --dictionary users --sum amount";
    run("import events "
            + file("user,time,amount," + idColumn + ";ann,2026-01-01,10,1")
            + options
            + " --event-id "
            + idColumn
            + " --into "
            + template)
        .succeeded();
    call("RENAME", column, "spend");
    run("import events "
            + file("user,time,amount,order")
            + options
            + " --dataset shop --event-id order --into spend")
        .succeeded();
    assertThat(track("user ann time 2026-01-01 amount 10 order 1")).isEqualTo("0");
    assertThat(spend()).isEqualTo("ann=10");
    call("DEL", "spend");
    assertThat(track("user ann time 2026-01-01 amount 10 order 1")).isEqualTo("1");
    assertThat(track("user ann time 2026-01-01 amount 10 order 1")).isEqualTo("0");
    assertThat(spend()).isEqualTo("ann=10");
  }

  @Test
  void everyEventOfManyBlocksIsKnownBeforeAndAfterItsIndexIsMadeAgain() {
    IntFunction<Object[]> event =
        order ->
            ("BIT.TRACK shop user ann time 2026-01-01 amount " + order + " order " + order)
                .split(" ", -1);
    orders(
            IntStream.range(0, 9000)
                .mapToObj(order -> "ann,2026-01-01," + order + "," + order)
                .collect(Collectors.joining(";")))
        .succeeded();
    try (RespClient client = place.connect()) {
      LongSupplier countNew =
          () ->
              IntStream.range(0, 13_500)
                  .mapToLong(order -> client.call(event.apply(order)).number())
                  .sum();
      assertThat(countNew.getAsLong()).isEqualTo(4500);
      assertThat(countNew.getAsLong()).isZero();
      orders("bob,2026-01-02,1,x").succeeded();
      run("undo").succeeded();
      assertThat(countNew.getAsLong()).isZero();
    }
  }

  @Test
  void anEventOfADroppedDatasetIsNotAddedAgainToItsTotals() {
    orders("ann,2026-01-01,10,1").succeeded();
    run("drop --dataset shop --all").succeeded();
    orders("").succeeded();
    assertThat(track("user ann time 2026-01-01 amount 10 order 1"))
        .contains("has forgotten the events of dropped days");
    assertThat(track("user ann time 2026-01-02 amount 1 order 2")).isEqualTo("1");
    assertThat(spend()).isEqualTo("ann=11");
  }

  @Test
  void aColumnOfAnotherClockOrLedgerIsRefusedAndKeepsWhatItHasCounted() {
    orders("ann,2026-01-02,10,1").succeeded();
    night(
            "",
            "--dataset app --id user --time time --zone Europe/Berlin --dictionary users --sum amount --into spend")
        .succeeded();
    assertThat(call("BIT.TRACK", "app", "user", "ann", "amount", 1).toString())
        .contains("with times in UTC");
    assertThat(orders("ann,2026-01-02,10,1").err()).contains("so 0 was added");

    night("ann,2026-01-02,5", SHOP + " --db 1").succeeded();
    try (RespClient client = place.connect()) {
      client.call("SELECT", 1);
      client.call("COPY", "spend", "spend", "DB", 0, "REPLACE");
    }
    assertThat(track("user ann time 2026-01-03 amount 1 order 2")).contains("--add once");
    run("import events "
            + file("user,time,amount,order;ann,2026-01-03,2,3")
            + " --dataset shop --add")
        .succeeded();
    assertThat(track("user ann time 2026-01-03 amount 1 order 2")).isEqualTo("1");
    assertThat(track("user ann time 2026-01-02 amount 5 order 4")).contains("only from 2026-01-03");
    assertThat(spend()).isEqualTo("ann=8");
  }

  @Test
  void theDatasetsLimitOnIdsHolds() {
    night("", "--dataset shop --id user --key all --max-bits 2^10").succeeded();
    assertThat(track("user 1023")).isEqualTo("1");
    assertThat(track("user 1024")).contains("the highest is 1023");
  }

  @Test
  void anEventFarInTheFutureCostsTheOthersOnlyAWait() {
    try (Cluster cluster = new Cluster(folder)) {
      // With so little memory, the index of these ids does not fit one transaction.
      String url = Cluster.url(cluster.start("memory", "16mb"), 0);
      String rows =
          IntStream.range(0, 100_000)
              .mapToObj(order -> ";ann,2026-11-01,1," + order)
              .collect(Collectors.joining());
      Cluster.run(
              List.of(url), "import events " + file("user,time,amount,order" + rows) + " " + ORDERS)
          .succeeded();
      assertThat(
              Stream.of("2026-11-01", "2027-03-09", "2026-11-01")
                  .map(day -> trackOrder(url, day, day)))
          .containsExactly("1", "1", "0");
    }
  }

  @Test
  void aRetryCountsOnceAfterAFailoverAndBack() {
    try (Cluster cluster = new Cluster(folder)) {
      int firstPort = cluster.start();
      int secondPort = cluster.start("replicaof", "127.0.0.1 " + firstPort);
      String first = Cluster.url(firstPort, 0);
      String second = Cluster.url(secondPort, 0);
      Servers.await(
          "the replica is there", () -> Cluster.call(first, "WAIT", 1, 100).number() == 1);
      Cluster.run(List.of(first), "import events " + file("user,time,amount,order") + " " + ORDERS)
          .succeeded();
      assertThat(trackOrder(first, "2026-11-01", "a")).isEqualTo("1");
      handOver(first, second, secondPort);
      assertThat(trackOrder(second, "2027-03-09", "b")).isEqualTo("1");
      handOver(second, first, firstPort);
      assertThat(trackOrder(first, "2026-11-01", "a")).isEqualTo("0");
    }
  }

  @Test
  void aDropGoesThroughWhileAnotherDatasetTracksAmountsOnItsDays() {
    orders("").succeeded();
    AtomicBoolean isDone = new AtomicBoolean();
    CompletableFuture<Long> application =
        CompletableFuture.supplyAsync(
            () -> {
              try (RespClient client = place.connect()) {
                long count = 0;
                do {
                  count +=
                      client
                          .call(
                              "BIT.TRACK",
                              "shop",
                              "user",
                              "ann",
                              "time",
                              "2026-01-01",
                              "amount",
                              1,
                              "order",
                              count)
                          .number();
                } while (!isDone.get());
                return count;
              }
            });
    try {
      for (int round = 0; round < 3; round++) {
        night("", "--dataset tips --id user --time time --sum amount --into tips:{date}")
            .succeeded();
        assertThat(call("BIT.TRACK", "tips", "user", 1, "time", "2026-01-01", "amount", 1).number())
            .isOne();
        run("drop --dataset tips --all").succeeded();
      }
    } finally {
      isDone.set(true);
    }
    long count = application.join();
    assertThat(spend()).isEqualTo("ann=" + count);
  }

  @Test
  void anUndoDoesNotTakeABitThatAnEventHasSetToo() {
    orders("ann,2026-01-01,,1").succeeded();
    assertThat(track("user ann time 2026-01-01")).isEqualTo("1");
    assertThat(run("undo").failedWith(1)).contains("was written since");
  }

  @Test
  void aColumnGainsDecimalsAlsoInATransactionOrAScript() {
    orders("bob,2026-01-01,1,0").succeeded();
    assertThat(track("user ann time 2026-01-01 amount 2.5 order 1")).isEqualTo("1");
    try (RespClient client = place.connect()) {
      client.call("MULTI");
      client.call("INCR", "n");
      client.call(
          "BIT.TRACK", "shop", "user", "ann", "time", "2026-01-01", "amount", "0.25", "order", 2);
      assertThat(client.call("EXEC").items()).extracting(Resp::number).containsExactly(1L, 1L);
    }
    assertThat(
            call(
                    "EVAL",
                    "return redis.call('BIT.TRACK', 'shop', 'user', 'ann', 'time', '2026-06-01', 'amount', '0.0625', 'order', 3)",
                    0)
                .number())
        .isOne();
    assertThat(track("user ann amount 0.30000000000000004 order 4")).contains("decimals");
    assertThat(spend()).isEqualTo("bob=1.0000 ann=2.8125");
    assertThat(orders("bob,2026-01-01,1,0;ann,2026-01-01,2.5,1").err())
        .contains("2 events", "already known");
  }

  @Test
  void aTransactionMayMakeAColumnAndThenNeedMoreDecimals() {
    night("", SHOP + " --dataset shop").succeeded();
    for (int round = 0; round < 2; round++) {
      try (RespClient client = place.connect()) {
        client.call("MULTI");
        client.call("DEL", "spend", "spend:2026-01-01");
        List.of("1", "2.5")
            .forEach(
                amount ->
                    client.call(
                        "BIT.TRACK",
                        "shop",
                        "user",
                        "ann",
                        "time",
                        "2026-01-01",
                        "amount",
                        amount));
        assertThat(client.call("EXEC").items()).extracting(Resp::number).endsWith(1L, 1L);
      }
      assertThat(spend()).isEqualTo("ann=3.5");
    }
  }

  @Test
  void aColumnThatWasDeletedCanBeFilledAgainFromFiles() {
    night("", SHOP + " --dataset shop").succeeded();
    track("user ann time 2026-01-01 amount 1");
    call("DEL", "spend");
    track("user ann time 2026-01-02 amount 2");
    night("ann,2026-01-01,1;ann,2026-01-02,2", "--dataset shop").succeeded();
    assertThat(spend()).isEqualTo("ann=3");
    assertThat(totals("spend:2026-01-01", "users")).isEqualTo("ann=1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      time 2026-01-01                           | needs the column "user"
      user zoe USER bob                         | is given twice
      user zoe time                             | wrong number of arguments
      user zoe time 01/02/2026                  | the day or the month first
      user zoe time 2026031409                  | may be a count since 1970
      user zoe time yesterday                   | is in no known form
      user zoe amount 1,234 order 9             | three decimals or none
      user zoe amount 5                         | the event id is empty
      user zoe amount 5 order 9 currency eur    | would add up amounts in
      user zoe time 2026-02-02 amount 5 order 9 | WRONGTYPE
      user zoe time 2026-03-03                  | two numberings
      user zoe time 2026-04-04                  | on the calendar of Asia/Tokyo
      """)
  void aBadEventChangesNothing(String words, String problem) {
    orders("").succeeded();
    track("user ann time 13/01/2026 amount 1,50 order 1 currency usd");
    call("RPUSH", "spend:2026-02-02", "x");
    call("BIT.ADDNAMES", "buy:2026-03-03", "others", "x");
    run("import events "
            + file("user,time;ann,2026-04-04")
            + " --id user --time time --zone Asia/Tokyo --dictionary users --key x:{date}")
        .succeeded();
    call("RENAME", "x:2026-04-04", "buy:2026-04-04");
    SortedMap<String, String> before = contents();
    assertThat(track(words)).startsWith("-").contains(problem);
    assertThat(contents()).isEqualTo(before);
  }

  @Test
  void aMissingDatasetOrDictionaryIsRefused() {
    assertThat(track("user ann")).contains("there is no dataset 'shop'");
    orders("ann,2026-01-01,1,1").succeeded();
    call("RENAME", "users", "people");
    assertThat(track("user bob time 2026-01-02")).contains("there is no dictionary");
    call("FLUSHDB");
    assertThat(track("user ann")).contains("there is no dataset 'shop'");
  }

  @ParameterizedTest
  @CsvSource({
    "~users ~buy:* ~spend*, 1",
    "~buy:* ~spend*, -NOPERM",
    "~users ~spend*, -NOPERM",
    "~users ~buy:* ~spend %R~spend:*, -NOPERM"
  })
  void accessRulesCoverEveryKeyThatItWrites(String keys, String reply) throws IOException {
    Path users =
        Files.writeString(
            folder.resolve("users.acl"),
            "user default on nopass ~* +@all\nuser app on >secret +bit.track " + keys + "\n");
    try (Cluster cluster = new Cluster(folder)) {
      String url = Cluster.url(cluster.start("aclfile", users.toString()), 0);
      Cluster.run(List.of(url), "import events " + file("user,time,amount,order") + " " + ORDERS)
          .succeeded();
      try (RespClient client = Cluster.connect(url)) {
        client.call("AUTH", "app", "secret");
        assertThat(
                client.call("BIT.TRACK", "shop", "user", "ann", "amount", 5, "order", 1).toString())
            .startsWith(reply);
      }
      assertThat(Cluster.call(url, "DBSIZE").number()).isEqualTo(reply.equals("1") ? 4 : 0);
    }
  }

  @ParameterizedTest
  @CsvSource({"--dictionary users, amy, zak", "--key all, 131072, 196608"})
  void aShardRefusesAnotherOnesUserAndNamesItsPlace(String options, String foreign, String own) {
    List<String> group =
        IntStream.range(0, 3).mapToObj(database -> Cluster.url(place.serve(), database)).toList();
    Cluster.run(
            group,
            "import events "
                + file("user,time")
                + " --dataset shop --id user --time time --key seen:{date} "
                + options)
        .succeeded();
    assertThat(track("user " + foreign))
        .startsWith("-WRONGSHARD 2 this is shard 0 of 3")
        .endsWith(group.get(2));
    assertThat(track("user " + own)).isEqualTo("1");
    assertThat(Cluster.call(group.get(2), "BIT.TRACK", "shop", "user", foreign).number()).isOne();
    assertThat(Cluster.run(group, "query seen:* --list --dataset shop").succeeded().lines())
        .containsExactlyInAnyOrder(own, foreign);
  }

  @Test
  void eventsThatAreTrackedWhileTheirFilesAreImportedCountOnce() throws Exception {
    orders("").succeeded();
    int count = 3000;
    IntFunction<String> day = order -> LocalDate.of(2026, 1, 1).plusDays(order / 100).toString();
    CompletableFuture<?> application =
        CompletableFuture.runAsync(
            () -> {
              try (RespClient client = place.connect()) {
                IntStream.range(0, count)
                    .forEach(
                        order ->
                            assertThat(
                                    client
                                        .call(
                                            "BIT.TRACK",
                                            "shop",
                                            "user",
                                            "u" + order % 7,
                                            "time",
                                            day.apply(order),
                                            "amount",
                                            1,
                                            "order",
                                            order)
                                        .number())
                                .isBetween(0L, 1L));
              }
            });
    for (int end = 500; end <= count; end += 500) {
      orders(
              IntStream.range(0, end)
                  .filter(order -> order % 3 > 0)
                  .mapToObj(order -> "u%d,%s,1,%d".formatted(order % 7, day.apply(order), order))
                  .collect(Collectors.joining(";")))
          .succeeded();
    }
    application.join();
    assertThat(call("BIT.STATS", "spend").items().get(3).text()).isEqualTo(Integer.toString(count));
  }

  private static String trackOrder(String url, String day, String order) {
    return Cluster.call(
            url, "BIT.TRACK", "shop", "user", "ann", "time", day, "amount", 1, "order", order)
        .toString();
  }

  private static void handOver(String primary, String replica, int replicaPort) {
    assertThat(Cluster.call(primary, "WAIT", 1, 30_000).number()).isOne();
    Cluster.call(replica, "REPLICAOF", "NO", "ONE");
    Cluster.call(primary, "REPLICAOF", "127.0.0.1", replicaPort);
  }
}
