package io.bitcellar.benchmarks;

import io.bitcellar.benchmarks.micro.Comparison;
import io.bitcellar.benchmarks.micro.Forks;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.Machine;
import io.bitcellar.benchmarks.process.Workspace;
import io.bitcellar.benchmarks.report.Report;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code bin/benchmark jmh}. */
@Command(
    name = "jmh",
    description = "Times the kernels and the embedded store with JMH.",
    footer = "%nExample: bin/benchmark jmh 'kernel|census1881' --data sets",
    sortOptions = false)
final class JmhCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Parameters(
      arity = "0..1",
      paramLabel = "PATTERN",
      defaultValue = ".",
      description = "A regular expression, sought in the names of the rows.")
  private Pattern pattern;

  @Mixin private CommonOptions common;

  @Option(
      names = "--prof",
      paramLabel = "PROFILER",
      description = "A JMH profiler, such as gc, stack or jfr:dir=FOLDER.")
  private @Nullable String profiler;

  @Override
  public Integer call() throws IOException, InterruptedException {
    PrintWriter out = spec.commandLine().getOut();
    PrintWriter progress = spec.commandLine().getErr();
    common.check();
    List<Comparison> chosen =
        Comparison.all().stream()
            .filter(each -> pattern.matcher(each.heading().name()).find())
            .toList();
    if (chosen.isEmpty()) {
      throw new ParameterException(
          spec.commandLine(), "no row matches '" + pattern + "'; bin/benchmark --list shows them");
    }
    long iterationMillis = Math.max(1, Math.round(1000 * common.roundSeconds()));
    Report report = common.report(out);
    boolean vector;
    try (Workspace workspace = common.workspace()) {
      String run;
      try (BitcellarServer server = new BitcellarServer(workspace)) {
        server.start();
        out.println("kernel under bin/bitcellar: " + server.kernel());
        vector = server.kernel().toLowerCase(Locale.ROOT).startsWith("vector");
        run = Machine.describe() + "; " + server.describe();
      }
      Forks forks =
          new Forks(
              workspace.newFolder("jmh"), common.data, common.rounds(), iterationMillis, profiler);
      for (int i = 0; i < chosen.size(); i++) {
        progress.printf("[%d/%d] %s%n", i + 1, chosen.size(), chosen.get(i).heading().name());
        report.add(forks.run(chosen.get(i), run));
      }
    }
    progress.println(report.summary());
    if (!vector) {
      progress.println("benchmark: the launcher does not use the vector kernels");
    }
    return report.failed() || !vector ? 1 : 0;
  }
}
