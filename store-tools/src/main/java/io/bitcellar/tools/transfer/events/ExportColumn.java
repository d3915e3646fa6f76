package io.bitcellar.tools.transfer.events;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import de.siegmar.fastcsv.writer.CsvWriter;
import io.bitcellar.Key;
import io.bitcellar.tools.analytics.Audience;
import io.bitcellar.tools.analytics.Shards;
import io.bitcellar.tools.cli.Csv;
import io.bitcellar.tools.cli.NameText;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.transfer.Export;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bitcellar export column} */
@Command(
    name = "column",
    description = "Print a column as CSV, in the order of its ids.",
    footer = "  bitcellar export column spend --dir data > spend.csv")
public final class ExportColumn extends Subcommand {
  private static final int PAGE_IDS = 32_768;

  /** Selects the ids that have a number. */
  private static final String ANY_NUMBER = "$1 >= 0 | $1 < 0";

  @Parameters(paramLabel = "KEY", description = "The column.")
  private String name;

  @Option(
      names = "--dictionary",
      paramLabel = "KEY",
      description = "Add the ids' names in this dictionary.")
  private @Nullable String dictionary;

  @Mixin private Export export;

  @Override
  protected void run() throws IOException {
    try (Shards shards = export.open()) {
      Audience audience = export.snapshot(shards, ANY_NUMBER, name, dictionary);
      long count = audience.count(); // Fails unless the key is a column.
      CsvWriter csv = Csv.writer(out());
      csv.writeRecord(
          dictionary == null ? List.of("id", "number") : List.of("id", "number", "name"));
      audience.list(
          Long.MAX_VALUE,
          ids -> {
            for (int from = 0; from < ids.length; from += PAGE_IDS) {
              print(
                  shards,
                  Arrays.copyOfRange(ids, from, Math.min(ids.length, from + PAGE_IDS)),
                  csv);
            }
          });
      csv.flush();
      export.printSummary(count, "number", ".");
    }
  }

  private void print(Shards shards, long[] ids, CsvWriter csv) {
    List<byte @Nullable []> numbers = shards.numbers(Key.of(name), ids);
    List<byte @Nullable []> names =
        dictionary == null ? null : shards.names(Key.of(dictionary), ids);
    for (int i = 0; i < ids.length; i++) {
      String id = Long.toString(ids[i]);
      String number = new String(requireNonNull(numbers.get(i)), US_ASCII);
      if (names == null) {
        csv.writeRecord(id, number);
      } else {
        byte[] found = names.get(i);
        csv.writeRecord(id, number, found == null ? "" : Csv.text(NameText.of(found)));
      }
    }
  }
}
