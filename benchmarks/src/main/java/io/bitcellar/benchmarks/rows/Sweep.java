package io.bitcellar.benchmarks.rows;

import static java.util.Objects.requireNonNull;

import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.Server;
import io.bitcellar.benchmarks.report.Curves;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Unit;
import io.bitcellar.benchmarks.rows.Duel.Turn;
import io.bitcellar.benchmarks.rows.Session.Pair;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/**
 * One point of the density sweep: loads its values once, and times every workload on them when they
 * are freshly written, checkpointed and compacted.
 */
public final class Sweep {
  /** A workload that takes Redis this many rounds for one step is timed there only once. */
  private static final int SLOW_ROUNDS = 4;

  /** What a folder may take beyond its share of Roaring's size. */
  private static final long FOLDER_BYTES = 1 << 20;

  private final Session session;
  private final Pair pair;
  private final int mebibytes;
  private final SweepData data;
  private final SweepData.Facts facts;
  private final List<SweepWork> works;
  private final Curves curves;
  private final double seconds;
  private final Map<SweepWork, Turn> slowOnRedis = new EnumMap<>(SweepWork.class);

  private Sweep(Session session, Spread spread, int mebibytes, List<SweepWork> works, Curves curves)
      throws IOException, InterruptedException {
    this.session = session;
    this.pair = session.pair();
    this.mebibytes = mebibytes;
    this.data = new SweepData(spread, session.settings().valueBytes(mebibytes));
    this.facts = data.facts();
    this.works = works;
    this.curves = curves;
    this.seconds = session.settings().roundSeconds();
  }

  /** Measures one point, and adds its results to the curves. */
  public static void run(
      Session session, Spread spread, int mebibytes, List<SweepWork> works, Curves curves)
      throws IOException, InterruptedException {
    new Sweep(session, spread, mebibytes, works, curves).run();
  }

  private void run() throws IOException, InterruptedException {
    BitcellarServer bitcellar = pair.bitcellar();
    pair.redis().replaceData(data::load);
    bitcellar.replaceData(_ -> {});
    data.load(bitcellar.connection());
    timeAll("fresh", 2);
    bitcellar.addData(_ -> {});
    timeAll("checkpointed", 2);
    bitcellar.connection().call("DEL", Dataset.RESULT);
    bitcellar.compact();
    if (works.contains(SweepWork.SIZE)) {
      long bytes = Math.max(bitcellar.segmentBytes(), bitcellar.folderBytes() - FOLDER_BYTES);
      Series roaring = Series.of((double) facts.roaringBytes());
      Series own = Series.of((double) bytes);
      add(SweepWork.SIZE, "compacted", Measurement.of(Unit.BYTES, own, "Roaring", roaring, ""));
    }
    bitcellar.start();
    timeAll("compacted", 6);
  }

  private void timeAll(String state, int warmUpPasses) throws IOException, InterruptedException {
    List<SweepWork> timed = works.stream().filter(work -> work != SweepWork.SIZE).toList();
    // More than once, because code that is compiled for one workload is often thrown away for the
    // next.
    for (int pass = 0; pass < warmUpPasses; pass++) {
      for (SweepWork work : timed) {
        turn(pair.bitcellar(), work);
      }
      pair.bitcellar().awaitIdle();
    }
    for (SweepWork work : timed) {
      add(work, state, time(work));
    }
  }

  private Measurement time(SweepWork work) throws IOException, InterruptedException {
    boolean besideOwn = work == SweepWork.ATLEAST;
    List<Double> own = new ArrayList<>();
    List<Double> other = new ArrayList<>();
    for (int round = 0; round < session.settings().rounds(); round++) {
      Turn turn = turn(pair.bitcellar(), work);
      pair.bitcellar().awaitIdle();
      Turn baseline = besideOwn ? turn(pair.bitcellar(), SweepWork.OR30) : onRedis(work);
      if (besideOwn) {
        WrongAnswer.check("atleast", turn.answers().getFirst(), facts.atLeastCount());
      } else {
        turn.checkAgainst(baseline);
      }
      own.add(turn.secondsPerStep());
      other.add(baseline.secondsPerStep());
    }
    String baselineName = besideOwn ? "own OR" : Measurement.REDIS;
    return Measurement.of(Unit.SECONDS, new Series(own), baselineName, new Series(other), "");
  }

  private Turn onRedis(SweepWork work) throws IOException, InterruptedException {
    if (slowOnRedis.containsKey(work)) {
      return requireNonNull(slowOnRedis.get(work));
    }
    Turn turn = turn(pair.redis(), work);
    if (turn.secondsPerStep() > SLOW_ROUNDS * seconds) {
      slowOnRedis.put(work, turn);
    }
    return turn;
  }

  private Turn turn(Server side, SweepWork work) throws IOException, InterruptedException {
    return Turn.take(side, work.step(data.lengthBytes()), 0, 1, seconds);
  }

  private void add(SweepWork work, String state, Measurement measurement) throws IOException {
    Curves.Point point = new Curves.Point(mebibytes, data.spread().label(), work.label(), state);
    curves.add(point, work.target(data.spread()), measurement, session.describe());
  }
}
