package io.bitcellar.tools.analytics;

import io.bitcellar.Report;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.internal.events.Zones;
import io.bitcellar.tools.analytics.output.Answer;
import io.bitcellar.tools.analytics.output.Html;
import io.bitcellar.tools.analytics.output.Listing;
import io.bitcellar.tools.analytics.output.PlainWords;
import io.bitcellar.tools.calendar.DateFinder;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Terminal;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What all reports share: their options, and how they are printed. */
public abstract class ReportCommand extends QuestionCommand {
  static final String SERIES =
      "A template such as 'active:{date}', or a glob. Default: that of --dataset.";
  static final String SUM =
      "Also sum this column, or this series of columns, over the ids counted.";

  /** A figure of a report, by the labels of its segments, its row and its column. */
  public record Cell(List<String> segments, String row, String column) {}

  private enum Format {
    TABLE,
    CSV,
    JSON
  }

  @Option(
      names = "--every",
      paramLabel = "UNIT",
      description = "Roll the keys up by day, week, month, quarter or year.")
  private @Nullable Unit every;

  @Option(
      names = "--since",
      paramLabel = "DATE",
      description = "The first period, such as 2026-11-01 or 2026-W45, or the last 30d, 12w or 6m.")
  private @Nullable String since;

  @Option(names = "--until", paramLabel = "DATE", description = "The last period.")
  private @Nullable String until;

  @Option(
      names = "--zone",
      paramLabel = "ZONE",
      description =
          "The keys' calendar, which tells whether a period is over. Default: the one they were imported with, else UTC.")
  private @Nullable String zone;

  @Option(
      names = "--where",
      paramLabel = "EXPRESSION",
      description = "Count only the ids that this selects.")
  private @Nullable String where;

  @Option(
      names = "--by",
      paramLabel = "KEYS",
      description =
          "Report on the ids of each of these keys in turn. With 'country:{country}', --sum may use {country} too. Give it twice for each pair.")
  private List<String> by = new ArrayList<>();

  @Option(names = "--title", paramLabel = "TEXT", description = "The report's heading.")
  private @Nullable String title;

  @Option(names = "--format", paramLabel = "FORMAT", description = "table (default), csv or json.")
  private Format format = Format.TABLE;

  @Option(
      names = "--html",
      paramLabel = "FILE",
      description = "Also write a self-contained page with a chart to this file.")
  private @Nullable Path html;

  private @Nullable NamedExpression filter;

  /** Refuses those of the report's own options that are wrong whatever the store holds. */
  void checkOwnUsage() {}

  abstract Answer answer(Question question);

  /** Returns the expression for the ids that one figure counts, before any filter or segment. */
  String idsOf(Question question, String row, String column) {
    throw new WrongUsage("the figures of " + spec().name() + " have no audience");
  }

  @Override
  public final void checkUsage() {
    checkOwnUsage();
    if (by.size() > 2) {
      throw new WrongUsage("--by may be given at most twice");
    }
    spanIn(Zones.of(zone));
    filter = where == null ? null : new NamedExpression(where);
  }

  @Override
  public final void print(Shards shards) throws IOException {
    Set<String> notes = new LinkedHashSet<>();
    Answer answer = ask(shards, notes);
    if (html != null) {
      List<String> remarks = new ArrayList<>(notes);
      shards.unfinished().ifPresent(remarks::addFirst);
      if (where != null) {
        remarks.addFirst("Only ids where " + where);
      }
      Files.writeString(html, Html.page(answer.heading(), answer.html(remarks, Answer.Links.NONE)));
    }
    switch (format) {
      case TABLE -> answer.printTables(out(), Terminal.widthColumns(), Terminal.showsColour());
      case CSV -> answer.printCsv(out(), notes::add);
      case JSON -> answer.printJson(out());
    }
    out().flush();
    notes.forEach(this::warn);
  }

  /** Returns the report, and replaces the notes with what a reader should know of it. */
  public final Answer ask(Shards shards, Set<String> notes) {
    return shards.betweenImports(() -> answer(question(shards, notes))).withTitle(title);
  }

  /** Returns the ids that one figure of the report counts. */
  public final Audience audience(Shards shards, Cell cell) {
    Question question = question(shards, new HashSet<>());
    return question.audience(idsOf(question, cell.row, cell.column), cell.segments);
  }

  /** Refuses a report that names no series, unless a dataset does. */
  final void requireSeries(@Nullable String text, String missing) {
    if (text == null && !hasDataset()) {
      throw new WrongUsage("Missing required " + missing + ". Give it, or --dataset");
    }
  }

  private Question question(Shards shards, Set<String> notes) {
    notes.clear();
    Dataset dataset = dataset(shards).orElse(null);
    if (zone != null) {
      if (dataset != null && !Zones.areSame(zone, shards.zone().getId())) {
        throw new CommandFailure(
            "--zone %s contradicts the dataset '%s', whose zone is %s"
                .formatted(zone, dataset.name(), Zones.nameOf(shards.zone())));
      }
      shards.expectZone(Zones.nameOf(Zones.of(zone)));
    }
    Question question = new Question(shards, dataset, this::spanIn, notes::add);
    if (filter != null) {
      question.restrictTo(filter);
    }
    by.forEach(question::splitBy);
    return question;
  }

  private Span spanIn(ZoneId calendar) {
    Period first = since == null ? null : DateFinder.parseOption("--since", since, calendar);
    Period last = until == null ? null : DateFinder.parseOption("--until", until, calendar);
    if (first != null && last != null && !first.start().isBefore(last.end())) {
      throw new WrongUsage("--since lies after --until");
    }
    return new Span(every(), first, last, calendar);
  }

  /** Returns the step that was asked for. */
  @Nullable Unit every() {
    return every;
  }

  /** Ends the sentence on what a report has counted. */
  static String andSum(String subject, @Nullable String sum) {
    return subject + (sum == null ? "." : ", and their sum of " + PlainWords.of(sum) + ".");
  }

  /** Returns a row for each step. Rows of the steps before those are dropped. */
  static List<Listing.Row> labelled(List<Report.Row> rows, List<Long> steps, Timeline timeline) {
    int leading = rows.size() - steps.size();
    return IntStream.range(0, steps.size())
        .mapToObj(i -> Listing.Row.of(timeline.label(steps.get(i)), rows.get(leading + i)))
        .toList();
  }
}
