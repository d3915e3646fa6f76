package io.bitcellar.tools.dashboard;

import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.tools.analytics.Inventory;
import io.bitcellar.tools.analytics.Shards;
import io.bitcellar.tools.analytics.output.Html;
import io.bitcellar.tools.analytics.output.PlainWords;
import io.bitcellar.tools.catalog.PastImport;
import io.bitcellar.tools.cli.Text;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The first page: each dataset's last import, and each series' latest figures. */
final class HomePage {
  static final String NO_SERIES =
      "There is no series yet: no key has a date in it. Import some events, or have an application set bits in a key for each day.";

  private static final int MAX_SERIES = 200;
  private static final int MAX_BREAKDOWNS = 50;
  private static final String TITLE = "Overview";
  private static final List<ReportKind> LINKED =
      List.of(ReportKind.GROWTH, ReportKind.RETENTION, ReportKind.FREQUENCY, ReportKind.STICKINESS);

  private HomePage() {}

  static Page of(Inventory inventory, Shards shards) {
    List<Inventory.Dated> series = inventory.series().stream().limit(MAX_SERIES).toList();
    Iterator<List<Long>> counts = Inventory.recentCounts(shards, series).iterator();
    SequencedMap<String, StringBuilder> cards = new LinkedHashMap<>();
    inventory.datasets().forEach(dataset -> cards.put(dataset.name(), new StringBuilder()));
    for (Inventory.Dated dated : series) {
      String dataset = cards.containsKey(dated.dataset()) ? dated.dataset() : "";
      cards.computeIfAbsent(dataset, _ -> new StringBuilder()).append(card(dated, counts.next()));
    }
    Map<String, PastImport> imports = Inventory.lastImports(shards);
    StringBuilder html = new StringBuilder();
    cards.forEach(
        (dataset, own) -> {
          html.append(
              Html.element(
                  "h2",
                  !dataset.isEmpty()
                      ? "Dataset " + dataset
                      : cards.size() > 1 ? "Other series" : "Series"));
          Optional.ofNullable(imports.get(dataset)).map(HomePage::describe).ifPresent(html::append);
          html.append("<div class=\"cards\">" + own + "</div>\n");
        });
    if (series.isEmpty()) {
      html.append(Html.element("p", NO_SERIES));
      html.append(
          Html.element(
              "pre",
              "bitcellar import events FILE --dataset NAME --id user --time time --dictionary users --key 'active:{date}'"));
    }
    if (!inventory.isWhole() || series.size() < inventory.series().size()) {
      html.append(
          Html.element(
              "p",
              "The store has more series than these. A report's address can name any of them."));
    }
    if (!inventory.breakdowns().isEmpty()) {
      html.append(Html.element("h2", "Segments") + "<p class=\"links\">");
      inventory.breakdowns().stream()
          .limit(MAX_BREAKDOWNS)
          .forEach(
              keys ->
                  html.append(
                      Html.link(
                          Address.of("/count").with("series", keys).with("top", "50").toString(),
                          PlainWords.of(keys))));
      html.append("</p>\n");
    }
    return Page.of(TITLE, "", html.toString());
  }

  /** Returns a series' name, with its unit unless that is the usual one. */
  static String nameOf(Inventory.Dated series) {
    Unit unit = series.first().unit();
    return PlainWords.of(series.text()) + (unit == Unit.DAY ? "" : ", by " + unit);
  }

  private static String card(Inventory.Dated series, List<Long> counts) {
    Period last = series.last();
    String before =
        counts.size() < 2
            ? ""
            : ", after "
                + Text.count(counts.get(counts.size() - 2))
                + " the "
                + last.unit()
                + " before";
    String links =
        LINKED.stream()
            .filter(kind -> kind != ReportKind.STICKINESS || last.unit().fitsInto(Unit.DAY))
            .map(kind -> Html.link(kind.on(series).toString(), kind.title()))
            .collect(Collectors.joining());
    return "<section><h3>%s</h3><p class=\"figure\">%s</p>%s%s%s<p class=\"links\">%s</p></section>\n"
        .formatted(
            Html.link(ReportKind.TREND.on(series).toString(), nameOf(series)),
            Text.count(counts.getLast()),
            sparkline(counts),
            Html.element("p", last + before),
            Html.element("p", "Since " + series.first()),
            links);
  }

  /** Draws the counts from zero up, without axes. */
  private static String sparkline(List<Long> counts) {
    double highest = Math.max(1, Collections.max(counts));
    String points =
        IntStream.range(0, counts.size())
            .mapToObj(i -> i + "," + Math.round(100 - 100 * counts.get(i) / highest))
            .collect(Collectors.joining(" "));
    return "<svg class=\"colour0\" aria-hidden=\"true\" viewBox=\"0 0 %s 100\" preserveAspectRatio=\"none\"><polyline class=\"line\" points=\"%s\"/></svg>"
        .formatted(Math.max(1, counts.size() - 1), points);
  }

  private static String describe(PastImport past) {
    String time = past.time().replace('T', ' ').replaceFirst(":\\d\\dZ$", " UTC");
    return Html.element(
        "p",
        "Last import: %s, with %s from %s."
            .formatted(
                time,
                Text.count(past.events(), "event"),
                past.describeFiles().replaceFirst(".*/", "")));
  }
}
