package io.bitcellar.tools.catalog;

import io.bitcellar.internal.catalog.Tracker;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.Dropped;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.LedgerBlock;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import java.io.IOException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code bitcellar datasets} */
@Command(
    name = "datasets",
    description = "List the datasets, with their options, series, spans and days without data.",
    footer = "  bitcellar datasets --dir data")
public final class DatasetsCommand extends Subcommand {
  private static final int MAX_GAPS = 12;

  @Mixin private TargetOptions options;

  @Override
  protected void run() throws IOException {
    try (Group group = Group.open(options.targets(), Target.Access.READ)) {
      group.unfinished().ifPresent(this::warn);
      List<Dataset> datasets = group.datasets();
      List<PastImport> imports = PastImport.merged(group.histories());
      List<Dropped> drops = Dropped.all(new StoreCatalog(group.wires().getFirst()));
      for (Dataset dataset : datasets) {
        print(
            dataset,
            imports.stream().filter(past -> past.dataset().equals(dataset.name())).toList(),
            Group.askEach(
                group.wires(), wire -> Tracker.daysOf(new StoreCatalog(wire), dataset.name())),
            drops.stream().filter(dropped -> dropped.dataset().equals(dataset.name())).findAny());
      }
      if (datasets.isEmpty()) {
        err().println("There are no datasets. 'import events --dataset NAME' makes one.");
      }
    }
  }

  private void print(
      Dataset dataset,
      List<PastImport> imports,
      List<List<Integer>> trackedDays,
      Optional<Dropped> dropped) {
    out().println(dataset.name());
    Map<String, List<String>> all = new LinkedHashMap<>(dataset.options());
    dataset.settled().forEach((option, value) -> all.putIfAbsent(option, List.of(value)));
    row(
        "options",
        all.entrySet().stream()
            .map(option -> Dataset.spell(option.getKey(), option.getValue()))
            .collect(Collectors.joining(" ")));
    row(
        "series",
        dataset.templates().stream().map(KeyTemplate::toString).collect(Collectors.joining(", ")));
    if (!imports.isEmpty()) {
      row("imports", Text.count(imports.size()) + ", the last at " + imports.getLast().time());
    }
    int firstDay = dropped.map(Dropped::beforeDay).orElse(Integer.MIN_VALUE);
    List<Integer> ends =
        PastImport.stretchesOf(
            Stream.concat(
                    imports.stream().flatMapToInt(PastImport::eachDay).boxed(),
                    trackedDays.stream().flatMap(List::stream))
                .filter(day -> day >= firstDay && day != LedgerBlock.NO_DAY)
                .collect(Collectors.toCollection(TreeSet::new)));
    if (!ends.isEmpty()) {
      row("span", dateOf(ends.getFirst()) + " to " + dateOf(ends.getLast()));
      row("no data", gapsBetween(ends));
    }
    dropped.ifPresent(drop -> row("dropped", "before " + drop.before()));
  }

  private static String gapsBetween(List<Integer> ends) {
    List<String> gaps = new ArrayList<>();
    for (int i = 1; i + 1 < ends.size(); i += 2) {
      int first = ends.get(i) + 1;
      int last = ends.get(i + 1) - 1;
      gaps.add(dateOf(first) + (first == last ? "" : ".." + dateOf(last)));
    }
    int earlier = Math.max(0, gaps.size() - MAX_GAPS);
    return gaps.isEmpty()
        ? "none"
        : (earlier > 0 ? Text.count(earlier, "earlier gap") + ", " : "")
            + String.join(", ", gaps.subList(earlier, gaps.size()));
  }

  private void row(String label, String text) {
    out().println(String.format("  %-9s", label) + Text.printable(text));
  }

  private static String dateOf(int day) {
    return LocalDate.ofEpochDay(day).toString();
  }
}
