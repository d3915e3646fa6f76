package io.bitcellar.benchmarks.report;

import com.google.errorprone.annotations.FormatMethod;
import java.util.Locale;

/** A picture with a title, drawn element by element. */
final class Svg {
  private final StringBuilder svg = new StringBuilder();

  Svg(int width, int height, String title) {
    add(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' width='%1$d' height='%2$d'"
            + " font-family='Helvetica, Arial, sans-serif' font-size='12' fill='#222'>",
        width, height);
    add("<rect width='100%%' height='100%%' fill='#fff'/>");
    add("<text x='16' y='26' font-size='16' font-weight='bold'>%s</text>", escape(title));
  }

  void rectangle(double x, int y, double width, int height, String colour) {
    add("<rect x='%.1f' y='%d' width='%.1f' height='%d' fill='%s'/>", x, y, width, height, colour);
  }

  void text(double x, int y, String anchor, String text) {
    add("<text x='%.1f' y='%d' text-anchor='%s'>%s</text>", x, y, anchor, escape(text));
  }

  @FormatMethod
  void add(String format, Object... arguments) {
    svg.append(String.format(Locale.ROOT, format, arguments)).append('\n');
  }

  String finish() {
    return svg + "</svg>\n";
  }

  private static String escape(String text) {
    return text.replace("&", "&amp;").replace("<", "&lt;");
  }
}
