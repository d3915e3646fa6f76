package io.bitcellar.tools.transfer;

import io.bitcellar.tools.transfer.roaring.StagedBitmaps;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** {@code bitcellar import roaring} */
@Command(
    name = "roaring",
    description = "Set the bits of Roaring files in the portable format, 32-bit or 64-bit.",
    footer = "  bitcellar import roaring segments/*.roaring --dir data")
final class ImportRoaring implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private KeyChoice keys;
  @Mixin private ImportOptions options;

  @Override
  public Integer call() throws IOException {
    keys.check(options.files());
    try (Import job = new Import(spec, options, false);
        StagedBitmaps bitmaps = new StagedBitmaps()) {
      job.inputs().forEach(input -> bitmaps.add(input, keys.keyOf(input, job.database())));
      job.addBits(bitmaps, bitmaps.check(job.limit()), "id");
    }
    return 0;
  }
}
