package io.bitcellar.tools.dashboard;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.tools.analytics.Inventory;
import io.bitcellar.tools.analytics.Shards;
import io.bitcellar.tools.analytics.output.Answer;
import io.bitcellar.tools.analytics.output.Html;
import io.bitcellar.tools.analytics.output.PlainWords;
import io.bitcellar.tools.cli.Text;
import java.net.URLEncoder;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A report's page: links to the other reports, the form, and the answer. */
final class ReportPage {
  /** A browser takes seconds for more. */
  private static final int MAX_FIGURES = 100_000;

  private static final List<Unit> STEPS =
      List.of(Unit.DAY, Unit.WEEK, Unit.MONTH, Unit.QUARTER, Unit.YEAR);

  private static final Pattern PLACEHOLDER = Pattern.compile("\\{([^{}]+)}");

  private final ReportKind kind;
  private final Address address;
  private final Inventory inventory;

  /** A page takes the API's parameters. The series is under one name, as the form has one field. */
  ReportPage(ReportKind kind, Address asked, Inventory inventory) {
    this.kind = kind;
    this.inventory = inventory;
    List<String> series =
        Stream.of("series", "activity", "keys").flatMap(name -> asked.all(name).stream()).toList();
    address = asked.without("activity", "keys", "format").with("series", series);
  }

  Page ask(Shards shards) {
    String above = tabs() + form().html("Show");
    int series = address.all("series").size();
    if (kind == ReportKind.FUNNEL
        ? series < 2
        : series == 0 && address.first("dataset").isEmpty()) {
      String advice =
          kind == ReportKind.FUNNEL
              ? "Choose two steps or more, in their order."
              : "Choose what to count.";
      return Page.of(
          kind.title(),
          above,
          Html.element(
              "p",
              inventory.series().isEmpty() && kind != ReportKind.COUNT
                  ? HomePage.NO_SERIES
                  : advice));
    }
    return Page.orProblem(
        kind.title(),
        above,
        () -> {
          Set<String> notes = new LinkedHashSet<>();
          Answer answer = Commands.report(kind, address).ask(shards, notes);
          if (hasAudiences()) {
            notes.add("Each figure leads to its people.");
          }
          String figures =
              answer.size() <= MAX_FIGURES
                  ? answer.html(List.copyOf(notes), links())
                  : Html.element(
                      "p",
                      "These are %s, and a page shows at most %s. Choose a longer step or a shorter span, or download them."
                          .formatted(Text.count(answer.size(), "figure"), Text.count(MAX_FIGURES)));
          return Page.of(answer.heading(), above, downloads() + figures);
        });
  }

  private Form form() {
    Map<String, String> series = new LinkedHashMap<>();
    inventory.series().forEach(dated -> series.put(dated.text(), HomePage.nameOf(dated)));
    Map<String, String> breakdowns = inPlainWords(inventory.breakdowns());
    String noSeries =
        address.first("dataset").isEmpty() ? "Choose" : "All of " + address.first("dataset");
    Form form = new Form(address);
    switch (kind) {
      case FUNNEL -> {
        for (int step = 1; step <= Math.max(3, address.all("series").size() + 1); step++) {
          form.choice("Step " + step, "series", "None", series);
        }
        form.text("Within periods", "within", "any");
      }
      case COUNT -> {
        Map<String, String> keys = new LinkedHashMap<>(breakdowns);
        keys.putAll(series);
        form.choice("Keys", "series", noSeries, keys).text("Largest", "top", "all");
      }
      case RETENTION ->
          form.choice("Series", "series", noSeries, series)
              .choice("Cohorts", "cohorts", "First seen", series)
              .text("Periods", "periods", "all")
              .flag("On or after", "on-or-after");
      case TREND ->
          form.choice("Series", "series", noSeries, series).text("Rolling periods", "rolling", "1");
      case GROWTH, FREQUENCY, STICKINESS -> form.choice("Series", "series", noSeries, series);
    }
    Map<String, String> steps = new LinkedHashMap<>();
    STEPS.stream()
        .skip(kind == ReportKind.STICKINESS ? 1 : 0)
        .forEach(unit -> steps.put(unit.toString(), PlainWords.capitalized(unit.toString())));
    form.text("From", "since", "30d, 12w")
        .text("To", "until", "the end")
        .choice("Step", "every", kind == ReportKind.STICKINESS ? "Default" : "As stored", steps)
        .text("Filter", "where", "spend >= 100")
        .choice("Break down by", "by", "Nothing", breakdowns);
    if (!address.all("by").isEmpty()) {
      form.choice("and by", "by", "Nothing", breakdowns);
    }
    boolean sums =
        kind == ReportKind.TREND || kind == ReportKind.RETENTION || kind == ReportKind.COUNT;
    return sums ? form.choice("Sum", "sum", "Nothing", inPlainWords(inventory.columns())) : form;
  }

  /** Each leads to another report on the same series, span, filter and breakdown. */
  private String tabs() {
    Optional<Inventory.Dated> known =
        inventory.series().stream()
            .filter(dated -> dated.text().equals(address.first("series")))
            .findAny()
            .or(
                () ->
                    inventory.series().stream()
                        .findFirst()
                        .filter(_ -> kind == ReportKind.COUNT || address.parameters().isEmpty()));
    StringBuilder tabs = new StringBuilder("<nav>");
    for (ReportKind other : ReportKind.values()) {
      Address next =
          known
              .map(other::on)
              .orElse(Address.of("/" + other).with("series", address.first("series")));
      if (other == ReportKind.COUNT && !inventory.breakdowns().isEmpty()) {
        next = Address.of("/" + other).with("series", inventory.breakdowns().getFirst());
      } else {
        for (String name : List.of("since", "until", "by")) {
          next = next.with(name, address.all(name));
        }
        if (rank(address.first("every")) > rank(next.first("every"))
            || (!address.first("since").isEmpty() && other != ReportKind.STICKINESS)) {
          next = next.with("every", address.first("every"));
        }
      }
      next = next.with("where", address.all("where")).with("dataset", address.all("dataset"));
      tabs.append(
          other == kind
              ? Html.element("b", other.title())
              : Html.link(next.toString(), other.title()));
    }
    return tabs + "</nav>\n";
  }

  private String downloads() {
    Address api = address.at("/api/" + kind);
    return "<p class=\"downloads\">"
        + Html.link(api.with("format", "csv").toString(), "CSV")
        + " "
        + Html.link(api.with("format", "json").toString(), "JSON")
        + "</p>\n";
  }

  private boolean hasAudiences() {
    return kind == ReportKind.GROWTH || kind == ReportKind.RETENTION;
  }

  private Answer.Links links() {
    if (!hasAudiences()) {
      return _ -> (_, _) -> null;
    }
    return segments -> {
      String start =
          address
              .at(AudiencePage.PATH)
              .without("sum", "title")
              .with("report", kind.toString())
              .with("segment", segments)
              .toString();
      return (row, column) ->
          start
              + "&row="
              + URLEncoder.encode(row, UTF_8)
              + "&column="
              + URLEncoder.encode(column, UTF_8);
    };
  }

  private static int rank(String step) {
    return STEPS.stream().map(Unit::toString).toList().indexOf(step);
  }

  /**
   * Tells apart what would read alike: {@code spend}, {@code spend:{date}} and {@code
   * spend:{plan}}.
   */
  private static Map<String, String> inPlainWords(List<String> texts) {
    Map<String, String> labels = new LinkedHashMap<>();
    for (String text : texts) {
      Stream<String> parts =
          PLACEHOLDER
              .matcher(text)
              .results()
              .map(part -> KeyTemplate.namesTime(part.group()) ? "period" : part.group(1))
              .filter(part -> !PlainWords.of(part).equals(PlainWords.of(text)));
      labels.put(
          text, PlainWords.of(text) + parts.map(" per "::concat).collect(Collectors.joining()));
    }
    return labels;
  }
}
