package io.bitcellar.benchmarks.report;

import java.util.List;
import java.util.Optional;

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

  private static final List<Double> GRID = List.of(0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0);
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
    for (double ratio : GRID) {
      svg.add(
          "<path d='M%d %dH%d' stroke='%s'/>", LEFT, y(ratio), RIGHT, ratio == 1 ? "#555" : "#ddd");
      svg.text(LEFT - 8, y(ratio) + 4, "end", Unit.digits(ratio) + "×");
    }
    List<String> spreads = curves.spreads();
    for (int i = 0; i < spreads.size(); i++) {
      svg.text(x(i, spreads), BOTTOM + 20, "middle", spreads.get(i));
    }
    svg.text((LEFT + RIGHT) / 2.0, BOTTOM + 42, "middle", "bits set");
    for (int i = 0; i < LINES.size(); i++) {
      svg.rectangle(LEFT + 160 * i, 42, 14, 10, LINES.get(i).colour);
      svg.text(LEFT + 160 * i + 20, 51, "start", LINES.get(i).title);
      draw(svg, curves, LINES.get(i));
    }
    return svg.finish();
  }

  /** Joins the points that are percentages. The other spreads stand alone. */
  private static void draw(Svg svg, Curves curves, Line line) {
    List<String> spreads = curves.spreads();
    Optional<Double> before = Optional.empty();
    for (int i = 0; i < spreads.size(); i++) {
      Optional<Double> ratio = curves.worst(line.work, spreads.get(i));
      boolean joins = spreads.get(i).endsWith("%");
      if (ratio.isPresent()) {
        double x = x(i, spreads);
        svg.add("<circle cx='%.1f' cy='%d' r='3.5' fill='%s'/>", x, y(ratio.get()), line.colour);
        if (joins && before.isPresent()) {
          svg.add(
              "<path d='M%.1f %dL%.1f %d' stroke='%s' stroke-width='2'/>",
              x(i - 1, spreads), y(before.get()), x, y(ratio.get()), line.colour);
        }
      }
      before = joins ? ratio : Optional.empty();
    }
  }

  private static double x(int place, List<String> spreads) {
    return LEFT + (place + 0.5) * (RIGHT - LEFT) / spreads.size();
  }

  /** A ratio beyond the grid is drawn at its edge. */
  private static int y(double ratio) {
    double share = Math.log(ratio / GRID.getFirst()) / Math.log(GRID.getLast() / GRID.getFirst());
    return (int) Math.round(BOTTOM - Math.clamp(share, 0, 1) * (BOTTOM - TOP));
  }
}
