package io.bitcellar.benchmarks;

import io.bitcellar.benchmarks.micro.Comparison;
import io.bitcellar.benchmarks.process.Workspace;
import io.bitcellar.benchmarks.report.Report;
import io.bitcellar.benchmarks.rows.Catalogue;
import io.bitcellar.benchmarks.rows.Row;
import io.bitcellar.benchmarks.rows.Session;
import io.bitcellar.benchmarks.rows.Settings;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The entry point of {@code bin/benchmark}, and the side-by-side run. */
@Command(
    name = "benchmark",
    description = "Runs the same workloads on Bitcellar and on Redis, and prints the ratios.",
    footer =
        "%nExample: bin/benchmark --peer /usr/bin/redis-server --only headline,real --data sets",
    sortOptions = false,
    subcommands = {DensityCommand.class, JmhCommand.class})
public final class Main implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(
      names = "--peer",
      paramLabel = "PATH",
      description = "A redis-server. Rows that need one are skipped without it.")
  private @Nullable Path peer;

  @Option(
      names = "--valkey",
      paramLabel = "PATH",
      description = "A valkey-server, for a column in the headline rows.")
  private @Nullable Path valkey;

  @Option(
      names = "--kvrocks",
      paramLabel = "PATH",
      description = "A kvrocks, for a column in the headline rows and the writes over 1 GiB.")
  private @Nullable Path kvrocks;

  @Option(
      names = "--duckdb",
      paramLabel = "PATH",
      description = "DuckDB's shell. Rows that need it are skipped without it.")
  private @Nullable Path duckDb;

  @Option(
      names = "--bsi",
      paramLabel = "JAR",
      description =
          "RoaringBitmap's bsi module, built from its source. Rows that need it are skipped without it.")
  private @Nullable Path bsi;

  @Option(
      names = "--only",
      paramLabel = "NAME",
      split = ",",
      defaultValue = "table",
      description = "Rows, groups, patterns such as 'and-*', or all. Default: table.")
  private List<String> only;

  @Option(names = "--list", description = "List the rows and their groups.")
  private boolean list;

  @Mixin private CommonOptions common;

  @Option(
      names = "--timeout",
      paramLabel = "S",
      description =
          "Seconds after which a row fails. Default: 120, or up to 3600 for one that loads much.")
  private @Nullable Integer timeoutSeconds;

  @Option(
      names = "--cgroup",
      paramLabel = "FOLDER",
      description = "The cgroup in which the cold row creates its own. Default: this process's.")
  private @Nullable Path cgroup;

  /**
   * Exits with 0 when done, whether or not targets were met; 1 if a row failed; 2 on wrong usage.
   */
  public static void main(String[] arguments) {
    System.exit(commandLine().execute(arguments));
  }

  static CommandLine commandLine() {
    return new CommandLine(new Main())
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExecutionExceptionHandler(
            (failure, command, _) -> {
              command.getErr().println("benchmark: " + failure);
              return 1;
            });
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    PrintWriter out = spec.commandLine().getOut();
    PrintWriter progress = spec.commandLine().getErr();
    Settings settings = settings();
    Catalogue catalogue = Catalogue.of(settings);
    if (list) {
      for (Row row : catalogue.rows()) {
        out.printf(
            "%-40s %-17s %s%n", row.name(), String.join(",", row.groups()), row.heading().title());
      }
      for (Comparison comparison : Comparison.all()) {
        out.printf(
            "%-40s %-17s %s%n", comparison.heading().name(), "(jmh)", comparison.heading().title());
      }
      return 0;
    }
    List<Row> rows = select(catalogue);
    Report report = common.report(out);
    long start = System.nanoTime();
    try (Workspace workspace = common.workspace();
        Session session = new Session(settings, workspace, progress)) {
      for (int i = 0; i < rows.size(); i++) {
        Row row = rows.get(i);
        progress.printf("[%d/%d, %d s] %s%n", i + 1, rows.size(), secondsSince(start), row.name());
        report.add(
            session.run(
                row, timeoutSeconds == null ? row.limit() : Duration.ofSeconds(timeoutSeconds)));
      }
    }
    progress.printf("%s, in %d s%n", report.summary(), secondsSince(start));
    return report.failed() ? 1 : 0;
  }

  private Settings settings() {
    common.check();
    common.require(timeoutSeconds == null || timeoutSeconds > 0, "--timeout must be above 0");
    Map<String, Path> others = new TreeMap<>();
    if (valkey != null) {
      others.put(Settings.VALKEY, common.program("--valkey", valkey));
    }
    if (kvrocks != null) {
      others.put(Settings.KVROCKS, common.program("--kvrocks", kvrocks));
    }
    return new Settings(
        peer == null ? null : common.program("--peer", peer),
        others,
        duckDb == null ? null : common.program("--duckdb", duckDb),
        bsi,
        common.data,
        cgroup,
        common.rounds(),
        common.roundSeconds(),
        common.quick);
  }

  private List<Row> select(Catalogue catalogue) {
    try {
      return catalogue.select(only);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), e.getMessage(), e);
    }
  }

  private static long secondsSince(long startNanos) {
    return Duration.ofNanos(System.nanoTime() - startNanos).toSeconds();
  }
}
