package io.bitcellar.tools.transfer.roaring;

import static java.util.Objects.requireNonNullElse;

import io.bitcellar.internal.events.Hashes;
import io.bitcellar.internal.events.IdLimit;
import io.bitcellar.server.internal.commands.roaring.BadRoaring;
import io.bitcellar.server.internal.commands.roaring.BitmapLayout;
import io.bitcellar.server.internal.commands.roaring.IdBatches;
import io.bitcellar.server.internal.commands.roaring.RoaringFile;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.transfer.DbKey;
import io.bitcellar.tools.transfer.Destination;
import io.bitcellar.tools.transfer.Import;
import io.bitcellar.tools.transfer.ImportOptions;
import io.bitcellar.tools.transfer.Input;
import io.bitcellar.tools.transfer.KeyCheck;
import io.bitcellar.tools.transfer.KeyOption;
import io.bitcellar.tools.transfer.Spool;
import io.bitcellar.tools.transfer.SpooledInput;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code bitcellar import roaring} */
@Command(
    name = "roaring",
    description = "Set the bits of Roaring files, 32-bit or 64-bit.",
    footer = "  bitcellar import roaring segments/*.roaring --dir data")
public final class ImportRoaring extends Subcommand {
  @Option(
      names = "--layout",
      paramLabel = "NAME",
      description =
          "Who wrote the files: roaring (the default), clickhouse, doris (also for StarRocks) or croaring.")
  private @Nullable BitmapLayout layout;

  @Mixin private KeyOption keys;
  @Mixin private ImportOptions options;

  @Override
  protected void run() throws IOException {
    keys.check(options.files());
    try (Import job = new Import(spec(), options, false);
        SpooledBitmaps bitmaps = new SpooledBitmaps()) {
      job.inputs().forEach(input -> bitmaps.add(input, keys.keyOf(input, job.database())));
      job.addBits(
          bitmaps, bitmaps.hash, bitmaps.check(job.limit()), "id", new KeyCheck.Claim(null));
    }
  }

  private static String advice(BitmapLayout layout) {
    return "If it is one, add --layout " + layout.name().toLowerCase(Locale.ROOT);
  }

  /** Copies of Roaring files, which are read through a mapping and so take no heap. */
  private final class SpooledBitmaps implements SpooledInput {
    private record Copy(String name, DbKey key, long start, long lengthBytes) {}

    private final Spool spool = new Spool();
    private final List<Copy> copies = new ArrayList<>();
    private long hash;

    /** Copies a file whose ids go to this key. */
    void add(Input input, DbKey key) throws IOException {
      long start = spool.sizeBytes();
      CheckedInputStream bytes = new CheckedInputStream(input.bytes(), new CRC32C());
      copies.add(new Copy(input.name(), key, start, bytes.transferTo(spool)));
      hash += Hashes.mix(Hashes.of(key.key().toString()), bytes.getChecksum().getValue());
    }

    /**
     * Fails unless all files are sound and within the limit, and returns how many ids they hold.
     */
    long check(IdLimit limit) throws IOException {
      long ids = 0;
      try (Arena arena = Arena.ofConfined()) {
        MemorySegment all = spool.map(arena);
        for (Copy copy : copies) {
          try {
            RoaringFile file = open(copy, all);
            RoaringFile.Summary summary =
                layout == null ? file.check(ImportRoaring::advice) : file.check();
            if (Long.compareUnsigned(summary.lastId(), limit.highest()) > 0) {
              throw new BadRoaring(
                  "the id " + Long.toUnsignedString(summary.lastId()) + " " + limit.refusal());
            }
            ids += summary.ids();
          } catch (BadRoaring e) {
            throw new CommandFailure(copy.name() + ": " + e.getMessage(), e);
          }
        }
      }
      return ids;
    }

    @Override
    public void forEachKey(IOConsumer<DbKey> action) throws IOException {
      for (Copy copy : copies) {
        action.accept(copy.key());
      }
    }

    @Override
    public void writeTo(Destination destination) throws IOException {
      try (Arena arena = Arena.ofConfined()) {
        MemorySegment all = spool.map(arena);
        for (Copy copy : copies) {
          IdBatches.write(
              open(copy, all),
              ids -> destination.add(copy.key, ids),
              (first, last) -> destination.fill(copy.key, first, last));
        }
      }
    }

    @Override
    public void close() throws IOException {
      spool.close();
    }

    private RoaringFile open(Copy copy, MemorySegment all) {
      return new RoaringFile(
          all.asSlice(copy.start(), copy.lengthBytes()),
          requireNonNullElse(layout, BitmapLayout.ROARING));
    }
  }
}
