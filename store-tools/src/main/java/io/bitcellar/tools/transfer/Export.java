package io.bitcellar.tools.transfer;

import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.tools.analytics.Audience;
import io.bitcellar.tools.analytics.Shards;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** What the exports of one key share: the store, the key's dictionary, and the summary. */
public final class Export {
  @Spec(Spec.Target.MIXEE)
  private CommandSpec spec;

  @Mixin private TargetOptions options;
  private long startNanos;

  /** Connects to a store that exists, or to all shards of a group. */
  public Shards open() throws IOException {
    startNanos = System.nanoTime();
    Shards shards = Shards.open(options.targets(), Target.Access.READ);
    try {
      shards.group().requireOneStore();
      shards.unfinished().ifPresent(spec.commandLine().getErr()::println);
      return shards;
    } catch (RuntimeException e) {
      try (shards) {
        throw e;
      }
    }
  }

  /** Returns the key of a name, or fails if the store lacks it. */
  public Key existing(Shards shards, String name) {
    if (shards.type(Key.of(name)) == null) {
      throw noSuchKey(name);
    }
    return Key.of(name);
  }

  /**
   * Returns the ids that an expression selects of a key, and makes all further reads see a snapshot
   * of that and any dictionary. Fails if either is missing, or if the key's ids are known not to be
   * that dictionary's.
   */
  public Audience snapshot(
      Shards shards, String expression, String name, @Nullable String dictionary) {
    Key names = dictionary == null ? null : existing(shards, dictionary);
    Audience audience = new Audience(shards, Query.of(expression, List.of(Key.of(name))));
    audience.takeSnapshot(names);
    existing(shards, name);
    return audience;
  }

  public CommandFailure noSuchKey(String name) {
    return new CommandFailure(
        "there is no key " + new DbKey(options.targets().getFirst().database(), Key.of(name)));
  }

  /** Says how much was exported, in a sentence that goes on with {@code end}. */
  public void printSummary(long count, String noun, String end) {
    PrintWriter err = spec.commandLine().getErr();
    err.println("Exported " + Text.count(count, noun) + " in " + Text.timeSince(startNanos) + end);
  }
}
