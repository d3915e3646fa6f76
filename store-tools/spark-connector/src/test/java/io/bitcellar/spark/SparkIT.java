package io.bitcellar.spark;

import static io.bitcellar.spark.ServerProcess.run;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.udf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.SparkConf;
import org.apache.spark.deploy.master.Master;
import org.apache.spark.deploy.worker.Worker;
import org.apache.spark.rpc.RpcEnv;
import org.apache.spark.sql.DataFrameWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.execution.ExplainMode;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.streaming.Trigger;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import scala.Option;

/** Real Spark on Java 17, with two executor processes, against two servers. */
class SparkIT {
  private static final String SHOP =
      "dataset=shop id=user time=time key=active:{date} key.2={event}:{date} key.3=country:{geo.country} sum=amount into=spend into.2=spend:{date}";
  private static final String NAMES = SHOP + " dictionary=users";
  private static final String AMOUNTS = "count country:* --sum spend --format csv";

  @TempDir static Path folder;
  private static ServerProcess first;
  private static ServerProcess second;
  private static SparkSession spark;
  private static final List<RpcEnv> daemons = new ArrayList<>();
  private static int files;

  private final List<String> one = List.of(first.url(15));
  private final List<String> two = List.of(first.url(0), second.url(0));

  @BeforeAll
  static void start() throws IOException {
    assertThat(Runtime.version().feature()).as("the Java of -Dspark.java").isEqualTo(17);
    first = new ServerProcess(folder.resolve("first"));
    second = new ServerProcess(folder.resolve("second"));
    spark =
        SparkSession.builder()
            .master(startCluster())
            .config("spark.executor.memory", "512m")
            .config("spark.jars", Path.of("bitcellar-spark.jar").toAbsolutePath().toString())
            .config(
                "spark.executor.extraClassPath",
                Path.of("test-classes").toAbsolutePath().toString())
            .config("spark.executor.extraJavaOptions", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
            .config("spark.ui.enabled", false)
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.eventLog.enabled", true)
            .config("spark.eventLog.compress", false)
            .config(
                "spark.eventLog.dir", Files.createDirectory(folder.resolve("events")).toString())
            .config("spark.speculation", true)
            .config("spark.speculation.quantile", 0.5)
            .config("spark.sql.shuffle.partitions", 2)
            .config("spark.sql.session.timeZone", "UTC")
            .getOrCreate();
  }

  @AfterAll
  static void stopAndLookForThePassword() throws IOException {
    first.close();
    second.close();
    spark.stop();
    daemons.forEach(RpcEnv::shutdown);
    daemons.forEach(RpcEnv::awaitTermination);
    for (Path logs :
        List.of(folder.resolve("events"), folder.resolve("work"), Path.of("spark.log"))) {
      try (Stream<Path> files = Files.walk(logs)) {
        StringBuilder text = new StringBuilder();
        for (Path file : files.filter(Files::isRegularFile).toList()) {
          text.append(Files.readString(file, ISO_8859_1));
        }
        assertThat(text.indexOf("bitcellar")).as("%s tell of the connector", logs).isNotNegative();
        assertThat(text.toString().lines().filter(line -> line.contains("sesame"))).isEmpty();
      }
    }
  }

  @BeforeEach
  void empty() {
    for (ServerProcess server : List.of(first, second)) {
      try (Shard shard = server.connect(0)) {
        shard.call("FLUSHALL");
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"1, true", "2, false", "5, true"})
  void randomEventsGiveTheReportsOfOneStore(int count, boolean hasNames) {
    List<String> group =
        new ArrayList<>(
            IntStream.range(0, count).mapToObj(i -> (i % 2 == 0 ? first : second).url(i)).toList());
    // The second write overlaps the first, whose amounts must not count again.
    for (long from : List.of(0L, 15_000L)) {
      Dataset<Row> events =
          events(from, from + 20_000).withColumn("user", hasNames ? col("user") : col("number"));
      String options = from > 0 ? "dataset=shop" : hasNames ? NAMES : SHOP;
      write(events, group, options).save();
      importIntoOne(events, options);
      Collections.rotate(group, 1);
    }
    for (String report :
        List.of(
            AMOUNTS,
            "trend --dataset shop --sum spend:{date}",
            "retention --dataset shop --where spend>=100",
            "funnel view buy --dataset shop")) {
      assertThat(run(group, report)).as(report).isEqualTo(run(one, report));
    }
    String query = "spend>=100&atleast(3,active:2026-01-02..2026-01-09)&~buy:2026-01-1*";
    Dataset<Row> audience = read(group, query);
    assertThat(audience.rdd().getNumPartitions()).isEqualTo(count);
    List<Row> rows = audience.collectAsList();
    assertThat(rows.stream().map(row -> row.get(hasNames ? 1 : 0).toString()))
        .hasSizeGreaterThan(10)
        .containsExactlyInAnyOrderElementsOf(
            run(one, "query " + query + " --list --dataset shop").lines().toList());
    assertThat(rows.stream().map(row -> row.get(0).toString()))
        .containsExactlyInAnyOrderElementsOf(
            run(group, "query " + query + " --list")
                .lines()
                .filter(line -> line.matches("\\d+"))
                .toList());
  }

  @Test
  void aGlobMeansTheKeysOfAllShardsAndALongAudienceComesWhole() {
    write(
            spark.range(200_000).selectExpr("id AS user", "if(id < 5, 'a', 'b') AS kind"),
            two,
            "id=user key=all key.2=kind:{kind}")
        .save();
    assertThat(read(two, "all(kind:*)").count()).isZero();
    assertThat(
            read(two, "all & ~kind:a")
                .selectExpr("count(*)", "sum(id)", "count(name)")
                .first()
                .toString())
        .isEqualTo("[199995,19999899990,0]");
    assertThatThrownBy(() -> read(two, "~all").count()).hasMessageContaining("in none of its keys");
    assertThatThrownBy(() -> read(two, "nobody").count())
        .hasMessageContaining("no bitmap matches 'nobody'");
    assertThatThrownBy(() -> read(two.subList(0, 1), "all").count())
        .hasMessageContaining("the group has 2 shards");
    assertThatThrownBy(() -> read(List.of(two.get(0), first.url(9)), "all").count())
        .hasMessageContaining("/9 is no shard");
    assertThat(read(two, "all").queryExecution().explainString(ExplainMode.fromString("extended")))
        .contains("bitcellar")
        .doesNotContain("sesame");
  }

  @Test
  void cellsOfEveryTypeAreRoutedAndReadAsThoseOfAParquetFile() {
    Dataset<Row> rows =
        spark
            .range(300)
            .selectExpr(
                "concat(elt(int(id % 3) + 1, ' ', '\\u00a0', 'é'), id % 70, elt(int(id % 2) + 1, '\\t', 'ß')) AS user",
                "date_add(date'1969-12-30', int(id % 4)) AS day",
                "cast(timestamp'2026-01-01 23:30:00' + make_interval(0, 0, 0, 0, 0, int(id)) AS timestamp_ntz) AS time",
                "id % 2 = 0 AS even",
                "tinyint(id % 3) AS small",
                "if(id % 9 = 0, double('NaN'), id / 8) AS amount",
                "binary(to_json(struct(id % 2 AS k))) AS value",
                "array(id) AS unused");
    String options =
        "id=user dictionary=users time=time zone=Asia/Tokyo key={date}:{day}:{even}:{small}:{value.k} sum=amount into=spend";
    write(rows, two, options).save();
    importIntoOne(rows, options);
    assertThat(run(two, "count 2* --sum spend"))
        .hasLineCount(25)
        .isEqualTo(run(one, "count 2* --sum spend"));
    Dataset<Row> numbers =
        spark
            .range(40)
            .selectExpr(
                "elt(int(id % 4) + 1, concat(' ', id * 70000), format_number(id * 1000000, 0), concat(id * 70000, '.0'), concat('+', id * 70000)) AS user");
    write(numbers, two, "id=user key=numbers").save();
    assertThat(read(two, "numbers").count()).isEqualTo(40);
  }

  @Test
  void aKilledExecutorASlowTaskAndAKilledShardCountOnce() throws Exception {
    Path signals = Files.createDirectory(folder.resolve("signals"));
    Dataset<Row> events = events(0, 80_000);
    Dataset<Row> troubled =
        events.filter(
            udf(new Trouble(signals.toString()), DataTypes.BooleanType)
                .asNondeterministic()
                .apply(col("row")));
    CompletableFuture<Void> job =
        CompletableFuture.runAsync(() -> write(troubled, two, NAMES + " add=true").save());
    while (!Files.exists(signals.resolve("waiting")) && !job.isDone()) {
      Thread.sleep(20);
    }
    second.close();
    Files.createFile(signals.resolve("go"));
    second.start();
    job.join();
    assertThat(signals.toFile().list()).contains("killed", "slow", "overtaken");
    importIntoOne(events, NAMES);
    assertThat(run(two, AMOUNTS)).isEqualTo(run(one, AMOUNTS));
  }

  @Test
  void aShardThatIsKilledDuringTheCommitTakesItsRowsAfterItsRestart() throws Exception {
    Dataset<Row> events = events(0, 5000);
    write(events.limit(0), two, NAMES).save();
    CompletableFuture<Void> job;
    try (Shard rival = second.connect(0);
        Shard watcher = first.connect(0)) {
      rival.call("BIT.CHANGE", "BEGIN");
      job = CompletableFuture.runAsync(() -> write(events, two, "dataset=shop add=true").save());
      while (!watcher.callForList("BIT.SHARD").get(11).equals(1L) && !job.isDone()) {
        Thread.sleep(20);
      }
      assertThat(watcher.call("DBSIZE")).isEqualTo(0L);
      second.close();
    }
    second.start();
    job.join();
    importIntoOne(events, NAMES);
    assertThat(run(two, AMOUNTS)).isEqualTo(run(one, AMOUNTS));

    // As after a failover that has lost the import, the same job goes only to the shard that lacks
    // it.
    try (Shard shard = second.connect(0)) {
      shard.call("BIT.CHANGE", "UNDO");
    }
    assertThat(run(two, AMOUNTS)).contains("is unfinished");
    assertThatThrownBy(() -> read(two, "country:*").count()).hasMessageContaining("unfinished");
    write(events.repartition(3), two, "dataset=shop add=true").save();
    assertThat(run(two, AMOUNTS)).isEqualTo(run(one, AMOUNTS));
  }

  @Test
  void aJobWritesOnlyTheKeysThatItsUserMay() throws IOException {
    Path rules =
        Files.writeString(
            folder.resolve("users.acl"),
            "user job on >open,sesame-2 ~users ~active:* +@read +@connection +bit.job +bit.change\n");
    try (ServerProcess server =
        new ServerProcess(folder.resolve("guarded"), "--aclfile", rules.toString())) {
      List<String> urls = List.of(server.url(0).replaceFirst("//.*@", "//job:open,sesame-2@"));
      String options = "id=user time=time dictionary=users key=active:{date}";
      assertThatThrownBy(() -> write(events(0, 10), urls, options + " key.2=other").save())
          .hasStackTraceContaining("NOPERM");
      write(events(0, 10), urls, options).save();
      assertThat(read(urls, "active:*").count()).isEqualTo(10);
    }
  }

  @Test
  void aCorrectionThatMovesARowToAnotherShardIsRefused() {
    IntFunction<Dataset<Row>> rows =
        user ->
            spark
                .range(9)
                .selectExpr(
                    "if(id = 4, " + user + ", id % 2 * 65536) AS user",
                    "timestamp_seconds(1767225600 + id) AS time",
                    "id AS amount");
    String options = "id=user time=time sum=amount into=spend";
    write(rows.apply(0), two, options).save();
    assertThatThrownBy(() -> write(rows.apply(65_536), two, options).save())
        .hasStackTraceContaining("corrected copy");
    assertThat(run(two, "history").lines()).hasSize(2);
  }

  @Test
  void aFailedJobShowsNothing() {
    Dataset<Row> events = events(0, 20_000);
    Map<String, Runnable> failures =
        Map.of(
            "broken",
                () ->
                    write(
                            events.where(
                                "row < 19000 OR assert_true(row < 19000, 'broken') IS NULL"),
                            two,
                            NAMES)
                        .save(),
            "is not a number",
                () ->
                    write(
                            events.withColumn(
                                "amount", functions.expr("if(row = 7, 'many', string(amount))")),
                            two,
                            NAMES)
                        .save(),
            "rows disagree on the currency",
                () ->
                    write(
                            events.withColumn(
                                "currency",
                                functions.expr("if(crc32(user) % 2 = 0, 'usd', 'eur')")),
                            two,
                            NAMES)
                        .save(),
            "there is no column \"event\"", () -> write(events.drop("event"), two, NAMES).save(),
            "has the type array",
                () ->
                    write(events.withColumn("event", functions.array(col("event"))), two, NAMES)
                        .save(),
            "unknown option 'bad-rows'",
                () -> write(events, two, NAMES + " bad-rows=rows.csv").save(),
            "there is no dataset 'shop'", () -> write(events, two, "dataset=shop").save(),
            "same shard", () -> write(events, List.of(two.get(0), two.get(0)), NAMES).save(),
            "WRONGPASS",
                () -> write(events, List.of(first.url(0).replace("4711", "0815")), NAMES).save());
    failures.forEach(
        (problem, job) -> assertThatThrownBy(job::run).hasStackTraceContaining(problem));
    for (ServerProcess server : List.of(first, second)) {
      try (Shard shard = server.connect(0)) {
        assertThat(shard.call("DBSIZE")).isEqualTo(0L);
      }
    }
    assertThat(run(two, "history")).hasLineCount(1);
  }

  @Test
  void aStreamCountsEachEpochOnceAndEqualRowsOfTwoEpochsTwice() throws Exception {
    Path source = folder.resolve("source");
    AtomicReference<Path> checkpoint = new AtomicReference<>(folder.resolve("checkpoint"));
    Dataset<Row> events = events(0, 3000).coalesce(1);
    for (int epoch = 0; epoch < 3; epoch++) {
      events.write().mode("append").parquet(source.toString());
    }
    Callable<Void> stream =
        () -> {
          spark
              .readStream()
              .schema(events.schema())
              .option("maxFilesPerTrigger", 1)
              .parquet(source.toString())
              .writeStream()
              .format("bitcellar")
              .options(optionsOf(two, NAMES))
              .option("checkpointLocation", checkpoint.get().toString())
              .trigger(Trigger.AvailableNow())
              .start()
              .awaitTermination();
          return null;
        };
    stream.call();
    // As if the driver had died when the last epoch had reached one shard.
    Files.delete(checkpoint.get().resolve("commits/2"));
    Files.deleteIfExists(checkpoint.get().resolve("commits/.2.crc"));
    try (Shard shard = second.connect(0)) {
      shard.call("BIT.CHANGE", "UNDO");
    }
    assertThat(run(two, AMOUNTS)).contains("Spark stream", "is unfinished");
    stream.call();

    run(one, "import events " + source + asArguments(NAMES));
    assertThat(run(two, AMOUNTS)).isEqualTo(run(one, AMOUNTS));
    assertThat(run(two, "history")).hasLineCount(2).contains("9,000");
    assertThat(run(two, "import events " + source + " --dataset shop"))
        .contains("so 0.00 was added");

    // Another stream over the same rows is like another import of them.
    checkpoint.set(folder.resolve("another"));
    stream.call();
    assertThat(run(two, AMOUNTS)).isEqualTo(run(one, AMOUNTS));
  }

  /**
   * Returns the master's URL. Its workers have an address each, as Spark runs a speculative task
   * only on another host.
   */
  private static String startCluster() {
    SparkConf settings = new SparkConf().set("spark.master.rest.enabled", "false");
    daemons.add(Master.startRpcEnvAndEndpoint("127.0.0.1", 0, 0, settings)._1());
    String[] master = {daemons.get(0).address().toSparkURL()};
    for (int number = 1; number <= 2; number++) {
      String work = folder.resolve("work/" + number).toString();
      daemons.add(
          0,
          Worker.startRpcEnvAndEndpoint(
              "127.0.0." + number,
              0,
              0,
              1,
              512,
              master,
              work,
              Option.apply(number),
              settings,
              Option.empty()));
    }
    return master[0];
  }

  /** Returns rows that depend only on their numbers, in four partitions. */
  private static Dataset<Row> events(long from, long to) {
    return spark
        .range(from, to, 1, 4)
        .selectExpr(
            "id AS row",
            "concat('user-', pmod(hash(id), 3000), '@example.com') AS user",
            "pmod(hash(id), 3000) * 1009L AS number",
            "timestamp_seconds(1767225600 + id * 53) AS time",
            "if(pmod(hash(id, 1), 3) = 0, 'buy', 'view') AS event",
            "struct(concat('c', pmod(hash(id, 2), 4)) AS country) AS geo",
            "if(pmod(hash(id, 1), 3) = 0, cast(pmod(hash(id, 3), 9000) / 100 AS decimal(9, 2)), null) AS amount");
  }

  private void importIntoOne(Dataset<Row> events, String options) {
    Path file = folder.resolve("parquet" + files++);
    events.write().parquet(file.toString());
    run(one, "import events " + file + asArguments(options));
  }

  private static String asArguments(String options) {
    return (" " + options).replace(" ", " --").replaceAll("\\.\\d=", "=");
  }

  private static DataFrameWriter<Row> write(
      Dataset<Row> events, List<String> urls, String options) {
    return events.write().format("bitcellar").options(optionsOf(urls, options)).mode("append");
  }

  private static Dataset<Row> read(List<String> urls, String query) {
    return spark
        .read()
        .format("bitcellar")
        .option("urls", String.join(",", urls))
        .option("password", ServerProcess.PASSWORD)
        .option("query", query)
        .load();
  }

  private static Map<String, String> optionsOf(List<String> urls, String options) {
    return Stream.concat(
            Stream.of(options.split(" ", -1)), Stream.of("urls=" + String.join(",", urls)))
        .map(option -> option.split("=", 2))
        .collect(Collectors.toMap(sides -> sides[0], sides -> sides[1]));
  }

  /** Lets every row pass, and at some, most of the way through their tasks, makes trouble once. */
  private record Trouble(String signals) implements UDF1<Long, Boolean> {
    @Override
    public Boolean call(Long row) throws IOException, InterruptedException {
      if (row == 18_000 && signal("killed")) {
        Runtime.getRuntime().halt(1);
      }
      if (row == 58_000 && signal("waiting")) {
        await("go");
      }
      if (row == 78_000) {
        // Only a speculative attempt can end the first one's wait.
        if (signal("slow")) {
          await("overtaken");
        } else {
          signal("overtaken");
        }
      }
      return true;
    }

    private boolean signal(String name) throws IOException {
      return Path.of(signals, name).toFile().createNewFile();
    }

    private void await(String name) throws InterruptedException {
      for (int tries = 0; tries < 3000 && !Files.exists(Path.of(signals, name)); tries++) {
        Thread.sleep(20);
      }
    }
  }
}
