package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Section.SCALE;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;

import io.bitcellar.benchmarks.client.Connection;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.report.Heading;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Target;
import io.bitcellar.benchmarks.report.Unit;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;

/** What a replica on the same machine costs its primary, and how far behind it is. */
final class ReplicaRows {
  private static final String MARKS = "marks";
  private static final int LAG_SAMPLES = 21;
  private static final long POLL_NANOS = 100_000;

  private final Settings settings;
  private final BitTraffic traffic;
  private final Dataset data;
  private long nextMark;

  ReplicaRows(Settings settings) {
    this.settings = settings;
    this.traffic = new BitTraffic(true, Dataset.DAY, 1, 8L * settings.valueBytes(16));
    this.data = Dataset.dense(1, settings.valueBytes(16), Density.HALF);
  }

  List<Row> all() {
    return List.of(
        row(
            new Heading(
                SCALE, "replica-pipelined", "SETBIT with a replica, pipelined", speedAtLeast(0.85)),
            session -> throughput(session, settings.items(20_000), Connection.PIPELINE)),
        row(
            new Heading(
                SCALE,
                "replica-single",
                "SETBIT with a replica, one at a time",
                speedAtLeast(0.85)),
            session -> throughput(session, settings.items(1000), 1)),
        row(
            new Heading(
                SCALE,
                "replica-lag",
                "until a replica shows a write, beside pipelined SETBITs",
                Target.NONE),
            this::lag));
  }

  private static Row row(Heading heading, Row.Experiment experiment) {
    return new Row(heading, List.of("replica"), "replica", Row.LONG, experiment);
  }

  private Measurement throughput(Session session, int commands, int depth)
      throws IOException, InterruptedException {
    session.releasePair();
    try (BitcellarServer lone = session.startBitcellar();
        BitcellarServer primary = session.startBitcellar();
        BitcellarServer replica = session.startBitcellar()) {
      lone.addData(data.loader());
      link(replica, primary);
      Step step = traffic.step(commands, depth);
      List<Double> with = new ArrayList<>();
      List<Double> without = new ArrayList<>();
      for (int round = -1; round < settings.rounds(); round++) {
        double seconds = (round < 0 ? Duel.RATE_WARM_UP_ROUNDS : 1) * settings.roundSeconds();
        long first = session.firstStepOfNewRound();
        without.add(Duel.Turn.take(lone, step, first, 1, seconds).secondsPerStep() / commands);
        lone.awaitIdle();
        with.add(Duel.Turn.take(primary, step, first, 1, seconds).secondsPerStep() / commands);
        checkCaughtUp(replica, primary);
        primary.awaitIdle();
        replica.awaitIdle();
      }
      with.removeFirst();
      without.removeFirst();
      return Measurement.of(
          Unit.SECONDS_PER_ITEM,
          new Series(with),
          "no replica",
          new Series(without),
          "client, primary and replica share the cores");
    }
  }

  private Measurement lag(Session session) throws IOException, InterruptedException {
    session.releasePair();
    try (BitcellarServer primary = session.startBitcellar();
        BitcellarServer replica = session.startBitcellar();
        Connection marker = primary.connect();
        ExecutorService writer = Executors.newSingleThreadExecutor()) {
      link(replica, primary);
      Step step = traffic.step(Connection.PIPELINE, Connection.PIPELINE);
      double warmUpSeconds = Duel.RATE_WARM_UP_ROUNDS * settings.roundSeconds();
      Duel.Turn.take(primary, step, session.firstStepOfNewRound(), 1, warmUpSeconds);
      List<Double> busy = new ArrayList<>();
      List<Double> idle = new ArrayList<>();
      for (int round = 0; round < settings.rounds(); round++) {
        checkCaughtUp(replica, primary);
        idle.add(medianLagSeconds(marker, replica));
        AtomicBoolean done = new AtomicBoolean();
        long first = session.firstStepOfNewRound();
        Future<?> writing = writer.submit(() -> writeUntil(done, primary, step, first));
        try {
          busy.add(medianLagSeconds(marker, replica));
        } finally {
          done.set(true);
        }
        writing.get();
      }
      return Measurement.of(
          Unit.SECONDS, new Series(busy), "no other writes", new Series(idle), "without WAIT");
    } catch (ExecutionException e) {
      throw new IOException(String.valueOf(e.getCause()), e);
    }
  }

  private static long writeUntil(AtomicBoolean done, BitcellarServer primary, Step step, long first)
      throws IOException, InterruptedException {
    long number = first;
    while (!done.get()) {
      step.run(primary, number++);
    }
    return number;
  }

  /** From the primary's reply to a SETBIT until the replica's GETBIT gives it. */
  private double medianLagSeconds(Connection primary, BitcellarServer replica)
      throws IOException, InterruptedException {
    List<Double> seconds = new ArrayList<>();
    for (int sample = 0; sample < LAG_SAMPLES; sample++) {
      // At uneven times, so that the marks do not fall into step with the replica's requests.
      Thread.sleep(1 + 7 * sample % 23);
      String mark = Long.toString(nextMark++);
      primary.call("SETBIT", MARKS, mark, "1");
      long start = System.nanoTime();
      while (replica.connection().call("GETBIT", MARKS, mark) == 0) {
        LockSupport.parkNanos(POLL_NANOS);
      }
      seconds.add((System.nanoTime() - start) / 1e9);
    }
    return new Series(seconds).median();
  }

  private void link(BitcellarServer replica, BitcellarServer primary)
      throws IOException, InterruptedException {
    primary.addData(data.loader());
    String host = Connection.LOOPBACK.getHostAddress();
    replica.connection().call("REPLICAOF", host, Integer.toString(primary.port()));
    checkCaughtUp(replica, primary);
  }

  static void checkCaughtUp(BitcellarServer replica, BitcellarServer primary) throws IOException {
    WrongAnswer.check(
        "the replicas that confirm", primary.connection().call("WAIT", "1", "60000"), 1);
    WrongAnswer.check(
        "the replica's count",
        replica.connection().call("BITCOUNT", Dataset.DAY + 0),
        primary.connection().call("BITCOUNT", Dataset.DAY + 0));
  }
}
