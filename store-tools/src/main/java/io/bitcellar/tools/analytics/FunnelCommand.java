package io.bitcellar.tools.analytics;

import io.bitcellar.Key;
import io.bitcellar.Report;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.analytics.output.Answer;
import io.bitcellar.tools.analytics.output.Caption;
import io.bitcellar.tools.analytics.output.Funnel;
import io.bitcellar.tools.cli.Text;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bitcellar funnel} */
@Command(
    name = "funnel",
    description = "Count the ids that take some steps in order.",
    footer =
        "  bitcellar funnel 'view:{date}' 'cart:{date}' 'buy:{date}' \\%n    --within 7 --dir data")
public final class FunnelCommand extends ReportCommand {
  @Parameters(
      paramLabel = "SERIES",
      arity = "2..*",
      description =
          "The steps, each a template or a glob. With --dataset, 'buy' may stand for 'buy:{date}'.")
  private List<String> texts;

  @Option(
      names = "--within",
      paramLabel = "N",
      description = "Allow at most N periods after an id's first. Default: any number.")
  private int within = Integer.MAX_VALUE;

  @Override
  void checkOwnUsage() {
    if (within < 0) {
      throw new WrongUsage("--within must be 0 or more");
    }
    if (texts.size() > Report.MAX_STEPS) {
      throw new WrongUsage("a funnel has at most " + Report.MAX_STEPS + " steps");
    }
  }

  @Override
  Answer answer(Question question) {
    List<Series> all = texts.stream().map(question::series).toList();
    Timeline timeline = question.timeline(all);
    List<Long> steps = timeline.over(all);
    // Steps are compared in the finest unit that all series show. Only the window counts in the
    // steps of --every.
    Unit unit =
        question.span().every() == null
            ? null
            : all.stream().map(Series::unit).max(Comparator.naturalOrder()).orElseThrow();
    NavigableMap<Long, Long> times = new TreeMap<>();
    List<Map<Long, List<Key>>> keys = new ArrayList<>();
    for (Series series : all) {
      timeline.noteGaps(series, steps, steps.getFirst(), steps.getLast());
      Map<Long, List<Key>> own = new HashMap<>();
      var placed = timeline.place(series).subMap(steps.getFirst(), true, steps.getLast(), true);
      placed.forEach(
          (step, members) -> {
            for (Series.Member member : members) {
              long period = unit == null ? step : unit.at(member.period().start()).number();
              times.put(period, step - steps.getFirst());
              own.computeIfAbsent(period, _ -> new ArrayList<>()).add(member.key());
            }
          });
      keys.add(own);
    }
    if (times.isEmpty()) {
      times.put(0L, 0L); // A series needs a period, even if the span holds no key.
    }
    List<List<List<Key>>> periods = new ArrayList<>();
    for (Map<Long, List<Key>> own : keys) {
      periods.add(times.keySet().stream().map(at -> own.getOrDefault(at, List.of())).toList());
    }
    Report report =
        question
            .report(Report.Kind.FUNNEL, periods, within)
            .withTimes(List.copyOf(times.values()))
            .withAtLeast();
    List<Answer.Section> sections = question.ask(report, rows -> figures(all, rows));
    String subject =
        "The ids that took these steps in order from %s to %s%s."
            .formatted(
                timeline.label(steps.getFirst()),
                timeline.label(steps.getLast()),
                within == Integer.MAX_VALUE
                    ? ""
                    : ", within " + Text.count(within, "period") + " of their first");
    Caption caption =
        timeline.finish(
            "Funnel: " + all.getFirst().name() + " to " + all.getLast().name(), subject, all);
    boolean hasRange =
        sections.stream()
            .anyMatch(section -> section.figures() instanceof Funnel funnel && funnel.hasRange());
    return new Answer(
        hasRange ? caption.withUnordered(unit == null ? "period" : unit.toString()) : caption,
        sections);
  }

  private static Funnel figures(List<Series> all, List<Report.Row> rows) {
    List<Funnel.Step> steps = new ArrayList<>();
    for (int i = 0; i < rows.size(); i++) {
      List<Long> counts = rows.get(i).counts();
      steps.add(new Funnel.Step(all.get(i).text(), counts.getFirst(), counts.getLast()));
    }
    return new Funnel(steps);
  }
}
