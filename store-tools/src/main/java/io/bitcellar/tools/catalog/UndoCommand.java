package io.bitcellar.tools.catalog;

import io.bitcellar.internal.events.GroupImports;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import io.bitcellar.tools.target.Wire;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code bitcellar undo} */
@Command(
    name = "undo",
    description = "Take the latest import of events or ids out again.",
    footer = "  bitcellar undo --dir data")
public final class UndoCommand extends Subcommand {
  @Mixin private TargetOptions options;

  @Override
  protected void run() throws IOException {
    try (Group group = Group.open(options.targets(), Target.Access.WRITE)) {
      group.requireOneStore();
      List<List<PastImport>> before = group.histories();
      List<Wire> stores =
          group.placement().isShard() ? shardsWithLatest(group, before) : group.wires();
      if (stores.size() > 1) {
        Group.askEach(stores, wire -> wire.call("BIT.CHANGE", "UNDO", "DRYRUN"));
      }
      long keys = undoOn(stores);
      // Another import may have ended meanwhile, and been the one that was undone.
      List<PastImport> gone = new ArrayList<>(PastImport.merged(before));
      PastImport.merged(group.histories()).forEach(gone::remove);
      PastImport undone = gone.size() == 1 ? gone.getFirst() : null;
      if (undone != null && undone.nextEpoch() > 0) {
        warn(
            "Undid the latest batch of "
                + undone.describeFiles()
                + ". Spark will not send it again.");
        return;
      }
      String which =
          undone == null
              ? "latest import"
              : "import of " + undone.describeFiles() + " at " + undone.time();
      String summary =
          "Undid the "
              + which
              + (stores.size() > 1
                  ? ", on " + Text.count(stores.size(), "shard")
                  : ", in " + Text.count(keys, "key"))
              + ".";
      if (undone != null && undone.knownEvents() > 0) {
        summary +=
            " Its %s came with earlier imports, which stay."
                .formatted(Text.count(undone.knownEvents(), "known event"));
      }
      err().println(Text.printable(summary));
    }
  }

  /** Returns the most keys that any has changed. */
  private static long undoOn(List<Wire> stores) {
    try {
      return Collections.max(Group.askEach(stores, wire -> (Long) wire.call("BIT.CHANGE", "UNDO")));
    } catch (CompletionException e) {
      throw new CommandFailure(
          FailureText.explain(e).orElseThrow(() -> e)
              + ". The other shards may have undone it: run undo again, or the import",
          e);
    }
  }

  /**
   * Returns all shards or, if the latest import or an undo of it has reached only some, those that
   * have that import. With X on shard 0 alone, the latest runs are X and an earlier W, and X is
   * chosen, as fewer shards have it.
   */
  private static List<Wire> shardsWithLatest(Group group, List<List<PastImport>> histories) {
    if (group.refresh().stream().anyMatch(ShardStatus::isChanging)) {
      throw new CommandFailure("an import is running");
    }
    List<String> latest =
        Group.askEach(group.wires(), wire -> GroupImports.of(new StoreCatalog(wire)).lastRun());
    List<Integer> chosen = List.of();
    for (String run : latest) {
      List<Long> times =
          histories.stream().map(history -> PastImport.timesOf(run, history)).toList();
      List<Integer> having =
          IntStream.range(0, times.size())
              .filter(place -> times.get(place).equals(Collections.max(times)))
              .boxed()
              .toList();
      if (having.stream().map(latest::get).allMatch(run::equals)
          && (chosen.isEmpty() || having.size() < chosen.size())) {
        chosen = having;
      }
    }
    if (chosen.isEmpty()) {
      throw new CommandFailure(
          "the shards took their imports in different orders, so there is no latest one to undo");
    }
    return chosen.stream().map(group.wires()::get).toList();
  }
}
