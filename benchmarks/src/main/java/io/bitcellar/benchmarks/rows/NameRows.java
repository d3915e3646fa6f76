package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Section.ANALYTICS;
import static io.bitcellar.benchmarks.report.Target.costAtMost;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;

import io.bitcellar.benchmarks.client.Connection;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.DuckDb;
import io.bitcellar.benchmarks.process.PeakMemory;
import io.bitcellar.benchmarks.process.Server;
import io.bitcellar.benchmarks.process.Workspace;
import io.bitcellar.benchmarks.report.Heading;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Target;
import io.bitcellar.benchmarks.report.Unit;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.stream.LongStream;

/** Dictionaries of UUIDs: their size, their speed, and the import of events through one. */
final class NameRows {
  private static final String NAMES = "names";
  private static final int NAMES_IN_COMMAND = 1000;
  private static final int COMMANDS_IN_STEP = 100_000;
  private static final int TARGET_BYTES = 80;

  /** As many as a server takes between the last checkpoint and being killed. */
  private static final int LOGGED_NAMES = 100_000;

  /** What a hundred million names came to. */
  private record Large(
      long names,
      double worstBytesEach,
      long finalBytes,
      long peakBytes,
      Series start,
      Series smallStart) {}

  private final Shared<Large> large = new Shared<>(NameRows::loadLarge);

  List<Row> all() {
    return List.of(
        row(
            "names-import-5m",
            "import of 10 million events of 5 million UUIDs",
            costAtMost(4),
            session -> importEvents(session, 5_000_000)),
        row(
            "names-import-200k",
            "import of 10 million events of 200,000 UUIDs",
            costAtMost(4),
            session -> importEvents(session, 200_000)),
        row(
            "names-known-100k",
            "pipelined BIT.ADDNAMES of 100,000 known UUIDs, beside HGET",
            speedAtLeast(1),
            session -> known(session, 100_000)),
        row(
            "names-known-10m",
            "pipelined BIT.ADDNAMES of 10 million known UUIDs, beside HGET",
            speedAtLeast(1),
            session -> known(session, 10_000_000)),
        row("names-disk", "disk for each of 100 million UUIDs", costAtMost(1), this::disk),
        row(
            "names-start",
            "start after kill -9 with 100 million UUIDs, beside a million",
            costAtMost(1.3),
            this::start));
  }

  private static Row row(String name, String title, Target target, Row.Experiment experiment) {
    return new Row(
        new Heading(ANALYTICS, name, title, target),
        List.of(NAMES),
        NAMES,
        Row.LONGEST,
        experiment);
  }

  private static Measurement importEvents(Session session, int users)
      throws IOException, InterruptedException {
    session.releasePair();
    DuckDb duckDb = session.duckDb();
    Path folder = session.workspace().newFolder("uuids");
    Path table = folder.resolve("events.csv");
    duckDb.run(
        "COPY (SELECT md5((hash(i) %% %d)::VARCHAR)::UUID AS uuid, DATE '2026-11-01' + (hash(i, 1) %% 30)::INT AS day FROM range(%d) t(i)) TO '%s'"
            .formatted(
                session.settings().items(users), session.settings().items(10_000_000), table));
    double duckSeconds =
        duckDb.run(
            """
            CREATE TEMP TABLE raw AS FROM '%s';
            CREATE TABLE names AS SELECT uuid, row_number() OVER () - 1 AS id FROM (SELECT DISTINCT uuid FROM raw);
            CREATE TABLE events AS SELECT id, day FROM raw JOIN names USING (uuid)"""
                .formatted(table));
    try (BitcellarServer bitcellar = session.startBitcellar()) {
      bitcellar.stop();
      double seconds =
          bitcellar.importEvents(
              table, "--id=uuid", "--time=day", "--key=active:{date}", "--dictionary=" + NAMES);
      bitcellar.start();
      String expected =
          duckDb
              .time(
                  "SELECT (SELECT count(*) FROM names), count(DISTINCT id) FROM events WHERE day = '2026-11-07'",
                  1)
              .rows()
              .getFirst();
      Connection connection = bitcellar.connection();
      WrongAnswer.check(
          "a new name's id",
          connection.call("BIT.ASSIGN", NAMES, "new"),
          Long.parseLong(expected.split(",", -1)[0]));
      WrongAnswer.check(
          "a day's count",
          connection.call("BITCOUNT", "active:2026-11-07"),
          Long.parseLong(expected.split(",", -1)[1]));
      return Measurement.of(
          Unit.SECONDS,
          Series.of(seconds),
          DuckDb.NAME,
          Series.of(duckSeconds),
          "DuckDB: load the CSV, number the UUIDs, and store both tables");
    } finally {
      Workspace.delete(folder);
    }
  }

  private static Measurement known(Session session, int fullCount)
      throws IOException, InterruptedException {
    int count = session.settings().items(fullCount);
    Session.Pair pair = session.pair();
    pair.bitcellar().replaceData(connection -> assign(connection, 0, count));
    pair.redis().replaceData(connection -> hashSet(connection, count));
    int commands = session.settings().items(COMMANDS_IN_STEP);
    Requests requests = new Requests();
    Step step =
        (side, number) -> {
          SplittableRandom random = new SplittableRandom(number);
          requests.clear();
          for (int i = 0; i < commands; i++) {
            (side instanceof BitcellarServer
                    ? requests.begin("BIT.ADDNAMES", 3).numbered("day:", number % 1000)
                    : requests.begin("HGET", 2))
                .text(NAMES)
                .text(uuid(random.nextInt(count)));
          }
          return Step.time(side, requests, Connection.PIPELINE);
        };
    List<List<Double>> costs = List.of(new ArrayList<>(), new ArrayList<>());
    for (int round = -Duel.RATE_WARM_UP_ROUNDS; round < session.settings().rounds(); round++) {
      long first = session.firstStepOfNewRound();
      for (Server side : pair.both()) {
        double seconds =
            Duel.Turn.take(side, step, first, 1, session.settings().roundSeconds())
                .secondsPerStep();
        side.awaitIdle();
        if (round >= 0) {
          costs.get(pair.both().indexOf(side)).add(seconds / commands);
        }
      }
    }
    String last = uuid(count - 1);
    WrongAnswer.check(
        "the last id",
        pair.bitcellar().connection().call("BIT.IDS", NAMES, last),
        Long.parseLong(pair.redis().connection().callForText("HGET", NAMES, last)));
    session.releasePair();
    return Measurement.of(
        Unit.SECONDS_PER_ITEM,
        new Series(costs.get(0)),
        Measurement.REDIS,
        new Series(costs.get(1)),
        "each step fills another key");
  }

  private Measurement disk(Session session) throws IOException, InterruptedException {
    Large loaded = large.get(session);
    return Measurement.of(
        Unit.BYTES_EACH,
        Series.of(loaded.worstBytesEach),
        "limit",
        Series.of(TARGET_BYTES),
        "the most in the second half of loading; %d B at the end; peak memory %s"
            .formatted(
                loaded.finalBytes / loaded.names, Unit.BYTES.format((double) loaded.peakBytes)));
  }

  private Measurement start(Session session) throws IOException, InterruptedException {
    Large loaded = large.get(session);
    return Measurement.of(
        Unit.SECONDS,
        loaded.start,
        "a million",
        loaded.smallStart,
        "with 100,000 new names in the log");
  }

  private static Large loadLarge(Session session) throws IOException, InterruptedException {
    int step = session.settings().items(1_000_000);
    try (BitcellarServer server = session.startBitcellar()) {
      assign(server.connection(), 0, step);
      Series smallStart = startsAfterKill(session, server);
      long names = nextId(server);
      double worstBytesEach = 0;
      long peakBytes;
      try (PeakMemory memory = new PeakMemory(server)) {
        for (int i = 1; i < 100; i++) {
          assign(server.connection(), names, step);
          names += step;
          worstBytesEach =
              i < 50 ? 0 : Math.max(worstBytesEach, (double) server.folderBytes() / names);
        }
        peakBytes = memory.bytes();
      }
      server.addData(_ -> {});
      long finalBytes = server.folderBytes();
      Series start = startsAfterKill(session, server);
      for (long id = 0; id < names; id += 9973) {
        WrongAnswer.check("an id", server.connection().call("BIT.IDS", NAMES, uuid(id)), id);
      }
      return new Large(names, worstBytesEach, finalBytes, peakBytes, start, smallStart);
    }
  }

  private static Series startsAfterKill(Session session, BitcellarServer server)
      throws IOException, InterruptedException {
    List<Double> seconds = new ArrayList<>();
    while (seconds.size() < session.settings().slowRounds()) {
      server.addData(_ -> {});
      assign(server.connection(), nextId(server), session.settings().items(LOGGED_NAMES));
      server.kill();
      seconds.add(server.start() / 1e9);
    }
    return new Series(seconds);
  }

  private static long nextId(Server server) throws IOException {
    List<Long> info = new ArrayList<>();
    server.connection().run(new Requests().command("BIT.DICTINFO", NAMES), 1, info::add);
    return info.getLast();
  }

  private static void assign(Connection connection, long first, int count) throws IOException {
    for (long from = first; from < first + count; from += NAMES_IN_COMMAND) {
      int size = (int) Math.min(NAMES_IN_COMMAND, first + count - from);
      Requests requests = connection.scratch().begin("BIT.ASSIGN", 1 + size).text(NAMES);
      LongStream.range(from, from + size).forEach(id -> requests.text(uuid(id)));
      connection.pipeline(requests);
    }
  }

  private static void hashSet(Connection connection, int count) throws IOException {
    for (int from = 0; from < count; from += NAMES_IN_COMMAND) {
      int size = Math.min(NAMES_IN_COMMAND, count - from);
      Requests requests = connection.scratch().begin("HSET", 1 + 2 * size).text(NAMES);
      LongStream.range(from, from + size).forEach(id -> requests.text(uuid(id)).number(id));
      connection.pipeline(requests);
    }
  }

  /** Different ids give different UUIDs. */
  private static String uuid(long id) {
    SplittableRandom random = new SplittableRandom(id);
    return new UUID(random.nextLong(), random.nextLong()).toString();
  }
}
