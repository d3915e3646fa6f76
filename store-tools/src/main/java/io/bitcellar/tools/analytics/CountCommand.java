package io.bitcellar.tools.analytics;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Report;
import io.bitcellar.tools.analytics.output.Answer;
import io.bitcellar.tools.analytics.output.Caption;
import io.bitcellar.tools.analytics.output.Listing;
import io.bitcellar.tools.calendar.Unit;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.cli.WrongUsage;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bitcellar count} */
@Command(
    name = "count",
    description = "Count the ids of each key that matches.",
    footer = "  bitcellar count 'country:*' --top 10 --where paid --dir data")
public final class CountCommand extends ReportCommand {
  @Parameters(paramLabel = "GLOB", description = "The keys.")
  private String glob;

  @Option(
      names = "--top",
      paramLabel = "N",
      description = "Show the N keys with the most ids, largest first.")
  private @Nullable Integer top;

  @Option(
      names = "--sum",
      paramLabel = "COLUMN",
      description = "Also sum this column, or all of this series of columns, over each key's ids.")
  private @Nullable String sum;

  @Override
  void checkUsage() {
    if (top != null && top < 1) {
      throw new WrongUsage("--top must be 1 or more");
    }
  }

  @Override
  Answer answer(Question question) {
    Span span = question.span();
    Unit every = span.every();
    SortedMap<Key, List<Key>> groups = new TreeMap<>();
    Series counted = question.find(glob, Database.Type.STRING);
    if (every != null) {
      counted.requireOneUnit();
    }
    for (Series.Member member : within(span, counted)) {
      Key name =
          every == null
              ? member.key()
              : Series.keyOf(requireNonNull(member.date()).with(every.at(member.period().start())));
      groups.computeIfAbsent(name, _ -> new ArrayList<>()).add(member.key());
    }
    if (sum != null) {
      Series columns = question.find(sum, Database.Type.COLUMN);
      columns.requireOneUnit();
      List<Series.Member> summed = Series.isSeries(sum) ? within(span, columns) : columns.members();
      question.sumAll(summed.stream().map(Series.Member::key).toList());
    }
    Caption caption =
        new Caption(
            "Count",
            "The ids of each key in "
                + glob
                + (sum == null ? "." : ", and their sum of " + sum + "."),
            null,
            null);
    return new Answer(
        caption,
        question.ask(
            Report.Kind.TREND,
            List.of(List.copyOf(groups.values())),
            1,
            rows -> listing(List.copyOf(groups.keySet()), rows)));
  }

  private static List<Series.Member> within(Span span, Series series) {
    series.members().forEach(member -> span.check(series, member));
    List<Series.Member> members =
        series.members().stream()
            .filter(member -> !span.isTooEarly(member) && !span.isTooLate(member))
            .toList();
    if (members.isEmpty()) {
      throw Span.missesAllOf(series);
    }
    return members;
  }

  private Listing listing(List<Key> keys, List<Report.Row> rows) {
    Stream<Integer> order = IntStream.range(0, keys.size()).boxed();
    if (top != null) {
      order =
          order.sorted(Comparator.comparingLong(i -> -rows.get(i).counts().getFirst())).limit(top);
    }
    List<String> columns = sum == null ? List.of("key", "count") : List.of("key", "count", "sum");
    return new Listing(
        Listing.Shape.BARS,
        columns,
        order.map(i -> Listing.Row.of(Text.key(keys.get(i)), rows.get(i))).toList(),
        false);
  }
}
