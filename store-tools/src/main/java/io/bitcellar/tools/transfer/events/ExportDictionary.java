package io.bitcellar.tools.transfer.events;

import de.siegmar.fastcsv.writer.CsvWriter;
import io.bitcellar.Key;
import io.bitcellar.tools.analytics.Shards;
import io.bitcellar.tools.cli.Csv;
import io.bitcellar.tools.cli.NameText;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.transfer.Export;
import java.io.IOException;
import java.util.stream.LongStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code bitcellar export dictionary}. {@link ImportDictionary} describes the table. */
@Command(
    name = "dictionary",
    description =
        "Print a dictionary as CSV, which import dictionary reads back with the same ids.",
    footer = "  bitcellar export dictionary users --dir data > users.csv")
public final class ExportDictionary extends Subcommand {

  @Parameters(paramLabel = "KEY", description = "The dictionary.")
  private String name;

  @Mixin private Export export;

  @Override
  protected void run() throws IOException {
    try (Shards shards = export.open()) {
      long end = shards.endOf(export.existing(shards, name));
      CsvWriter csv = Csv.writer(out()).writeRecord(ImportDictionary.COLUMNS);
      long count = 0;
      for (long id = 0; id < end; ) {
        long[] ids =
            LongStream.range(id, Math.min(end, id + ImportDictionary.BATCH_NAMES)).toArray();
        for (byte[] found : shards.names(Key.of(name), ids)) {
          if (found != null || id == end - 1) {
            csv.writeRecord(Long.toString(id), found == null ? "" : cellOf(NameText.of(found)));
          }
          count += found == null ? 0 : 1;
          id++;
        }
      }
      csv.flush();
      export.printSummary(count, "name", ".");
    }
  }

  private static String cellOf(String name) {
    // The replacement character would read back as a sign of a wrong encoding.
    String text = name.replace("\ufffd", "\\xef\\xbf\\xbd");
    return text.isEmpty() || text.startsWith("'") ? "'" + text : Csv.text(text);
  }
}
