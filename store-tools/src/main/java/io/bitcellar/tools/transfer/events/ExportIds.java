package io.bitcellar.tools.transfer.events;

import io.bitcellar.Key;
import io.bitcellar.tools.analytics.Audience;
import io.bitcellar.tools.analytics.Shards;
import io.bitcellar.tools.cli.IdPrinter;
import io.bitcellar.tools.cli.Progress;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.cli.Terminal;
import io.bitcellar.tools.transfer.Export;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bitcellar export ids} */
@Command(
    name = "ids",
    description = "Print the offsets of a key's set bits, one on each line.",
    footer = "  bitcellar export ids active:2026-11-30 --dir data > ids.txt")
public final class ExportIds extends Subcommand {

  @Parameters(paramLabel = "KEY", description = "The key to export.")
  private String name;

  @Mixin private Export export;

  @Option(
      names = "--dictionary",
      paramLabel = "KEY",
      description = "Print the ids' names in this dictionary.")
  private @Nullable String dictionary;

  private long exported;

  @Override
  protected void run() throws IOException {
    try (Shards shards = export.open()) {
      Audience audience = export.snapshot(shards, "$1", name, dictionary);
      Key names = dictionary == null ? null : Key.of(dictionary);
      IdPrinter printer =
          new IdPrinter(out(), names == null ? null : ids -> shards.names(names, ids));
      long total = audience.count();
      // On a terminal that shows the ids, a bar would be drawn among them.
      try (Progress progress =
          Terminal.showsResults() ? null : Progress.ofCount("Exporting", total)) {
        audience.list(
            Long.MAX_VALUE,
            ids -> {
              printer.print(ids);
              exported += ids.length;
              if (progress != null) {
                progress.set(exported, total);
              }
            });
      }
      printer.finish(err());
    }
    export.printSummary(exported, "id", ".");
  }
}
