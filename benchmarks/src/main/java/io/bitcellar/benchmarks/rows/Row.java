package io.bitcellar.benchmarks.rows;

import io.bitcellar.benchmarks.report.Heading;
import io.bitcellar.benchmarks.report.Measurement;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/**
 * One line of the report, and how to measure it.
 *
 * @param groups further names that select it
 * @param fixture rows with the same fixture share their data, so they run one after another
 * @param limit the time after which it is taken to hang
 */
public record Row(
    Heading heading, List<String> groups, String fixture, Duration limit, Experiment experiment) {
  static final Duration SHORT = Duration.ofMinutes(2);
  static final Duration LONG = Duration.ofMinutes(10);
  static final Duration LONGEST = Duration.ofHours(1);

  /** The work of a row. It fails if the answers are wrong. */
  @FunctionalInterface
  public interface Experiment {
    /** Measures. */
    Measurement run(Session session) throws IOException, InterruptedException;
  }

  static Row of(Heading heading, Duel duel, String... groups) {
    return new Row(heading, List.of(groups), duel.data().name(), duel.limit(), duel::run);
  }

  /** Makes a row that starts servers of its own. */
  static Row alone(Heading heading, Experiment experiment, String... groups) {
    return new Row(heading, List.of(groups), heading.name(), SHORT, experiment);
  }

  /** Returns the name that selects this row alone. */
  public String name() {
    return heading.name();
  }
}
