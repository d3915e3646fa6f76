package io.bitcellar.tools.analytics;

import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.cli.Terminal;
import io.bitcellar.tools.cli.WrongUsage;
import io.bitcellar.tools.target.TargetOptions;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code bitcellar retention} */
@Command(
    name = "retention",
    description = {
      "Show how much of each cohort is active in each later period.",
      "Keys are paired by the part that their glob's wildcards matched.",
      "Repeat --url to sum over servers that hold different ids."
    },
    footer = "  bitcellar retention --cohorts 'signup:*' --activity 'active:*' --dir data")
public final class RetentionCommand implements Callable<Integer> {
  private enum Format {
    TABLE,
    CSV,
    JSON
  }

  @Spec private CommandSpec spec;

  @Option(
      names = "--cohorts",
      required = true,
      paramLabel = "GLOB",
      description = "The keys that hold who joined in each period.")
  private String cohorts;

  @Option(
      names = "--activity",
      required = true,
      paramLabel = "GLOB",
      description = "The keys that hold who was active in each period.")
  private String activity;

  @Mixin private TargetOptions options;

  @Option(
      names = "--periods",
      paramLabel = "N",
      description = "Follow each cohort for N periods, counting its own. Default: all.")
  private int periods = Integer.MAX_VALUE;

  @Option(names = "--format", paramLabel = "FORMAT", description = "table (default), csv or json.")
  private Format format = Format.TABLE;

  @Option(
      names = "--html",
      paramLabel = "FILE",
      description = "Also write a self-contained heat map to this file.")
  private @Nullable Path html;

  @Override
  public Integer call() throws IOException {
    if (periods < 1) {
      throw new WrongUsage("--periods must be 1 or more");
    }
    KeyPattern cohortGlob = glob("--cohorts", cohorts);
    KeyPattern activityGlob = glob("--activity", activity);
    Retention retention;
    try (Source source = Source.open(options.targets())) {
      retention = RetentionCounter.count(source, cohortGlob, activityGlob, periods);
    }
    if (html != null) {
      try (Writer page = Files.newBufferedWriter(html)) {
        RetentionPage.write(retention, page);
      }
    }
    PrintWriter out = spec.commandLine().getOut();
    switch (format) {
      case TABLE -> RetentionText.printTable(retention, Terminal.showsColour(), out);
      case CSV -> RetentionText.printCsv(retention, out);
      case JSON -> RetentionText.printJson(retention, out);
    }
    out.flush();
    reportGaps(retention);
    return ExitCode.OK;
  }

  private static KeyPattern glob(String option, String text) {
    KeyPattern glob = new KeyPattern(text);
    if (!glob.hasWildcard()) {
      throw new WrongUsage(option + " needs a glob, such as 'name:*', but got '" + text + "'");
    }
    return glob;
  }

  private void reportGaps(Retention retention) {
    for (Retention.Cohort cohort : retention.cohorts()) {
      int period = cohort.periods().isEmpty() ? 0 : cohort.periods().indexOf(Optional.empty());
      if (period >= 0) {
        PrintWriter err = spec.commandLine().getErr();
        err.printf(
            Locale.ROOT,
            "bitcellar: periods without an activity key have no figure; the first is +%d of %s%n",
            period,
            cohort.label());
        return;
      }
    }
  }
}
