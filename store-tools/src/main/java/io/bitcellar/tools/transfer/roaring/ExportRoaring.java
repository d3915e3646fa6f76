package io.bitcellar.tools.transfer.roaring;

import io.bitcellar.Key;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.server.internal.commands.roaring.RoaringFile;
import io.bitcellar.tools.analytics.Shards;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.OutputFile;
import io.bitcellar.tools.cli.Progress;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.target.Wire;
import io.bitcellar.tools.transfer.Export;
import io.bitcellar.tools.transfer.Inputs;
import io.bitcellar.tools.transfer.Spool;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bitcellar export roaring} */
@Command(
    name = "roaring",
    description = "Write a key's set bits as a Roaring file in the portable format.",
    footer = "  bitcellar export roaring customers --output customers.roaring --dir data")
public final class ExportRoaring extends Subcommand {
  @Option(
      names = "--output",
      required = true,
      paramLabel = "FILE",
      description = OutputFile.DESCRIPTION)
  private Path output;

  @Option(
      names = "--bits",
      paramLabel = "32|64",
      description = "The width of the format. Default: 32, unless an id needs 64.")
  private @Nullable Integer bits;

  @Parameters(paramLabel = "KEY", description = "The key to export.")
  private String name;

  @Mixin private Export export;

  @Override
  protected void run() throws IOException {
    if (bits != null && bits != Integer.SIZE && bits != Long.SIZE) {
      throw new WrongUsage("--bits must be 32 or 64");
    }
    try (Shards shards = export.open();
        OutputFile file = new OutputFile(output);
        Spool spool = new Spool();
        Arena arena = Arena.ofConfined()) {
      if (shards.group().placement().isShard()) {
        throw new CommandFailure(
            "a group of shards has no Roaring file of its own. Use: export ids");
      }
      copy(shards.group().wires().getFirst(), spool);
      RoaringFile bitmap = new RoaringFile(spool.map(arena));
      long ids = bitmap.check().ids();
      int needed = bitmap.isNarrow() ? Integer.SIZE : Long.SIZE;
      int width = Objects.requireNonNullElse(bits, needed);
      if (width < needed) {
        throw new CommandFailure("the key has ids from 2^32 on, which need --bits 64");
      }
      if (width == needed) {
        spool.read().transferTo(file.stream());
      } else if (ids == 0) {
        file.stream().write(new byte[Long.BYTES]);
      } else {
        // One bucket, whose upper half is zero.
        file.stream().write(Arrays.copyOf(new byte[] {1}, Long.BYTES + Integer.BYTES));
        spool.read().transferTo(file.stream());
      }
      file.commit();
      export.printSummary(ids, "id", ", in the " + width + "-bit format.");
    }
  }

  /** Copies the key's bits at one moment in the portable format, with 32 bits if they suffice. */
  private void copy(Wire wire, Spool spool) {
    try (Progress progress = Progress.ofBytes("Exporting", Progress.UNKNOWN)) {
      wire.drain();
      wire.write("BIT.EXPORT", Key.of(name));
      wire.readBulk((_, bytes) -> Inputs.counted(bytes, progress).transferTo(spool));
    }
    if (spool.sizeBytes() == 0) {
      throw export.noSuchKey(name);
    }
  }
}
