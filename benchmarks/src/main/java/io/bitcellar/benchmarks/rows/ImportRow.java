package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Section.ANALYTICS;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.RedisServer;
import io.bitcellar.benchmarks.process.Unavailable;
import io.bitcellar.benchmarks.process.Workspace;
import io.bitcellar.benchmarks.report.Heading;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Unit;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** {@code bitcellar import events} of a CSV file, beside the same SETBITs through redis-cli. */
final class ImportRow {
  private static final String KEY_PREFIX = "active:";
  private static final int EVENTS_PER_WRITE = 10_000;
  private static final List<String> DATES =
      LocalDate.of(2026, 11, 1)
          .datesUntil(LocalDate.of(2026, 12, 1))
          .map(LocalDate::toString)
          .toList();
  private static final List<String> KEYS = DATES.stream().map(date -> KEY_PREFIX + date).toList();

  private ImportRow() {}

  static Row of() {
    String title = "import of 50 million unsorted events, beside redis-cli --pipe";
    return new Row(
        new Heading(ANALYTICS, "import", title, speedAtLeast(3)),
        List.of(),
        "import",
        Row.LONG,
        ImportRow::run);
  }

  private static Measurement run(Session session) throws IOException, InterruptedException {
    Path redisCli = redisCli(session.peer());
    session.releasePair();
    Workspace workspace = session.workspace();
    int events = session.settings().items(50_000_000);
    Path folder = workspace.newFolder("events");
    Path table = folder.resolve("events.csv");
    Path commands = folder.resolve("events.resp");
    try (BitcellarServer bitcellar = session.startBitcellar();
        RedisServer redis = session.startRedis()) {
      bitcellar.stop();
      session.say("writing %,d events".formatted(events));
      write(table, commands, events, 8L * session.settings().valueBytes(4));

      session.say("importing");
      ProcessBuilder importer =
          new ProcessBuilder(
              BitcellarServer.launcher(),
              "import",
              "events",
              table.toString(),
              "--id",
              "user_id",
              "--time",
              "time",
              "--key",
              KEY_PREFIX + "{date}",
              "--dir",
              bitcellar.folder().toString());
      importer.environment().merge("BITCELLAR_JAVA_OPTS", "-Xmx256m", (a, b) -> a + " " + b);
      long importNanos = workspace.run(importer);

      session.say("piping");
      long pipeNanos =
          workspace.run(
              new ProcessBuilder(
                      redisCli.toString(), "-h", "127.0.0.1", "-p", "" + redis.port(), "--pipe")
                  .redirectInput(commands.toFile()));

      bitcellar.start();
      WrongAnswer.check("DBSIZE", bitcellar.connection().call("DBSIZE"), KEYS.size());
      Duel.compareValues(bitcellar, redis, KEYS);
      return Measurement.of(
          Unit.SECONDS,
          Series.of(importNanos / 1e9),
          Measurement.REDIS,
          Series.of(pipeNanos / 1e9),
          "CSV with ISO times into a folder, 256 MiB heap; 30 days, ids under 2^25");
    } finally {
      Workspace.delete(folder);
    }
  }

  private static Path redisCli(Path peer) {
    Stream<Path> onPath =
        Arrays.stream(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
            .map(folder -> Path.of(folder, "redis-cli"));
    return Stream.concat(Stream.of(peer.resolveSibling("redis-cli")), onPath)
        .filter(Files::isExecutable)
        .findFirst()
        .orElseThrow(() -> new Unavailable("needs redis-cli, beside the peer or on the PATH"));
  }

  private static void write(Path table, Path commands, int events, long ids) throws IOException {
    List<String> times =
        IntStream.range(0, 24 * 3600)
            .mapToObj(
                s ->
                    "T"
                        + DateTimeFormatter.ISO_LOCAL_TIME.format(LocalTime.ofSecondOfDay(s))
                        + "Z\n")
            .toList();
    SplittableRandom random = new SplittableRandom(events);
    StringBuilder lines = new StringBuilder("user_id,time\n");
    Requests requests = new Requests();
    try (FileChannel csv = FileChannel.open(table, CREATE_NEW, WRITE);
        FileChannel resp = FileChannel.open(commands, CREATE_NEW, WRITE)) {
      for (int event = 1; event <= events; event++) {
        long id = random.nextLong(ids);
        int day = random.nextInt(DATES.size());
        lines.append(id).append(',').append(DATES.get(day));
        lines.append(times.get(random.nextInt(times.size())));
        requests.begin("SETBIT", 3).text(KEYS.get(day)).number(id).number(1);
        if (event % EVENTS_PER_WRITE == 0 || event == events) {
          writeAll(csv, ByteBuffer.wrap(lines.toString().getBytes(US_ASCII)));
          writeAll(resp, requests.slice(0, requests.count()));
          lines.setLength(0);
          requests.clear();
        }
      }
      // Otherwise the kernel would still be writing these while the clock runs.
      csv.force(false);
      resp.force(false);
    }
  }

  private static void writeAll(FileChannel file, ByteBuffer bytes) throws IOException {
    while (bytes.hasRemaining()) {
      file.write(bytes);
    }
  }
}
