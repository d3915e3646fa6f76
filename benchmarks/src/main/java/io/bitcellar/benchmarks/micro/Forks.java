package io.bitcellar.benchmarks.micro;

import io.bitcellar.benchmarks.process.Unavailable;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Result;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Unit;
import io.bitcellar.benchmarks.rows.RealSet;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.format.OutputFormatFactory;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/**
 * Runs each side of a comparison in a JVM of its own.
 *
 * @param iterations how many warm up, and how many are then timed
 * @param profiler one of JMH's; with it JMH's own output is shown too
 */
public record Forks(
    Path work,
    @Nullable Path data,
    int iterations,
    long iterationMillis,
    @Nullable String profiler) {

  /** Runs a comparison. Whatever happens to it, the next can run. */
  public Result run(Comparison comparison, String run) {
    try {
      String set = comparison.parameters().get("set");
      if (set != null) {
        new RealSet(set).zip(data);
      }
      Series subject = time(comparison, Side.SUBJECT);
      Series baseline = time(comparison, Side.BASELINE);
      return Result.measured(
          comparison.heading(),
          Measurement.of(Unit.SECONDS, subject, comparison.baselineName(), baseline, ""),
          run);
    } catch (Unavailable e) {
      return Result.skipped(comparison.heading(), String.valueOf(e.getMessage()));
    } catch (RunnerException e) {
      return Result.failed(comparison.heading(), rootOf(e).toString());
    }
  }

  private Series time(Comparison comparison, Side side) throws RunnerException {
    ChainedOptionsBuilder options =
        new OptionsBuilder()
            .include(Pattern.quote(comparison.method()) + "$")
            .param("side", side.name())
            .mode(Mode.AverageTime)
            .timeUnit(TimeUnit.SECONDS)
            .forks(1)
            .warmupIterations(iterations)
            .warmupTime(TimeValue.milliseconds(iterationMillis))
            .measurementIterations(iterations)
            .measurementTime(TimeValue.milliseconds(iterationMillis))
            .jvmArgsAppend(flags().toArray(String[]::new))
            .shouldFailOnError(true);
    comparison.parameters().forEach(options::param);
    if (profiler != null) {
      String[] nameAndOptions = (profiler + ":").split(":", -1);
      options.addProfiler(nameAndOptions[0], nameAndOptions[1]);
    }
    VerboseMode verbosity = profiler == null ? VerboseMode.SILENT : VerboseMode.NORMAL;
    Runner runner =
        new Runner(
            options.build(), OutputFormatFactory.createFormatInstance(System.err, verbosity));
    return new Series(
        runner.runSingle().getAggregatedResult().getIterationResults().stream()
            .map(iteration -> iteration.getPrimaryResult().getScore())
            .toList());
  }

  private List<String> flags() {
    List<String> flags = new ArrayList<>(List.of("-D" + Folders.WORK + "=" + work));
    if (data != null) {
      flags.add("-D" + Folders.DATA + "=" + data.toAbsolutePath());
    }
    Pattern.compile("\\s+")
        .splitAsStream(System.getenv().getOrDefault("BITCELLAR_JAVA_OPTS", ""))
        .filter(flag -> !flag.isEmpty())
        .forEach(flags::add);
    return flags;
  }

  /** JMH reports a fork's exception as one suppressed by the cause of its own. */
  private static Throwable rootOf(Throwable failure) {
    if (failure.getSuppressed().length > 0) {
      return rootOf(failure.getSuppressed()[0]);
    }
    return failure.getCause() == null ? failure : rootOf(failure.getCause());
  }
}
