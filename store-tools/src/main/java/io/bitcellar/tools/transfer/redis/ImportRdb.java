package io.bitcellar.tools.transfer.redis;

import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.transfer.DbKey;
import io.bitcellar.tools.transfer.Import;
import io.bitcellar.tools.transfer.ImportOptions;
import java.io.IOException;
import java.util.function.Predicate;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code bitcellar import rdb} */
@Command(
    name = "rdb",
    description = "Load the strings, small lists and small hashes of Redis or Valkey dumps.",
    footer = {
      "  bitcellar import rdb dump.rdb --match 'active:*' --dir data",
      "Without --db, every database of a dump is imported."
    })
public final class ImportRdb extends Subcommand {
  @Mixin private KeyFilter filter;

  @Option(names = "--replace", description = "Overwrite keys that exist.")
  private boolean replaces;

  @Mixin private ImportOptions options;

  @Override
  protected void run() throws IOException {
    Predicate<DbKey> keys = filter.in(options.store().target().namedDatabase());
    try (Import job = new Import(spec(), options);
        SpooledDumps dumps = new SpooledDumps(job, keys, replaces, null)) {
      job.inputs().forEach(dumps::add);
      dumps.importAll(err());
    }
  }
}
