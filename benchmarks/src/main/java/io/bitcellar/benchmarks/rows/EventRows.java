package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Target.costAtMost;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;

import io.bitcellar.benchmarks.client.Connection;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.RedisServer;
import io.bitcellar.benchmarks.process.Server;
import io.bitcellar.benchmarks.process.Unavailable;
import io.bitcellar.benchmarks.report.Point;
import io.bitcellar.benchmarks.report.Unit;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Events that come from applications and from Spark. */
final class EventRows {
  private static final String DAY = "2026-11-01";
  private static final List<String> KINDS = List.of("view", "search", "cart", "buy");
  private static final int COUNTRIES = 20;
  private static final int EVENTS_PER_STEP = 200_000;

  private EventRows() {}

  /** Redis is given numbers even where Bitcellar looks up names. */
  static void tracked(Run run) throws IOException, InterruptedException {
    track(run, 1_000_000, false);
    track(run, 1_000_000, true);
    if (!run.settings().quick()) {
      track(run, 30_000_000, false);
    }
  }

  static void fromSpark(Run run) throws IOException, InterruptedException {
    Path built =
        run.settings().root().resolve("store-tools/spark-connector/target").toAbsolutePath();
    if (!Files.isDirectory(built.resolve("spark/jars"))) {
      throw new Unavailable("needs the connector: bin/mvn -Pspark -DskipTests package");
    }
    List<BitcellarServer> shards = List.of(run.startBitcellar(), run.startBitcellar());
    int events = run.scaled(10_000_000);
    for (boolean uuids : List.of(false, true)) {
      int users = run.scaled(uuids ? 1_000_000 : 5_000_000);
      List<String> lines =
          run.workspace()
              .run(
                  List.of(
                      "env",
                      "SPARK_LOCAL_IP=127.0.0.1",
                      run.sparkJava().toString(),
                      "-Xmx2g",
                      "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
                      "-Dlog4j2.configurationFile=org/apache/spark/log4j2-defaults.properties",
                      "-cp",
                      Stream.of("bitcellar-spark.jar", "test-classes", "spark/jars/*")
                          .map(part -> built + "/" + part)
                          .collect(Collectors.joining(":")),
                      "io.bitcellar.spark.WriteTimer",
                      run.workspace().newFolder("spark").toString(),
                      shards.stream()
                          .map(shard -> "redis://127.0.0.1:" + shard.port())
                          .collect(Collectors.joining(",")),
                      run.pick("3", "2"),
                      Integer.toString(events),
                      Integer.toString(users),
                      Boolean.toString(uuids)))
              .lines();
      long firstDay = 0;
      BigDecimal total = BigDecimal.ZERO;
      for (BitcellarServer shard : shards) {
        firstDay += shard.connection().call("BITCOUNT", "active:" + DAY);
        total =
            uuids
                ? total.add(
                    new BigDecimal(shard.connection().callForTexts("BIT.STATS", "spend").get(3)))
                : total;
      }
      WrongAnswer.check(
          "the first day's users", firstDay, numbers(lines, "answer", 1).findFirst().orElseThrow());
      WrongAnswer.check(
          "the total",
          total.movePointRight(2).longValueExact(),
          numbers(lines, "answer", 2).findFirst().orElseThrow());
      // The first round warms both sides up.
      IntFunction<List<Double>> seconds =
          place -> numbers(lines, "times", place).skip(1).mapToObj(nanos -> nanos / 1e9).toList();
      run.add(
          new Point(
              new EventFile.Shape(events, users, uuids, uuids, 30) + (uuids ? " with amounts" : ""),
              costAtMost(2),
              Unit.SECONDS,
              seconds.apply(1),
              "Parquet",
              seconds.apply(2)));
    }
  }

  private static void track(Run run, int users, boolean hasNames)
      throws IOException, InterruptedException {
    try (RedisServer redis = run.startRedis();
        BitcellarServer bitcellar = run.startBitcellar()) {
      Path header =
          Files.writeString(
              run.workspace().newFolder("events").resolve("header.csv"),
              "user,time,event,country\n");
      List<String> options =
          new ArrayList<>(
              List.of(
                  "--dataset=shop",
                  "--id=user",
                  "--time=time",
                  "--key=active:{date}",
                  "--key={event}:{date}",
                  "--key=country:{country}"));
      options.addAll(hasNames ? List.of("--dictionary=users") : List.of());
      bitcellar.importEvents(header, options);
      bitcellar.start();
      Step ours =
          sending(
              bitcellar,
              users,
              (requests, user, kind, country) ->
                  requests
                      .begin("BIT.TRACK", 9)
                      .text("shop")
                      .text("user")
                      .numbered(hasNames ? "user-" : "", user)
                      .text("time")
                      .text(DAY + "T14:15:16Z")
                      .text("event")
                      .text(kind)
                      .text("country")
                      .numbered("c", country));
      Step theirs =
          sending(
              redis,
              users,
              (requests, user, kind, country) -> {
                requests.begin("SETBIT", 3).text("active:" + DAY).number(user).number(1);
                requests.begin("SETBIT", 3).text(kind + ":" + DAY).number(user).number(1);
                requests.begin("SETBIT", 3).numbered("country:c", country).number(user).number(1);
              });
      new Duel(run, speedAtLeast(1))
          .rounds(8, 5)
          .rateOf(EVENTS_PER_STEP)
          .time(
              "%,d %s".formatted(users, hasNames ? "names" : "numbers"),
              ours,
              redis.name(),
              theirs);
    }
  }

  private interface Encoder {
    void add(Requests requests, int user, String kind, int country);
  }

  /** Both sides send as many events in each round trip. The answer is the count of each key. */
  private static Step sending(Server server, int users, Encoder encoder) {
    Requests counts = new Requests().command("BITCOUNT", "active:" + DAY);
    KINDS.forEach(kind -> counts.command("BITCOUNT", kind + ":" + DAY));
    IntStream.range(0, COUNTRIES)
        .forEach(country -> counts.command("BITCOUNT", "country:c" + country));
    Requests requests = new Requests();
    return number -> {
      SplittableRandom random = new SplittableRandom(number);
      requests.clear();
      for (int event = 0; event < EVENTS_PER_STEP; event++) {
        int user = random.nextInt(users);
        encoder.add(requests, user, KINDS.get(random.nextInt(KINDS.size())), user % COUNTRIES);
      }
      long start = System.nanoTime();
      server
          .connection()
          .run(requests, Connection.PIPELINE * (requests.count() / EVENTS_PER_STEP), _ -> {});
      return new Step.Sample(System.nanoTime() - start, server.connection().pipeline(counts));
    };
  }

  /** Returns the number at one place of each line that starts with a word. */
  private static LongStream numbers(List<String> lines, String word, int place) {
    return lines.stream()
        .filter(line -> line.startsWith(word + " "))
        .mapToLong(line -> Long.parseLong(line.split(" ", -1)[place]));
  }
}
