package io.bitcellar.tools.transfer;

import io.bitcellar.tools.cli.WrongUsage;
import io.bitcellar.tools.transfer.events.DateOrder;
import io.bitcellar.tools.transfer.events.EpochUnit;
import io.bitcellar.tools.transfer.events.EventFormat;
import io.bitcellar.tools.transfer.events.EventReader;
import io.bitcellar.tools.transfer.events.KeyTemplate;
import io.bitcellar.tools.transfer.events.TimeFormat;
import io.bitcellar.tools.transfer.events.TimePattern;
import io.bitcellar.tools.transfer.input.IdParser;
import io.bitcellar.tools.transfer.spool.BitSorter;
import java.io.IOException;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code bitcellar import events} */
@Command(
    name = "events",
    description = "Turn a table of events, in CSV, TSV or JSON, into bitmaps.",
    footer =
        "  bitcellar import events visits.csv --id user --time at \\%n"
            + "    --key 'active:{date}' --dir data")
final class ImportEvents implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(
      names = "--id",
      required = true,
      paramLabel = "COLUMN",
      description = "The column of ids.")
  private String idColumn;

  @Option(names = "--time", paramLabel = "COLUMN", description = "The column of times.")
  private @Nullable String timeColumn;

  @Option(
      names = "--key",
      required = true,
      paramLabel = "TEMPLATE",
      description = "The key of an event, with {date}, {week}, {month}, {hour} or {COLUMN} in it.")
  private String template;

  @Option(
      names = "--zone",
      paramLabel = "ZONE",
      description = "The calendar, such as Europe/Berlin or +05:30. Default: UTC.")
  private @Nullable String zone;

  @Option(
      names = "--date-order",
      paramLabel = "dmy|mdy",
      description = "How to read 01/02/2026. Default: as the file's other dates show.")
  private @Nullable DateOrder dateOrder;

  @Option(
      names = "--time-unit",
      paramLabel = "UNIT",
      description =
          "What a time that is a number counts: seconds, millis, micros, nanos, ticks, filetime, or excel for a"
              + " spreadsheet's days. Default: as its length shows.")
  private @Nullable EpochUnit timeUnit;

  @Option(
      names = "--time-format",
      paramLabel = "PATTERN",
      description = "The form of all times, such as yyyyMMddHH. Default: any that is clear.")
  private @Nullable String timePattern;

  @Option(names = "--no-quotes", description = "Take double quotes in CSV or TSV as ordinary text.")
  private boolean noQuotes;

  @Mixin private TextOptions text;
  @Mixin private ImportOptions options;
  private long events;

  @Override
  public Integer call() throws IOException {
    EventFormat format = format();
    try (Import job = new Import(spec, options, text.skipsBadRows());
        BitSorter sorter = new BitSorter()) {
      IdParser ids = new IdParser(job.limit());
      job.inputs()
          .forEach(
              input ->
                  events +=
                      new EventReader(
                              input,
                              text.open(input, job.report()),
                              format,
                              ids,
                              job.report(),
                              sorter,
                              job.database())
                          .read());
      job.addBits(sorter, events, "event");
    }
    return 0;
  }

  private EventFormat format() {
    KeyTemplate key = new KeyTemplate(template);
    if (timeColumn == null && key.usesTime()) {
      throw new WrongUsage("--key depends on the time, so name its column with --time");
    }
    if (timeColumn == null
        && (zone != null || dateOrder != null || timeUnit != null || timePattern != null)) {
      throw new WrongUsage("--zone, --date-order, --time-unit and --time-format go with --time");
    }
    if (timePattern != null && (dateOrder != null || timeUnit != null)) {
      throw new WrongUsage("--time-format goes with neither --date-order nor --time-unit");
    }
    TimePattern pattern = timePattern == null ? null : new TimePattern(timePattern);
    return new EventFormat(
        idColumn, timeColumn, key, new TimeFormat(zone(), dateOrder, timeUnit, pattern), !noQuotes);
  }

  private ZoneId zone() {
    try {
      return zone == null ? ZoneOffset.UTC : ZoneId.of(zone);
    } catch (DateTimeException _) {
      throw new WrongUsage("--zone '" + zone + "' is no zone such as Europe/Berlin or +05:30");
    }
  }
}
