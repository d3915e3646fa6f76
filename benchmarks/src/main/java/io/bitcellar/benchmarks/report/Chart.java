package io.bitcellar.benchmarks.report;

import java.util.List;
import java.util.function.Consumer;
import java.util.stream.DoubleStream;

/** Draws the ratios against Redis as SVG: one bar a row, from 1 on a logarithmic axis. */
final class Chart {
  private record Bar(String title, double ratio, Target target, Verdict verdict) {}

  private static final int WIDTH = 1000;
  private static final int PLOT_LEFT = 460;
  private static final int PLOT_RIGHT = 900;
  private static final int PLOT_TOP = 76;
  private static final int ROW_HEIGHT = 20;
  private static final String MET_COLOUR = "#2b7bba";
  private static final String MISSED_COLOUR = "#d95f02";
  private static final String UNJUDGED_COLOUR = "#999";

  private final Svg svg;
  private final List<Bar> bars;
  private final int lowDecade;
  private final int highDecade;

  private Chart(List<Bar> bars) {
    this.bars = bars;
    this.svg =
        new Svg(
            WIDTH,
            PLOT_TOP + bars.size() * ROW_HEIGHT + 30,
            "Bitcellar's speed as a multiple of Redis's (log scale)");
    var exponents =
        bars.stream()
            .flatMapToDouble(bar -> DoubleStream.of(bar.ratio, bar.target.ratio()))
            .map(Math::log10)
            .summaryStatistics();
    lowDecade = (int) Math.floor(Math.min(-1, exponents.getMin()));
    highDecade = (int) Math.ceil(Math.max(1, exponents.getMax()));
  }

  static String svg(List<Result> results) {
    return new Chart(results.stream().<Bar>mapMulti(Chart::toBar).toList()).draw();
  }

  private static void toBar(Result result, Consumer<Bar> bars) {
    Measurement measurement = result.measurement();
    if (measurement != null
        && measurement.baselineName().equals(Measurement.REDIS)
        && result.heading().target().kind() != Target.Kind.COST_AT_MOST) {
      Heading heading = result.heading();
      double ratio = Result.ratio(heading, measurement);
      bars.accept(new Bar(heading.title(), ratio, heading.target(), result.verdict()));
    }
  }

  private String draw() {
    int bottom = PLOT_TOP + bars.size() * ROW_HEIGHT;
    drawLegend();
    for (int decade = lowDecade; decade <= highDecade; decade++) {
      double ratio = Math.pow(10, decade);
      svg.add(
          "<path d='M%.1f %dV%d' stroke='%s'/>",
          x(ratio), PLOT_TOP, bottom, decade == 0 ? "#555" : "#ddd");
      svg.text(x(ratio), PLOT_TOP - 6, "middle", Unit.digits(ratio) + "×");
      svg.text(x(ratio), bottom + 16, "middle", Unit.digits(ratio) + "×");
    }
    for (int i = 0; i < bars.size(); i++) {
      drawBar(bars.get(i), PLOT_TOP + i * ROW_HEIGHT);
    }
    return svg.finish();
  }

  private void drawLegend() {
    svg.rectangle(16, 38, 14, 10, MET_COLOUR);
    svg.text(36, 47, "start", "target met");
    svg.rectangle(116, 38, 14, 10, MISSED_COLOUR);
    svg.text(136, 47, "start", "target missed");
    svg.rectangle(236, 35, 2, 16, "#000");
    svg.text(244, 47, "start", "target");
  }

  private void drawBar(Bar bar, int top) {
    String colour =
        switch (bar.verdict) {
          case MET -> MET_COLOUR;
          case MISSED -> MISSED_COLOUR;
          case MEASURED, SKIPPED, FAILED -> UNJUDGED_COLOUR;
        };
    svg.text(PLOT_LEFT - 10, top + 14, "end", bar.title);
    double end = x(bar.ratio);
    svg.rectangle(Math.min(end, x(1)), top + 5, Math.max(1, Math.abs(end - x(1))), 10, colour);
    if (bar.target.kind() != Target.Kind.NONE) {
      svg.rectangle(x(bar.target.ratio()) - 1, top + 2, 2, 16, "#000");
    }
    String missed = bar.verdict == Verdict.MISSED ? " missed" : "";
    svg.text(PLOT_RIGHT + 10, top + 14, "start", Unit.digits(bar.ratio) + "×" + missed);
  }

  private double x(double ratio) {
    double share = (Math.log10(ratio) - lowDecade) / (highDecade - lowDecade);
    return PLOT_LEFT + share * (PLOT_RIGHT - PLOT_LEFT);
  }
}
