package io.bitcellar.tools.transfer;

import io.bitcellar.tools.transfer.ids.IdListReader;
import io.bitcellar.tools.transfer.input.IdParser;
import io.bitcellar.tools.transfer.spool.BitSorter;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** {@code bitcellar import ids} */
@Command(
    name = "ids",
    description = "Set the bits that files list, separated by commas, spaces or lines.",
    footer = "  bitcellar import ids customers.txt --key customers --dir data")
final class ImportIds implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private KeyChoice keys;
  @Mixin private TextOptions text;
  @Mixin private ImportOptions options;
  private long ids;

  @Override
  public Integer call() throws IOException {
    keys.check(options.files());
    try (Import job = new Import(spec, options, text.skipsBadRows());
        BitSorter sorter = new BitSorter()) {
      IdParser parser = new IdParser(job.limit());
      job.inputs()
          .forEach(
              input -> {
                BitSorter.Slot slot = new BitSorter.Slot(keys.keyOf(input, job.database()));
                ids +=
                    new IdListReader(input, parser, job.report(), id -> sorter.add(slot, id))
                        .read(text.open(input, job.report()));
              });
      job.addBits(sorter, ids, "id");
    }
    return 0;
  }
}
