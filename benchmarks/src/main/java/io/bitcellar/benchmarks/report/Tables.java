package io.bitcellar.benchmarks.report;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Shows results as Markdown tables, and as lines for a terminal. */
final class Tables {
  private enum Column {
    WORKLOAD("workload"),
    BITCELLAR("Bitcellar"),
    BASELINE("beside"),
    VALKEY("Valkey"),
    KVROCKS("Kvrocks"),
    RATIO("ratio"),
    MEANS("of means"),
    TARGET("target"),
    VERDICT("result"),
    BANDWIDTH("bandwidth"),
    CHECKPOINTS("checkpoints"),
    NOTE("note");

    final String title;

    Column(String title) {
      this.title = title;
    }
  }

  private Tables() {}

  static String line(Result result) {
    Map<Column, String> cells = cells(result);
    StringBuilder line =
        new StringBuilder("%-34s %-8s".formatted(result.heading().name(), result.verdict().text()));
    if (result.measurement() != null) {
      line.append(
          " %6s %-8s Bitcellar %s, %s"
              .formatted(
                  cells.get(Column.RATIO),
                  "(" + cells.get(Column.TARGET) + ")",
                  cells.get(Column.BITCELLAR),
                  cells.get(Column.BASELINE)));
      for (Column column :
          List.of(
              Column.VALKEY, Column.KVROCKS, Column.MEANS, Column.BANDWIDTH, Column.CHECKPOINTS)) {
        if (cells.containsKey(column)) {
          line.append("; ").append(column.title).append(' ').append(cells.get(column));
        }
      }
    }
    if (!result.note().isEmpty()) {
      line.append(result.measurement() == null ? " " : "; ").append(oneLine(result.note()));
    }
    return line.toString();
  }

  static String markdown(List<Result> results) {
    StringBuilder page = new StringBuilder();
    for (Section section : Section.values()) {
      List<Map<Column, String>> rows =
          results.stream()
              .filter(result -> result.heading().section() == section)
              .map(Tables::cells)
              .toList();
      if (!rows.isEmpty()) {
        page.append("## ").append(section.heading).append("\n\n").append(table(rows)).append('\n');
      }
    }
    results.stream()
        .map(Result::run)
        .filter(run -> !run.isEmpty())
        .distinct()
        .forEach(run -> page.append("- Measured on ").append(escape(run)).append('\n'));
    return page.toString();
  }

  private static String table(List<Map<Column, String>> rows) {
    List<Column> used =
        rows.stream().flatMap(row -> row.keySet().stream()).distinct().sorted().toList();
    StringBuilder table = new StringBuilder(row(used, column -> column.title));
    table.append(row(used, _ -> "---"));
    rows.forEach(cells -> table.append(row(used, c -> escape(cells.getOrDefault(c, "")))));
    return table.toString();
  }

  private static String row(List<Column> columns, Function<Column, String> cell) {
    return columns.stream().map(cell).collect(Collectors.joining(" | ", "| ", " |\n"));
  }

  private static Map<Column, String> cells(Result result) {
    Target target = result.heading().target();
    Map<Column, String> cells = new EnumMap<>(Column.class);
    cells.put(Column.WORKLOAD, result.heading().title());
    cells.put(Column.TARGET, target.text());
    cells.put(Column.VERDICT, result.verdict().text());
    cells.put(Column.NOTE, result.note());
    Measurement m = result.measurement();
    if (m != null) {
      cells.put(Column.BITCELLAR, m.bitcellar().format(m.unit()));
      cells.put(Column.BASELINE, m.baselineName() + " " + m.baseline().format(m.unit()));
      cells.put(Column.RATIO, Unit.digits(Result.ratio(result.heading(), m)));
      cells.put(Column.VALKEY, m.formatOther(Column.VALKEY.title));
      cells.put(Column.KVROCKS, m.formatOther(Column.KVROCKS.title));
      cells.put(Column.BANDWIDTH, m.bandwidthShare());
      if (m.checkpoints() != null) {
        // A median leaves out the rounds that a checkpoint slowed. A mean does not.
        double ofMeans = target.ratioOf(m.bitcellar().mean(), m.baseline().mean());
        cells.put(Column.MEANS, Unit.digits(ofMeans));
        cells.put(Column.CHECKPOINTS, m.checkpoints().toString());
      }
    }
    cells.values().removeIf(String::isEmpty);
    return cells;
  }

  private static String oneLine(String text) {
    return text.replaceAll("\\p{Cntrl}+", " ");
  }

  private static String escape(String text) {
    return oneLine(text).replaceAll("[\\\\|<>*_`\\[\\]~&$]", "\\\\$0");
  }
}
