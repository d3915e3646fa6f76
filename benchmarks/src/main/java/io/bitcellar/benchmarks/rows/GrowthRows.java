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

  private record Cost(Series seconds, long peakBytes) {}

  private GrowthRows() {}

  static List<Row> all(Settings settings) {
    Size base = new Size(30, settings.valueBytes(4));
    Shared<Cost> baseCost = new Shared<>(session -> measure(session, base));
    return List.of(
        row(
            "growth-sources",
            "ten times the sources: XOR of 300 × 4 MiB, and count",
            new Size(10 * base.sources, base.lengthBytes),
            baseCost),
        row(
            "growth-value-size",
            "ten times the value size: XOR of 30 × 40 MiB, and count",
            new Size(base.sources, 10 * base.lengthBytes),
            baseCost));
  }

  private static Row row(String name, String title, Size size, Shared<Cost> baseCost) {
    return new Row(
        new Heading(SCALE, name, title, costAtMost(10)),
        List.of("scale", "growth"),
        "growth",
        Row.LONG,
        session -> {
          Cost base = baseCost.get(session);
          Cost grown = measure(session, size);
          String note =
              "peak anonymous memory %s, beside %s"
                  .formatted(
                      Unit.BYTES.format((double) grown.peakBytes),
                      Unit.BYTES.format((double) base.peakBytes));
          return Measurement.of(Unit.SECONDS, grown.seconds, "30 × 4 MiB", base.seconds, note);
        });
  }

  private static Cost measure(Session session, Size size) throws IOException, InterruptedException {
    Dataset data = Dataset.dense(size.sources, size.lengthBytes, Density.HALF);
    double roundSeconds = session.settings().roundSeconds();
    try (BitcellarServer server = session.startBitcellar();
        PeakMemory peak = new PeakMemory(server)) {
      session.say("loading " + data.name());
      server.addData(data.loader());
      server
          .connection()
          .pipeline(Step.combineAndCount(new Requests(), "XOR", Dataset.days(0, size.sources)));
      WrongAnswer.check(
          "the count of the XOR",
          server.connection().call("BITCOUNT", Dataset.RESULT),
          Dataset.countOf((a, b) -> a ^ b, size.sources, size.lengthBytes, Density.HALF));
      Step step = DenseRows.combineStep("XOR", size.sources, size.lengthBytes);
      Duel.Turn.take(server, step, session.firstStepOfNewRound(), 1, 5 * roundSeconds);
      List<Double> seconds = new ArrayList<>();
      for (int round = 0; round < session.settings().rounds(); round++) {
        seconds.add(
            Duel.Turn.take(server, step, session.firstStepOfNewRound(), 1, roundSeconds)
                .secondsPerStep());
      }
      return new Cost(new Series(seconds), peak.bytes());
    }
  }
}
