package io.bitcellar.benchmarks;

import io.bitcellar.benchmarks.process.Machine;
import io.bitcellar.benchmarks.process.Unavailable;
import io.bitcellar.benchmarks.report.Report;
import io.bitcellar.benchmarks.report.Result;
import io.bitcellar.benchmarks.rows.Row;
import io.bitcellar.benchmarks.rows.Rows;
import io.bitcellar.benchmarks.rows.Run;
import io.bitcellar.benchmarks.rows.Settings;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The entry point of {@code bin/benchmark}. */
@Command(
    name = "benchmark",
    description = "Times Bitcellar beside its peers, and prints the worst ratio of each row.",
    footer = "%nExample: bin/benchmark --quick bitop-4mib imports",
    showDefaultValues = true,
    sortOptions = false)
public final class Main implements Callable<Integer> {
  private static final String ROOT = "${sys:bitcellar.root}";

  @Spec private CommandSpec spec;

  @Parameters(
      paramLabel = "NAME",
      description = "Rows, groups or all. Without a name, the rows are listed.")
  private @Nullable List<String> names;

  @Option(
      names = "--quick",
      description = "Take a few points of each row, and fewer keys and events.")
  private boolean quick;

  @Option(
      names = "--out",
      paramLabel = "FOLDER",
      description = "Merge the results into this folder's tables and chart.")
  private @Nullable Path out;

  @Option(
      names = "--redis",
      paramLabel = "PATH",
      defaultValue = ROOT + "/.peers/redis/bin/redis-server",
      description = "Redis 8.2 or newer.")
  private Path redis;

  @Option(
      names = "--duckdb",
      paramLabel = "PATH",
      defaultValue = ROOT + "/.peers/duckdb/bin/duckdb",
      description = "DuckDB's shell.")
  private Path duckDb;

  @Option(
      names = "--spark-java",
      paramLabel = "PATH",
      defaultValue = "/usr/bin/java",
      description = "The Java 17 that Spark runs on.")
  private Path sparkJava;

  @Option(
      names = "--release",
      paramLabel = "PATH",
      description = "The launcher of release 0.2, which is otherwise built from the history.")
  private @Nullable Path release;

  @Option(names = "--data", paramLabel = "FOLDER", description = "The real data sets.")
  private @Nullable Path data;

  @Option(
      names = "--work",
      paramLabel = "FOLDER",
      defaultValue = "${sys:java.io.tmpdir}",
      description = "Where the stores lie meanwhile.")
  private Path work;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  /**
   * Exits with 0 whether or not the targets are met, with 1 if a row fails, and with 2 on wrong
   * usage.
   */
  public static void main(String[] arguments) {
    System.exit(new CommandLine(new Main()).execute(arguments));
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    PrintWriter summary = spec.commandLine().getOut();
    PrintWriter progress = spec.commandLine().getErr();
    if (names == null) {
      Rows.all()
          .forEach(row -> summary.printf("%-17s %-10s %s%n", row.name(), row.group(), row.title()));
      return 0;
    }
    List<Row> rows = select(names);
    if (!Files.isDirectory(work)) {
      throw new ParameterException(spec.commandLine(), "--work " + work + " is not a folder");
    }
    Settings settings =
        new Settings(
            Path.of(System.getProperty("bitcellar.root", ".")),
            redis,
            duckDb,
            sparkJava,
            release,
            data,
            work,
            quick);
    Report report = out == null ? null : new Report(out, Rows.CHARTED);
    int exitCode = 0;
    for (Row row : rows) {
      progress.printf("%s: %s%n", row.name(), row.title());
      long start = System.nanoTime();
      try {
        Result result =
            Run.measure(row, settings, point -> progress.printf("    %s%n", point.line()));
        long seconds = Duration.ofNanos(System.nanoTime() - start).toSeconds();
        summary.printf(
            "%-17s %s (the row took %d s)%n", row.name(), result.worst().line(), seconds);
        if (report != null) {
          report.add(result);
        }
      } catch (Unavailable e) {
        summary.printf("%-17s skipped  %s%n", row.name(), e.getMessage());
      } catch (IOException | RuntimeException e) {
        e.printStackTrace(progress);
        summary.printf("%-17s failed   %s%n", row.name(), e.getMessage());
        exitCode = 1;
      }
    }
    return exitCode;
  }

  /**
   * Where AVX2 is the best that the processor has, {@code all} leaves out the rows that ask for it.
   */
  private List<Row> select(List<String> names) throws IOException {
    boolean hasAvx512 = Machine.hasAvx512();
    Set<Row> rows = new LinkedHashSet<>();
    for (String name : names) {
      Predicate<Row> chosen =
          name.equals("all")
              ? row -> hasAvx512 || !row.group().equals("avx2")
              : row -> row.name().equals(name) || row.group().equals(name);
      if (Rows.all().stream().noneMatch(chosen)) {
        throw new ParameterException(
            spec.commandLine(),
            "no row or group is named '" + name + "'; bin/benchmark lists them");
      }
      Rows.all().stream().filter(chosen).forEach(rows::add);
    }
    return List.copyOf(rows);
  }
}
