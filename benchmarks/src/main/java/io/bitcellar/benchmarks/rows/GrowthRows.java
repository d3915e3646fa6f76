package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Section.SCALE;
import static io.bitcellar.benchmarks.report.Target.costAtMost;

import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.PeakMemory;
import io.bitcellar.benchmarks.report.Heading;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Unit;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * BITOP at ten times the sources, and at ten times their length. It is XOR, which must read every
 * source: an OR of three hundred would be all ones, and could stop early. Even the smaller sizes
 * exceed a processor's cache, which would otherwise make the growth look steeper than it is.
 */
final class GrowthRows {
  private record Size(int sources, int lengthBytes) {}

  private GrowthRows() {}

  static List<Row> all(Settings settings) {
    Size base = new Size(30, settings.valueBytes(4));
    return List.of(
        row(
            "growth-sources",
            "ten times the sources: XOR of 300 × 4 MiB, and count",
            new Size(10 * base.sources, base.lengthBytes),
            base),
        row(
            "growth-value-size",
            "ten times the value size: XOR of 30 × 40 MiB, and count",
            new Size(base.sources, 10 * base.lengthBytes),
            base));
  }

  private static Row row(String name, String title, Size grown, Size base) {
    return new Row(
        new Heading(SCALE, name, title, costAtMost(10)),
        List.of("scale", "growth"),
        "growth",
        Row.LONG,
        session -> compare(session, grown, base));
  }

  private static Measurement compare(Session session, Size grown, Size base)
      throws IOException, InterruptedException {
    try (BitcellarServer large = session.startBitcellar();
        PeakMemory largePeak = new PeakMemory(large);
        BitcellarServer small = session.startBitcellar();
        PeakMemory smallPeak = new PeakMemory(small)) {
      prepare(session, large, grown);
      prepare(session, small, base);
      List<Double> largeSeconds = new ArrayList<>();
      List<Double> smallSeconds = new ArrayList<>();
      for (int round = 0; round < session.settings().rounds(); round++) {
        largeSeconds.add(time(session, large, grown, 1));
        smallSeconds.add(time(session, small, base, 1));
      }
      String note =
          "peak anonymous memory %s, beside %s"
              .formatted(
                  Unit.BYTES.format((double) largePeak.bytes()),
                  Unit.BYTES.format((double) smallPeak.bytes()));
      return Measurement.of(
          Unit.SECONDS, new Series(largeSeconds), "30 × 4 MiB", new Series(smallSeconds), note);
    }
  }

  /** Loads the sources, checks the answer and warms up. */
  private static void prepare(Session session, BitcellarServer server, Size size)
      throws IOException, InterruptedException {
    Dataset data = Dataset.dense(size.sources, size.lengthBytes, Density.HALF);
    session.say("loading " + data.name());
    server.addData(data.loader());
    server
        .connection()
        .pipeline(Step.combineAndCount(new Requests(), "XOR", Dataset.days(0, size.sources)));
    WrongAnswer.check(
        "the count of the XOR",
        server.connection().call("BITCOUNT", Dataset.RESULT),
        Dataset.countOf((a, b) -> a ^ b, size.sources, size.lengthBytes, Density.HALF));
    time(session, server, size, 5);
  }

  /** Returns the seconds of a step, over a turn of so many rounds' length. */
  private static double time(Session session, BitcellarServer server, Size size, int rounds)
      throws IOException, InterruptedException {
    Step step = DenseRows.combineStep("XOR", size.sources, size.lengthBytes);
    double seconds = rounds * session.settings().roundSeconds();
    Duel.Turn turn = Duel.Turn.take(server, step, session.firstStepOfNewRound(), 1, seconds);
    server.awaitIdle();
    return turn.secondsPerStep();
  }
}
