package io.bitcellar.tools.analytics;

import io.bitcellar.Key;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.IdPrinter;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Target;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bitcellar query} */
@Command(
    name = "query",
    description = "Count, list or save the ids that an expression selects.",
    footer = "  bitcellar query 'atleast(5, active:2026-11-*) & ~churned' --dir data")
public final class QueryCommand extends QuestionCommand {
  @Parameters(
      paramLabel = "EXPRESSION",
      description =
          "Keys, globs, ranges of dates and comparisons, combined by ~ & ^ | ( ), any(...), all(...), atleast(k, ...) and"
              + " exactly(k, ...). Put a key that holds such a character in double quotes.")
  private String text;

  @Option(names = "--list", description = "Print the ids, one a line, instead of their count.")
  private boolean list;

  @Option(names = "--limit", paramLabel = "N", description = "With --list: stop after N ids.")
  private @Nullable Long limit;

  @Option(
      names = "--dictionary",
      paramLabel = "KEY",
      description = "With --list: print the ids' names in this dictionary.")
  private @Nullable String dictionary;

  @Option(
      names = "--store",
      paramLabel = "KEY",
      description = "Save the ids in this key, and print their count.")
  private @Nullable String store;

  @Option(names = "--from", paramLabel = "ID", description = "Leave out the ids below this one.")
  private long firstId;

  @Option(names = "--to", paramLabel = "ID", description = "Leave out the ids above this one.")
  private long lastId = Long.MAX_VALUE;

  private @Nullable NamedExpression expression;

  @Override
  public void checkUsage() {
    if (firstId < 0 || lastId < firstId) {
      throw new WrongUsage("--from must be 0 or more, and --to no less than --from");
    }
    if (limit != null && (!list || limit < 0)) {
      throw new WrongUsage("--limit goes with --list, and must be 0 or more");
    }
    if (dictionary != null && !list) {
      throw new WrongUsage("--dictionary goes with --list");
    }
    if (store != null && list) {
      throw new WrongUsage("give either --list or --store");
    }
    expression();
  }

  @Override
  Target.Access access() {
    return store == null ? Target.Access.READ : Target.Access.WRITE;
  }

  @Override
  public void print(Shards shards) {
    Set<String> notes = new LinkedHashSet<>();
    Runnable printer = shards.betweenImports(() -> ask(shards, notes));
    notes.forEach(this::warn);
    printer.run();
  }

  /** Looks up the expression's keys, and replaces the notes with what a reader should know. */
  public Audience audience(Shards shards, Set<String> notes) {
    notes.clear();
    if (!shards.isSingle()) {
      expression().refuseAbsentIds();
    }
    if (expression().selectsAbsentIds) {
      notes.add(
          "This also counts ids that were never seen, up to the end of its longest key. To count only known ids, narrow it by a key, as in 'users & ~paid'.");
    }
    dataset(shards);
    return new Audience(
        shards, new KeyLookup(shards, notes::add).resolve(expression()).within(firstId, lastId));
  }

  private NamedExpression expression() {
    if (expression == null) {
      expression = new NamedExpression(text);
    }
    return expression;
  }

  /** Returns what prints the answer. */
  private Runnable ask(Shards shards, Set<String> notes) {
    Audience audience = audience(shards, notes);
    if (store != null) {
      Key key = Key.of(store); // Only once the keys are known to be right: it may be one of them.
      return () -> out().println(audience.store(key));
    }
    if (!list) {
      long count = audience.count();
      return () -> out().println(count);
    }
    Key names =
        dictionary != null
            ? Key.of(dictionary)
            : audience.dictionary().filter(_ -> hasDataset()).orElse(null);
    if (names == null) {
      audience
          .dictionary()
          .map(Text::key)
          .map("These are a dictionary's ids. --dictionary %s prints their names."::formatted)
          .ifPresent(notes::add);
    }
    audience.takeSnapshot(names);
    IdPrinter printer =
        new IdPrinter(out(), names == null ? null : ids -> shards.names(names, ids));
    return () -> {
      audience.list(limit == null ? Long.MAX_VALUE : limit, printer::print);
      printer.finish(err());
    };
  }
}
