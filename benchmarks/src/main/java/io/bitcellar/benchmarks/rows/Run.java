package io.bitcellar.benchmarks.rows;

import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.DuckDb;
import io.bitcellar.benchmarks.process.Machine;
import io.bitcellar.benchmarks.process.RedisServer;
import io.bitcellar.benchmarks.process.Server;
import io.bitcellar.benchmarks.process.Unavailable;
import io.bitcellar.benchmarks.process.Workspace;
import io.bitcellar.benchmarks.report.Point;
import io.bitcellar.benchmarks.report.Result;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** One row while it is measured: the programs that it has started, and its points so far. */
public final class Run {

  private static final Duration HUNG_AFTER = Duration.ofMinutes(10);
  private static final Duration IDLE_WINDOW = Duration.ofMillis(15);
  private static final int MAX_IDLE_WINDOWS = 100;

  private final Settings settings;
  private final Workspace workspace;
  private final List<String> jvmFlags;
  private final Consumer<Point> progress;
  private final List<Server> servers = new ArrayList<>();
  private final List<Point> points = new ArrayList<>();
  private final Set<String> conditions = new LinkedHashSet<>();

  private Run(Row row, Settings settings, Workspace workspace, Consumer<Point> progress)
      throws IOException {
    this.settings = settings;
    this.workspace = workspace;
    this.progress = progress;
    String usersFlags = System.getenv().getOrDefault("BITCELLAR_JAVA_OPTS", "");
    this.jvmFlags =
        Stream.concat(Pattern.compile("\\s+").splitAsStream(usersFlags), row.jvmFlags().stream())
            .filter(flag -> !flag.isEmpty())
            .toList();
    conditions.add(
        (settings.quick() ? "A quick run on " : "Measured on ") + LocalDate.now(ZoneOffset.UTC));
    conditions.add(Machine.describe());
  }

  /** Measures a row, and leaves no process or file behind. */
  public static Result measure(Row row, Settings settings, Consumer<Point> progress)
      throws IOException, InterruptedException {
    try (Workspace workspace = new Workspace(settings.work())) {
      // A row that hangs fails once its processes are gone.
      CompletableFuture.delayedExecutor(HUNG_AFTER.toSeconds(), TimeUnit.SECONDS)
          .execute(workspace::close);
      Run run = new Run(row, settings, workspace, progress);
      row.experiment().measure(run);
      for (Server server : run.servers) {
        server.close();
      }
      return new Result(row.name(), row.title(), run.points, String.join("; ", run.conditions));
    }
  }

  Settings settings() {
    return settings;
  }

  Workspace workspace() {
    return workspace;
  }

  Path launcher() {
    return settings.root().resolve("bin/bitcellar");
  }

  List<String> jvmFlags() {
    return jvmFlags;
  }

  /** Chooses between what a full run and a quick one do. */
  <T> T pick(T full, T quick) {
    return settings.quick() ? quick : full;
  }

  /** Returns a number of keys or events, of which a quick run takes a tenth. */
  int scaled(int count) {
    return pick(count, count / 10);
  }

  void add(Point point) {
    points.add(point);
    progress.accept(point);
  }

  BitcellarServer startBitcellar(String... options) throws IOException, InterruptedException {
    return startLauncher("Bitcellar", launcher(), List.of(options));
  }

  BitcellarServer startRelease() throws IOException, InterruptedException {
    Path launcher =
        settings.release() == null ? buildRelease() : program("--release", settings.release());
    return startLauncher("release 0.2", launcher, List.of());
  }

  RedisServer startRedis() throws IOException, InterruptedException {
    RedisServer server = start(new RedisServer(workspace, program("--redis", settings.redis())));
    conditions.add("Redis " + server.info("redis_version"));
    return server;
  }

  Path sparkJava() {
    return program("--spark-java", settings.sparkJava());
  }

  /** Returns DuckDB on a new database. */
  DuckDb duckDb() throws IOException {
    return new DuckDb(workspace, program("--duckdb", settings.duckDb()));
  }

  /**
   * Waits until no server writes in the background, and then, for a second or two at most, until
   * none uses the processor: one side's JIT compiler or collector would slow the other.
   */
  void awaitIdle() throws IOException, InterruptedException {
    List<Server> running = servers.stream().filter(Server::isRunning).toList();
    for (Server server : running) {
      while (server.isBusy()) {
        Thread.sleep(IDLE_WINDOW);
      }
    }
    for (int window = 0; window < MAX_IDLE_WINDOWS; window++) {
      List<Duration> before = running.stream().map(Server::cpuTime).toList();
      Thread.sleep(IDLE_WINDOW);
      if (running.stream().map(Server::cpuTime).toList().equals(before)) {
        return;
      }
    }
  }

  private BitcellarServer startLauncher(String name, Path launcher, List<String> options)
      throws IOException, InterruptedException {
    BitcellarServer server =
        start(new BitcellarServer(workspace, name, launcher, jvmFlags, options));
    conditions.add(name + " with " + server.info("kernel"));
    return server;
  }

  private <S extends Server> S start(S server) throws IOException, InterruptedException {
    servers.add(server);
    server.start();
    return server;
  }

  private Path buildRelease() throws IOException, InterruptedException {
    workspace.run(List.of(settings.root().resolve("bin/build-releases").toString()));
    return settings.root().resolve("target/release-0.2/bin/bitcellar");
  }

  private static Path program(String option, Path path) {
    if (!Files.isRegularFile(path) || !Files.isExecutable(path)) {
      throw new Unavailable("needs " + option + ", since " + path + " is not a program");
    }
    return path.toAbsolutePath();
  }
}
