package io.bitcellar.tools.dashboard;

import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.analytics.QuestionCommand;
import io.bitcellar.tools.analytics.ReportCommand;
import io.bitcellar.tools.analytics.RetentionCommand;
import io.bitcellar.tools.cli.Runner;
import java.io.PrintWriter;
import java.io.Writer;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

/** Turns an address into the command of the command line that answers it. */
final class Commands {
  /** The options that take no value. */
  static final Set<String> FLAGS = Set.of("on-or-after", "list");

  /** The options that only shape an answer. None names a store or a file, or writes. */
  private static final Set<String> OPTIONS =
      Set.of(
          "activity",
          "by",
          "cohorts",
          "dataset",
          "dictionary",
          "every",
          "format",
          "from",
          "limit",
          "list",
          "on-or-after",
          "periods",
          "rolling",
          "since",
          "sum",
          "title",
          "to",
          "top",
          "until",
          "where",
          "within",
          "zone");

  /** What the help calls the arguments that are no options. */
  private static final Set<String> POSITIONALS = Set.of("series", "keys", "expression");

  private Commands() {}

  static ReportCommand report(ReportKind kind, Address address) {
    return parse(kind.command(), address, Writer.nullWriter());
  }

  /** Gives a command the parameters of an address, and a place for its results. */
  static <C extends QuestionCommand> C parse(C command, Address address, Writer out) {
    CommandLine line =
        Runner.prepare(
            new CommandLine(command), new PrintWriter(out), new PrintWriter(Writer.nullWriter()));
    List<String> options = new ArrayList<>();
    List<String> positionals = new ArrayList<>();
    address
        .parameters()
        .forEach(
            (name, values) -> {
              String option =
                  name.equals("series") && command instanceof RetentionCommand ? "activity" : name;
              if (POSITIONALS.contains(option)) {
                positionals.addAll(values);
              } else if (OPTIONS.contains(option)
                  && line.getCommandSpec().findOption(option) != null) {
                values.forEach(value -> options.add("--" + option + "=" + value));
              } else {
                throw new WrongUsage("unknown option '--" + option + "'");
              }
            });
    try {
      line.parseArgs(
          Stream.of(options, List.of("--"), positionals)
              .flatMap(List::stream)
              .toArray(String[]::new));
    } catch (ParameterException e) {
      throw new WrongUsage(Runner.messageOf(e));
    }
    command.checkUsage();
    return command;
  }
}
