package io.bitcellar.benchmarks.rows;

import io.bitcellar.benchmarks.client.ErrorReply;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.Server;
import io.bitcellar.benchmarks.process.Unavailable;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Measurement.Bandwidth;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Unit;
import io.bitcellar.benchmarks.rows.Session.Pair;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;

/** Times a workload on Bitcellar and on Redis in alternating rounds, and compares every answer. */
final class Duel {
  /** The JIT compiler gets this many rounds before the clock counts. */
  private static final int WARM_UP_ROUNDS = 3;

  /** Small commands reach their steady rate only after a million or two of them. */
  static final int RATE_WARM_UP_ROUNDS = 12;

  /** One side's turn: its steps' answers, their timed part, and how long it all took. */
  record Turn(List<Long> answers, long timedNanos, long wallNanos) {
    double secondsPerStep() {
      return timedNanos / 1e9 / answers.size();
    }

    /** Fails unless the steps that both took have the same answers. */
    void checkAgainst(Turn other) {
      for (int i = 0; i < Math.min(answers.size(), other.answers.size()); i++) {
        WrongAnswer.check("step " + i + " of a round", answers.get(i), other.answers.get(i));
      }
    }

    /** Runs {@code minSteps} steps, and then more until the time is up. */
    static Turn take(Server side, Step step, long firstStep, int minSteps, double seconds)
        throws IOException, InterruptedException {
      List<Long> answers = new ArrayList<>();
      long timedNanos = 0;
      long start = System.nanoTime();
      while (answers.size() < minSteps || System.nanoTime() - start < seconds * 1e9) {
        Step.Sample sample = step.run(side, firstStep + answers.size());
        answers.add(sample.answer());
        timedNanos += sample.nanos();
      }
      return new Turn(answers, timedNanos, System.nanoTime() - start);
    }
  }

  private record Round(Turn bitcellar, Turn redis) {}

  private final Dataset data;
  private final Supplier<Step> workload;
  private boolean cumulative;
  private boolean besideOthers;
  private int itemsPerStep;
  private long streamedBytes;
  private double effort = 1;
  private List<String> probe = List.of("PING");
  private List<String> comparedKeys = List.of();
  private String note = "";

  /** The workload is built only if the row runs. */
  Duel(Dataset data, Supplier<Step> workload) {
    this.data = data;
    this.workload = workload;
  }

  /** The steps' writes add up, so both sides must take the same steps. */
  Duel cumulative() {
    cumulative = true;
    return this;
  }

  /** Also times it on the further servers of the settings. Not for cumulative steps. */
  Duel besideOthers() {
    besideOthers = true;
    return this;
  }

  /** Reports a rate of items, not the time of a step. */
  Duel rateOf(int items) {
    itemsPerStep = items;
    return this;
  }

  /** A step reads and writes this many bytes, which are reported as a share of the bandwidth. */
  Duel streaming(long bytes) {
    streamedBytes = bytes;
    return this;
  }

  /** Rounds last this many times their usual length. */
  Duel effort(double times) {
    effort = times;
    return this;
  }

  /** Skips the row if the peer refuses this command, which must change nothing. */
  Duel needing(String... command) {
    probe = List.of(command);
    return this;
  }

  /** Compares these values byte for byte at the end. */
  Duel comparing(List<String> keys) {
    comparedKeys = keys;
    return this;
  }

  Duel noting(String text) {
    note = text;
    return this;
  }

  /** Returns when it counts as hung. Kvrocks takes minutes to load large values. */
  Duration limit() {
    return besideOthers ? Row.LONG : Row.SHORT;
  }

  Dataset data() {
    return data;
  }

  Measurement run(Session session) throws IOException, InterruptedException {
    Step step = workload.get();
    try {
      session.pair().redis().connection().pipeline(new Requests().command(probe));
    } catch (ErrorReply e) {
      throw new Unavailable("the peer lacks a command: " + e.getMessage());
    }
    Pair pair = session.pairWith(data);
    Bandwidth bandwidth =
        streamedBytes == 0 ? null : new Bandwidth(streamedBytes, session.bandwidth());
    double seconds = session.settings().roundSeconds() * effort;
    Round last = warmUp(session, pair, step, seconds);

    List<Round> rounds = new ArrayList<>();
    BitcellarServer bitcellar = pair.bitcellar();
    bitcellar.awaitIdle();
    long checkpointsBefore = bitcellar.checkpoints();
    for (int round = 0; round < session.settings().rounds(); round++) {
      boolean askForCheckpoint =
          round == session.settings().rounds() / 2 && bitcellar.checkpoints() == checkpointsBefore;
      last = round(session, pair, step, seconds, last, askForCheckpoint);
      rounds.add(last);
    }
    bitcellar.awaitIdle();
    long checkpoints = bitcellar.checkpoints() - checkpointsBefore;
    compareData(session, pair, step);
    return new Measurement(
        itemsPerStep == 0 ? Unit.SECONDS : Unit.SECONDS_PER_ITEM,
        series(rounds.stream().map(Round::bitcellar).toList()),
        Measurement.REDIS,
        series(rounds.stream().map(Round::redis).toList()),
        checkpoints,
        bandwidth,
        note,
        besideOthers ? onOthers(session, pair, step, seconds) : null);
  }

  /** Times the further servers one after another, unless they answer unlike Redis. */
  private Map<String, Series> onOthers(Session session, Pair pair, Step step, double seconds)
      throws IOException, InterruptedException {
    Map<String, Series> costs = new TreeMap<>();
    for (String name : session.settings().others().keySet()) {
      try (Server other = session.startOther(name)) {
        other.replaceData(data.loader());
        long first = session.firstStepOfNewRound();
        long answer = Turn.take(other, step, first, 1, seconds).answers().getFirst();
        long expected = step.run(pair.redis(), first).answer();
        // On both, so that the pair's data stays equal.
        WrongAnswer.check("a step", step.run(pair.bitcellar(), first).answer(), expected);
        if (answer != expected) {
          session.say("%s is left out: it gave %d, and Redis %d".formatted(name, answer, expected));
          continue;
        }
        List<Turn> turns = new ArrayList<>();
        while (turns.size() < session.settings().rounds()) {
          turns.add(Turn.take(other, step, session.firstStepOfNewRound(), 1, seconds));
        }
        costs.put(name, series(turns));
      }
    }
    return costs;
  }

  private Round warmUp(Session session, Pair pair, Step step, double seconds)
      throws IOException, InterruptedException {
    long first = session.firstStepOfNewRound();
    int rounds = itemsPerStep == 0 ? WARM_UP_ROUNDS : RATE_WARM_UP_ROUNDS;
    Turn bitcellar = Turn.take(pair.bitcellar(), step, first, 1, rounds * seconds);
    int steps = cumulative ? bitcellar.answers().size() : 1;
    return compared(bitcellar, Turn.take(pair.redis(), step, first, steps, 0));
  }

  private Round round(
      Session session, Pair pair, Step step, double seconds, Round last, boolean askForCheckpoint)
      throws IOException, InterruptedException {
    long first = session.firstStepOfNewRound();
    int steps = 1;
    double turnSeconds = seconds;
    if (cumulative) {
      // As many steps as the slower side managed in that time.
      long slowerNanos = Math.max(last.bitcellar.wallNanos, last.redis.wallNanos);
      steps = (int) Math.ceil(seconds * 1e9 * last.redis.answers.size() / slowerNanos);
      turnSeconds = 0;
    }
    pair.redis().awaitIdle();
    if (askForCheckpoint) {
      pair.bitcellar().askForCheckpoint();
    }
    Turn bitcellar = Turn.take(pair.bitcellar(), step, first, steps, turnSeconds);
    pair.bitcellar().awaitIdle();
    return compared(bitcellar, Turn.take(pair.redis(), step, first, steps, turnSeconds));
  }

  private static Round compared(Turn bitcellar, Turn redis) {
    bitcellar.checkAgainst(redis);
    return new Round(bitcellar, redis);
  }

  /** Ends both sides on the same step, which also leaves the next row equal data. */
  private void compareData(Session session, Pair pair, Step step)
      throws IOException, InterruptedException {
    if (!cumulative) {
      long number = session.firstStepOfNewRound();
      WrongAnswer.check(
          "the last step",
          step.run(pair.bitcellar(), number).answer(),
          step.run(pair.redis(), number).answer());
    }
    compareValues(pair.bitcellar(), pair.redis(), comparedKeys);
  }

  /** Fails unless the keys have the same lengths and checksums on both servers. */
  static void compareValues(Server bitcellar, Server redis, List<String> keys) throws IOException {
    for (String key : keys) {
      WrongAnswer.check(
          "the digest of GET " + key,
          bitcellar.connection().call("GET", key),
          redis.connection().call("GET", key));
    }
  }

  private Series series(List<Turn> turns) {
    int items = Math.max(1, itemsPerStep);
    return new Series(turns.stream().map(turn -> turn.secondsPerStep() / items).toList());
  }
}
