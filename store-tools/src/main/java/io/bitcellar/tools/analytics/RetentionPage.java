package io.bitcellar.tools.analytics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.bitcellar.tools.analytics.Retention.Cohort;
import io.bitcellar.tools.analytics.Retention.Share;
import io.bitcellar.tools.cli.Text;
import java.io.IOException;
import java.io.InputStream;
import java.io.Writer;
import java.util.Locale;
import java.util.Optional;

/** A triangle as a heat map: one HTML page that runs no script and loads nothing. */
final class RetentionPage {

  private final Retention retention;
  private final Heat heat;
  private final Writer page;

  private RetentionPage(Retention retention, Writer page) {
    this.retention = retention;
    this.heat = new Heat(retention);
    this.page = page;
  }

  static void write(Retention retention, Writer page) throws IOException {
    new RetentionPage(retention, page).writePage();
  }

  private void writePage() throws IOException {
    writeHead();
    page.write("<thead><tr><th scope=\"col\">Cohort</th><th scope=\"col\">Size</th>");
    for (int period = 0, count = retention.periodCount(); period < count; period++) {
      page.write("<th scope=\"col\">+" + period + "</th>");
    }
    page.write("</tr></thead>\n<tbody>\n");
    for (Cohort cohort : retention.cohorts()) {
      writeRow(cohort);
    }
    page.write("</tbody>\n<tfoot>\n");
    writeRow(retention.overall());
    page.write("</tfoot>\n</table></div>\n<p class=\"legend\">0% ");
    for (int level = 0; level < Heat.LEVELS; level++) {
      page.write("<span class=\"heat" + level + "\"></span>");
    }
    page.write(String.format(Locale.ROOT, " %.1f%% or more</p>\n", 100 * heat.highestFraction()));
    page.write("</body>\n</html>\n");
  }

  private void writeHead() throws IOException {
    page.write(
        """
      <!DOCTYPE html>
      <html lang="en">
      <head>
      <meta charset="utf-8">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
      <title>Retention of %1$s</title>
      <style>
      %3$s</style>
      </head>
      <body>
      <h1>Retention</h1>
      <p>The share of each cohort in <code>%1$s</code> that is in <code>%2$s</code>,
      by periods since the cohort's own.</p>
      <div class="scroll"><table>
      """
            .formatted(escape(retention.cohortGlob()), escape(retention.activityGlob()), style()));
  }

  private void writeRow(Cohort cohort) throws IOException {
    page.write("<tr><th scope=\"row\">" + escape(cohort.label()) + "</th>");
    page.write("<td>" + Text.count(cohort.size()) + "</td>");
    for (Optional<Share> cell : cohort.periods()) {
      String attributes = cell.map(this::attributes).orElse("title=\"no activity key\"");
      page.write("<td " + attributes + ">" + RetentionText.percentage(cell) + "</td>");
    }
    page.write("</tr>\n");
  }

  private String attributes(Share share) {
    String counts = Text.count(share.active()) + " of " + Text.count(share.size());
    return "class=\"heat" + heat.level(share) + "\" title=\"" + counts + "\"";
  }

  private static String style() throws IOException {
    try (InputStream css = RetentionPage.class.getResourceAsStream("retention.css")) {
      return new String(requireNonNull(css).readAllBytes(), UTF_8);
    }
  }

  /** For the content of an element. Users' text never goes into an attribute. */
  private static String escape(String text) {
    return Text.printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
  }
}
