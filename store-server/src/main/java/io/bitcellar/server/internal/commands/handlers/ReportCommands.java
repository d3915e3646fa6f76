package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.HEAVY;
import static io.bitcellar.server.internal.commands.Flag.READ;

import io.bitcellar.Key;
import io.bitcellar.Report;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;

/** The BIT. commands that answer a {@link Report}. */
final class ReportCommands {
  private static final String SHARED = " [WHERE expression] [BY series]";

  private static final String SUMS = " [SUM series [SUM series ...]]";
  private static final Set<String> REPEATABLE = Set.of("THEN", "SUM");
  private static final Set<String> FLAGS = Set.of("ATLEAST", "ONORAFTER");

  private ReportCommands() {}

  static void register(Section section) {
    add(
        section,
        Report.Kind.TREND,
        "[ROLLING n]" + SHARED + SUMS,
        "Returns a row for each period: how many ids are in it, or in the last n.");
    add(
        section,
        Report.Kind.GROWTH,
        SHARED.strip(),
        "Returns a row for each period: how many ids are active, new, retained, resurrected and churned.");
    add(
        section,
        Report.Kind.RETENTION,
        "[COHORTS series] [PERIODS n] [ONORAFTER]" + SHARED + SUMS,
        "Returns a row for each cohort: its size, and how many of it are active in its own and each later period.");
    add(
        section,
        Report.Kind.FUNNEL,
        "[THEN series [THEN series ...]] [WITHIN n] [TIMES numbers] [ATLEAST]" + SHARED,
        "Returns a row for each step: how many ids took all steps up to it in order, within n periods of their first.");
    add(
        section,
        Report.Kind.FREQUENCY,
        SHARED.strip(),
        "Returns a row for 1, 2 and so on: how many ids are in exactly so many periods.");
  }

  private static void add(Section section, Report.Kind kind, String options, String summary) {
    section
        .add(
            "BIT." + kind + " series numkeys key [key ...] " + options,
            (session, arguments, reply) -> {
              Report report = parse(kind, arguments);
              session.readHeavily(
                  reply,
                  () -> session.database().background().report(report),
                  ReportCommands::rows);
            },
            READ,
            HEAVY)
        .summary(summary);
  }

  private static Report parse(Report.Kind kind, Arguments arguments) {
    List<Key> keys = Parse.countedKeys(arguments, 2, "numkeys");
    Report report = Report.of(kind, keys, text(arguments, 1));
    Set<String> given = new HashSet<>();
    List<String> sums = new ArrayList<>();
    for (int index = 3 + keys.size(); index < arguments.count(); index++) {
      String option = arguments.excerpt(index).toUpperCase(Locale.ROOT);
      if (!optionsOf(kind).contains(option)
          || (!given.add(option) && !REPEATABLE.contains(option))) {
        throw CommandException.syntax();
      }
      if (!FLAGS.contains(option)) {
        Parse.needValues(arguments, index++, 1);
      }
      switch (option) {
        case "ATLEAST" -> report = report.withAtLeast();
        case "ONORAFTER" -> report = report.withOnOrAfter();
        case "WHERE" -> report = report.withWhere(text(arguments, index));
        case "BY" -> report = report.withBy(text(arguments, index));
        case "SUM" -> sums.add(text(arguments, index));
        case "TIMES" -> report = report.withTimes(times(text(arguments, index)));
        case "COHORTS", "THEN" -> report = report.withSeries(text(arguments, index));
        default ->
            report = report.withWindow(Math.clamp(arguments.integer(index), -1, Integer.MAX_VALUE));
      }
    }
    return report.withSums(sums);
  }

  private static List<Long> times(String text) {
    String rule =
        "ERR TIMES takes whole numbers with commas between them, in at most "
            + Report.MAX_SERIES_LENGTH
            + " characters";
    if (text.length() > Report.MAX_SERIES_LENGTH) {
      throw new CommandException(rule);
    }
    try {
      return Stream.of(text.split(",", -1)).map(time -> Long.valueOf(time.strip())).toList();
    } catch (NumberFormatException _) {
      throw new CommandException(rule);
    }
  }

  private static List<String> optionsOf(Report.Kind kind) {
    return switch (kind) {
      case TREND -> List.of("WHERE", "BY", "ROLLING", "SUM");
      case GROWTH, FREQUENCY -> List.of("WHERE", "BY");
      case RETENTION -> List.of("WHERE", "BY", "COHORTS", "PERIODS", "ONORAFTER", "SUM");
      case FUNNEL -> List.of("WHERE", "BY", "THEN", "WITHIN", "TIMES", "ATLEAST");
    };
  }

  /** One character past the limit is enough for the store to refuse it. */
  private static String text(Arguments arguments, int index) {
    return arguments.excerpt(index, Report.MAX_SERIES_LENGTH + 1);
  }

  private static void rows(Reply reply, List<Report.Row> rows) {
    reply.array(rows.size());
    for (Report.Row row : rows) {
      reply.array(row.counts().size() + row.sums().size());
      row.counts().forEach(reply::integer);
      row.sums().forEach(sum -> reply.bulk(sum.toPlainString()));
    }
  }
}
