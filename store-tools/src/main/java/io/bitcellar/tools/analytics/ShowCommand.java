package io.bitcellar.tools.analytics;

import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code bitcellar show} */
@Command(
    name = "show",
    description = "List the keys that hold an id.",
    footer = "  bitcellar show 42 --match 'active:*' --dir data")
public final class ShowCommand extends Subcommand {
  @Mixin private IdOptions id;
  @Mixin private TargetOptions options;

  @Override
  protected void run() throws IOException {
    try (Shards shards = Shards.open(options.targets(), Target.Access.READ)) {
      long wanted = id.person(shards).id();
      shards.holding(wanted, id.keys(shards).keys()).forEach(key -> out().println(Text.key(key)));
      shards.unfinished().ifPresent(this::warn);
    }
  }
}
