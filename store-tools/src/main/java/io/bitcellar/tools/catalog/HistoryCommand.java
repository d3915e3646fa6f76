package io.bitcellar.tools.catalog;

import com.google.gson.JsonArray;
import io.bitcellar.internal.events.CatalogReader;
import io.bitcellar.internal.events.GroupImports;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.Json;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.cli.TextTable;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code bitcellar history} */
@Command(
    name = "history",
    description = "List the imports: when each ran, and its files, events and amounts.",
    footer = "  bitcellar history --dataset shop --dir data")
public final class HistoryCommand extends Subcommand {
  @Option(
      names = "--dataset",
      paramLabel = "NAME",
      description = "Only the imports of this dataset.")
  private @Nullable String dataset;

  @Option(names = "--json", description = "Print JSON, which names up to 16 files of each import.")
  private boolean isJson;

  @Option(
      names = "--settle",
      description =
          "Accept the unfinished imports of a group as they are, if they cannot be run again.")
  private boolean settles;

  @Mixin private TargetOptions options;

  @Override
  protected void run() throws IOException {
    List<PastImport> imports;
    try (Group group =
        Group.open(options.targets(), settles ? Target.Access.WRITE : Target.Access.READ)) {
      if (settles) {
        settle(group);
      }
      group.unfinished().ifPresent(this::warn);
      String wanted = dataset == null ? null : group.dataset(dataset).name();
      imports =
          PastImport.merged(group.histories()).stream()
              .filter(past -> wanted == null || past.dataset().equals(wanted))
              .toList();
    }
    if (isJson) {
      JsonArray document = CatalogReader.JSON.toJsonTree(imports).getAsJsonArray();
      document.forEach(
          past -> Stream.of("days", "run", "nextEpoch").forEach(past.getAsJsonObject()::remove));
      Json.print(document, out());
      return;
    }
    TextTable table = new TextTable();
    table.add("when", "dataset", "events", "known", "amounts", "files");
    for (PastImport past : imports) {
      BigDecimal amount = past.amount();
      table.add(
          past.time(),
          past.dataset().isEmpty() ? "-" : past.dataset(),
          Text.count(past.events()),
          amount == null ? "-" : Text.count(past.knownEvents()),
          amount == null ? "-" : Text.number(amount),
          Text.printable(past.describeFiles()));
    }
    table.print(out());
  }

  /** Records each unfinished import, without any events, on the shards that lack it. */
  private void settle(Group group) {
    if (!group.placement().isShard()) {
      throw new WrongUsage("--settle goes with a group of shards");
    }
    boolean hasSettledOne;
    do {
      GroupChange change = GroupChange.begin(group, false, err());
      List<List<PastImport>> histories = group.histories();
      Optional<PastImport> unfinished = PastImport.firstUnfinished(histories);
      unfinished.ifPresent(
          past ->
              change.forEachPart(
                  part -> {
                    long lacking =
                        Collections.max(past.timesIn(histories))
                            - past.timesIn(histories).get(change.placeOf(part));
                    if (lacking > 0) {
                      change.record(
                          part,
                          past.withoutEvents(past.nextEpoch() > 0 ? lacking : 1),
                          GroupImports.of(part.catalog()).addresses());
                    }
                  }));
      change.commit(false);
      unfinished.ifPresent(
          past ->
              warn("Settled the import of " + past.describeFiles() + " at " + past.time() + "."));
      hasSettledOne = unfinished.isPresent();
    } while (hasSettledOne);
    group.refresh();
  }
}
