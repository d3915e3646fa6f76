package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Section.WRITES;
import static io.bitcellar.benchmarks.report.Target.costAtMost;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;

import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.PeakMemory;
import io.bitcellar.benchmarks.process.Server;
import io.bitcellar.benchmarks.process.Unavailable;
import io.bitcellar.benchmarks.report.Heading;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Target;
import io.bitcellar.benchmarks.report.Unit;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;

/** Sustained writes: beyond the pool, as applications make them, and from a fresh start. */
final class WriteRows {
  private static final int KINDS = 50;
  private static final List<String> PERIODS = List.of("day:", "week:", "month:");

  /** What {@code redis-benchmark} reports. */
  private record Crowded(double secondsEach, double p99Seconds) {}

  private record FreshStarts(List<Crowded> bitcellar, List<Crowded> redis) {
    Measurement of(Unit unit, Function<Crowded, Double> figure) {
      Series own = new Series(bitcellar.stream().map(figure).toList());
      Series other = new Series(redis.stream().map(figure).toList());
      return Measurement.of(unit, own, Measurement.REDIS, other, "");
    }
  }

  private final List<Row> rows = new ArrayList<>();

  private WriteRows() {}

  static List<Row> all() {
    WriteRows builder = new WriteRows();
    for (int gibibytes : List.of(1, 8)) {
      for (double percent : List.of(50.0, 6.0, 0.5)) {
        builder.addStored(gibibytes, new Density(percent));
      }
    }
    String day = "a day, a week and a month key for 50 kinds of event, 100 million ids";
    builder.add("writes-day", day, speedAtLeast(1), new Shared<>(WriteRows::day), each -> each);
    String tables = "page tables while 4 GiB are scanned, with memory 112mb";
    builder.add(
        "page-tables", tables, costAtMost(1), new Shared<>(WriteRows::tables), each -> each);
    Shared<FreshStarts> starts = new Shared<>(WriteRows::freshStarts);
    String crowd = "redis-benchmark, 50 clients on small keys from a fresh start: ";
    builder.add(
        "fresh-start-rate",
        crowd + "rate",
        speedAtLeast(0.9),
        starts,
        all -> all.of(Unit.SECONDS_PER_ITEM, Crowded::secondsEach));
    builder.add(
        "fresh-start-p99",
        crowd + "99th percentile",
        costAtMost(2),
        starts,
        all -> all.of(Unit.SECONDS, Crowded::p99Seconds));
    return builder.rows;
  }

  private void addStored(int gibibytes, Density density) {
    int values = gibibytes * 1024 / StoredWrites.VALUE_MEBIBYTES;
    Shared<StoredWrites> run =
        new Shared<>(session -> StoredWrites.measure(session, values, density, gibibytes == 1));
    String name = "writes-%dgib-%s-".formatted(gibibytes, density.label());
    String title = "%d GiB, %s set: ".formatted(gibibytes, density);
    add(name + "rate", title + "pipelined SETBIT", speedAtLeast(1), run, StoredWrites::rate);
    add(name + "bytes", title + "written for each", costAtMost(1), run, StoredWrites::written);
    add(name + "wait", title + "longest GETBIT", costAtMost(1), run, StoredWrites::longestWait);
    add(
        name + "p99",
        title + "GETBIT's 99th percentile",
        costAtMost(1),
        run,
        StoredWrites::p99Wait);
    add(name + "bitop", title + "AND afterwards", costAtMost(1.3), run, StoredWrites::combining);
    add(
        name + "bitcount",
        title + "BITCOUNT afterwards",
        costAtMost(1.3),
        run,
        StoredWrites::counting);
  }

  private <T> void add(
      String name, String title, Target target, Shared<T> work, Function<T, Measurement> part) {
    Heading heading = new Heading(WRITES, name, title, target);
    rows.add(
        new Row(
            heading,
            List.of("writes"),
            "writes",
            Row.LONGEST,
            session -> part.apply(work.get(session))));
  }

  /** Every three commands are one event. */
  private static Measurement day(Session session) throws IOException, InterruptedException {
    long ids = 100L * session.settings().items(1_000_000);
    long commands = 300L * session.settings().items(session.settings().quick() ? 10_000 : 80_000);
    Flood.Traffic traffic =
        (requests, number, _) -> {
          SplittableRandom event = new SplittableRandom(number / PERIODS.size());
          requests.begin("SETBIT", 3);
          requests.numbered(PERIODS.get((int) (number % PERIODS.size())), event.nextInt(KINDS));
          requests.number(event.nextLong(ids)).number(1);
        };
    Flood onRedis;
    try (Server redis = session.startRedis()) {
      onRedis = Flood.run(redis, traffic, commands, "day:0", ids);
    }
    try (BitcellarServer server = session.startBitcellar()) {
      Flood flood = Flood.run(server, traffic, commands, "day:0", ids);
      WrongAnswer.check("the SETBITs", flood.answer(), onRedis.answer());
      return StoredWrites.rate(flood, onRedis, commands, server.checkpoints());
    }
  }

  /** Unbounded, they would grow by twice the limit, which is 1/14 of the memory. */
  private static Measurement tables(Session session) throws IOException, InterruptedException {
    int values = 64;
    int lengthBytes = session.settings().valueBytes(StoredWrites.VALUE_MEBIBYTES);
    Requests scan = new Requests().begin("BIT.QUERY", 2 + values);
    scan.text("exactly(1, $1..$" + values + ")").number(values);
    Dataset.days(0, values).forEach(scan::text);
    session.releasePair();
    try (BitcellarServer server = session.startBitcellar("--memory", "112mb")) {
      server.addData(Dataset.dense(values, lengthBytes, Density.HALF).loader());
      try (PeakMemory peak = PeakMemory.ofPageTables(server)) {
        long before = peak.bytes();
        for (int pass = 0; pass < 3; pass++) {
          server.connection().pipeline(scan);
        }
        Series growth = Series.of((double) Math.max(1, peak.bytes() - before));
        return Measurement.of(Unit.BYTES, growth, "limit", Series.of(8.0 * (1 << 20)), "");
      }
    }
  }

  private static FreshStarts freshStarts(Session session) throws IOException, InterruptedException {
    Path program = session.peer().resolveSibling("redis-benchmark");
    if (!Files.isExecutable(program)) {
      throw new Unavailable("needs redis-benchmark beside the peer");
    }
    FreshStarts starts = new FreshStarts(new ArrayList<>(), new ArrayList<>());
    for (int round = 0; round < session.settings().slowRounds(); round++) {
      try (Server server = session.startBitcellar()) {
        starts.bitcellar.add(crowd(session, program, server));
      }
      try (Server server = session.startRedis()) {
        starts.redis.add(crowd(session, program, server));
      }
    }
    return starts;
  }

  private static Crowded crowd(Session session, Path program, Server server)
      throws IOException, InterruptedException {
    String arguments =
        "-h 127.0.0.1 -p %d -c 50 -n %d -r 100000 --csv SETBIT user:__rand_int__ 100 1"
            .formatted(server.port(), session.settings().items(1_000_000));
    List<String> command = new ArrayList<>(List.of(program.toString()));
    command.addAll(List.of(arguments.split(" ", -1)));
    // The columns are the test, the rate, and the mean, least, median, p95, p99 and most in ms.
    String[] cells = session.workspace().lastLineOf(command).replace("\"", "").split(",", -1);
    return new Crowded(1 / Double.parseDouble(cells[1]), Double.parseDouble(cells[6]) / 1000);
  }
}
