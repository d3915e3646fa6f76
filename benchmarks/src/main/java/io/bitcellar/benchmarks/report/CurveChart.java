package io.bitcellar.benchmarks.report;

import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Optional;
import java.util.stream.DoubleStream;

/** Draws the ratio to Redis against density as SVG, with a line for each of the main workloads. */
final class CurveChart {
  private record Line(String work, String title, String colour) {}

  private static final List<Line> LINES =
      List.of(
          new Line("cross30", "BIT.CROSS, 30 by 30", "#7b3294"),
          new Line("or30", "OR of thirty", "#d95f02"),
          new Line("query", "BIT.QUERY of five", "#1b9e77"),
          new Line("and", "AND of two", "#2b7bba"),
          new Line("get", "GET", "#777"));

  /** A logarithmic axis, with lines at 1, 2 and 5 times each power of ten. */
  private record Axis(List<Double> grid) {
    /** Returns the shortest axis that holds every point, and the ratios from 1 to 2. */
    static Axis covering(Curves curves) {
      DoubleSummaryStatistics ratios = DoubleStream.of(1, 2).summaryStatistics();
      for (Line line : LINES) {
        curves.spreads().forEach(at -> curves.worst(line.work, at).ifPresent(ratios::accept));
      }
      List<Double> grid = new ArrayList<>();
      for (int power = (int) Math.floor(Math.log10(ratios.getMin())); ; power++) {
        for (int digit : List.of(1, 2, 5)) {
          double ratio = digit * Math.pow(10, power);
          if (ratio <= ratios.getMin()) {
            grid.clear();
          }
          grid.add(ratio);
          if (ratio >= ratios.getMax()) {
            return new Axis(grid);
          }
        }
      }
    }

    int y(double ratio) {
      double share = Math.log(ratio / grid.getFirst()) / Math.log(grid.getLast() / grid.getFirst());
      return (int) Math.round(BOTTOM - share * (BOTTOM - TOP));
    }
  }

  private static final int LEFT = 60;
  private static final int RIGHT = 860;
  private static final int TOP = 70;
  private static final int BOTTOM = 430;

  private CurveChart() {}

  static String svg(Curves curves) {
    Svg svg =
        new Svg(
            RIGHT + 20,
            BOTTOM + 55,
            "Bitcellar's speed as a multiple of Redis's, in the worst size and state (log scale)");
    Axis axis = Axis.covering(curves);
    for (double ratio : axis.grid) {
      int y = axis.y(ratio);
      svg.add("<path d='M%d %dH%d' stroke='%s'/>", LEFT, y, RIGHT, ratio == 1 ? "#555" : "#ddd");
      svg.text(LEFT - 8, y + 4, "end", Unit.digits(ratio) + "×");
    }
    List<String> spreads = curves.spreads();
    for (int i = 0; i < spreads.size(); i++) {
      svg.text(x(i, spreads), BOTTOM + 20, "middle", spreads.get(i));
    }
    svg.text((LEFT + RIGHT) / 2.0, BOTTOM + 42, "middle", "bits set");
    for (int i = 0; i < LINES.size(); i++) {
      svg.rectangle(LEFT + 160 * i, 42, 14, 10, LINES.get(i).colour);
      svg.text(LEFT + 160 * i + 20, 51, "start", LINES.get(i).title);
      draw(svg, axis, curves, LINES.get(i));
    }
    return svg.finish();
  }

  /** Joins the points that are percentages. The other spreads stand alone. */
  private static void draw(Svg svg, Axis axis, Curves curves, Line line) {
    List<String> spreads = curves.spreads();
    Optional<Double> before = Optional.empty();
    for (int i = 0; i < spreads.size(); i++) {
      Optional<Double> ratio = curves.worst(line.work, spreads.get(i));
      boolean joins = spreads.get(i).endsWith("%");
      if (ratio.isPresent()) {
        double x = x(i, spreads);
        int y = axis.y(ratio.get());
        svg.add("<circle cx='%.1f' cy='%d' r='3.5' fill='%s'/>", x, y, line.colour);
        if (joins && before.isPresent()) {
          svg.add(
              "<path d='M%.1f %dL%.1f %d' stroke='%s' stroke-width='2'/>",
              x(i - 1, spreads), axis.y(before.get()), x, y, line.colour);
        }
      }
      before = joins ? ratio : Optional.empty();
    }
  }

  private static double x(int place, List<String> spreads) {
    return LEFT + (place + 0.5) * (RIGHT - LEFT) / spreads.size();
  }
}
