package io.bitcellar.tools.transfer.events;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.internal.events.Conventions;
import io.bitcellar.internal.events.Conventions.DateOrder;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.Dropped;
import io.bitcellar.internal.events.EventFormat;
import io.bitcellar.internal.events.Hashes;
import io.bitcellar.internal.events.OpenBatch;
import io.bitcellar.internal.events.TimeFormat.EpochUnit;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.internal.events.Zones;
import io.bitcellar.tools.calendar.DateFinder;
import io.bitcellar.tools.catalog.OpenChange;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.NameText;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.transfer.Destination;
import io.bitcellar.tools.transfer.Import;
import io.bitcellar.tools.transfer.ImportOptions;
import io.bitcellar.tools.transfer.Inputs;
import io.bitcellar.tools.transfer.KeyCheck;
import io.bitcellar.tools.transfer.Run;
import io.bitcellar.tools.transfer.events.tables.Layout;
import java.io.IOException;
import java.nio.charset.Charset;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code bitcellar import events} */
@Command(
    name = "events",
    description =
        "Turn a table of events, in CSV, JSON, Parquet, xlsx or aligned text, into bitmaps and totals.",
    footer =
        "  bitcellar import events visits.csv --id user --time at \\%n"
            + "    --key 'active:{date}' --dir data")
public final class ImportEvents extends Subcommand {
  // EventFormat reads the options that are not private, as it reads those of a saved dataset.

  @Option(
      names = "--dataset",
      paramLabel = "NAME",
      description = "Save these options under this name, or use those that were saved.")
  private @Nullable String datasetName;

  @Option(
      names = "--id",
      paramLabel = "COLUMN",
      description = "The column of ids. Required, unless the dataset has it.")
  private @Nullable String idColumn;

  @Option(names = "--time", paramLabel = "COLUMN", description = "The column of times.")
  @Nullable String timeColumn;

  @Option(
      names = "--key",
      paramLabel = "TEMPLATE",
      description =
          "The key of an event, with {date}, {week}, {month}, {hour}, {time:PATTERN} or {COLUMN} in it. Repeat it for more keys.")
  List<String> templates = new ArrayList<>();

  @Mixin private SumOptions sum;

  @Option(
      names = "--only",
      paramLabel = "COLUMN=VALUE[,VALUE...]",
      description = "Take only the rows that have one of these values. Repeat it for more columns.")
  List<String> only = new ArrayList<>();

  @Option(
      names = "--since",
      paramLabel = "DATE",
      description = "Leave out the rows before this period.")
  private @Nullable String since;

  @Option(
      names = "--empty-as",
      paramLabel = "TEXT",
      description = "What stands in a key for an empty cell. Default: it makes a bad row.")
  @Nullable String emptyText;

  @Option(
      names = "--zone",
      paramLabel = "ZONE",
      description = "The calendar, such as Europe/Berlin or +05:30. Default: UTC.")
  @Nullable String zone;

  @Option(
      names = "--date-order",
      paramLabel = "dmy|mdy",
      description = "How to read 01/02/2026. Default: as the file's other dates show.")
  @Nullable DateOrder dateOrder;

  @Option(
      names = "--time-unit",
      paramLabel = "UNIT",
      description =
          "What a time that is a number counts: seconds, millis, micros, nanos, ticks, filetime, or excel for a"
              + " spreadsheet's days. Default: as its length shows.")
  @Nullable EpochUnit timeUnit;

  @Option(
      names = "--time-format",
      paramLabel = "PATTERN",
      description = "The form of all times, such as yyyyMMddHH. Default: any that is clear.")
  @Nullable String timePattern;

  @Mixin private LayoutOptions layout;

  @Mixin private TextOptions text;
  @Mixin private ImportOptions options;

  /**
   * What an import has read.
   *
   * @param conventions what it has inferred, and the currency of each column. A job's other shards
   *     must have found the same
   */
  record Outcome(
      long events, long badRows, Comparison comparison, Map<String, String> conventions) {}

  /** A job's import, which its driver commits. */
  record Job(Run run, Function<String, OpenBatch> openBatches) {}

  @Override
  protected void run() throws IOException {
    if (datasetName == null) {
      var _ = format(); // Wrong usage is reported before the store is opened.
    }
    Inputs inputs = new Inputs(options.files());
    try (Destination destination = Destination.ofChange(options.store().targets())) {
      importInto(destination, inputs, null);
    }
  }

  Outcome importInto(Destination destination, Inputs inputs, @Nullable Job job) throws IOException {
    Dataset dataset = dataset(destination);
    return withOptionsOf(dataset).importRows(inputs, destination, dataset, job);
  }

  /** Returns all options of the import, with those that its dataset has saved. */
  Dataset allOptions(Destination destination) throws IOException {
    return withOptionsOf(dataset(destination)).givenOptions();
  }

  /** Reads and spools all rows, and then checks and writes in one change of each store. */
  private Outcome importRows(
      Inputs inputs, Destination destination, @Nullable Dataset dataset, @Nullable Job staged)
      throws IOException {
    EventFormat format = format();
    String name = dataset == null ? "" : dataset.name();
    Conventions conventions = new Conventions(dataset == null ? Map.of() : dataset.settled());
    long highestOffset = options.store().highestOffset();
    try (Import job = new Import(spec(), highestOffset, inputs, text.skipsBadRows(), destination);
        Totals totals = new Totals(rulesOf(format, name, staged));
        EventSink sink = text.newSink(job, totals);
        EventReader reader =
            new EventReader(
                format,
                layout.layout(text.encoding()),
                sinceSeconds(),
                sink,
                totals,
                job.report(),
                job.database(),
                conventions)) {
      if (format.amounts() != null) {
        inputs.refuseAliases();
      }
      text.keepBadRows(job, format.columns());

      // All rows go to temporary spools first, so that bad input leaves the store untouched.
      inputs.forEachTable(reader::read);
      long events = reader.finish();
      if (!reader.hasTable()) {
        throw new CommandFailure(
            options.files().getFirst() + ": there is no header: the input is empty");
      }
      job.finishReading(events);

      Run run =
          staged != null
              ? staged.run
              : Run.of(Hashes.mix(sink.hash() + Hashes.of(name), totals.hash()), destination);
      KeyCheck.Claim claim =
          new KeyCheck.Claim(
              text.numbering(),
              Zones.nameOf(format.times().zone()),
              name,
              format.templates(),
              reader::earlierKeysOf);
      KeyCheck keys = new KeyCheck(claim, totals.columns());
      job.write(
          events,
          run,
          claim,
          change -> {
            // While the change is open, no other import can outdate what is checked here.
            keys.collect(sink);
            change.forEachPart(
                part -> {
                  if (!reader.days().isEmpty()) {
                    Dropped.refuseEventsOf(
                        reader.days().first(),
                        name,
                        format.templates(),
                        Dropped.all(part.catalog()),
                        true);
                  }
                  if (dataset != null) {
                    save(dataset, conventions, part);
                  }
                  keys.check(part);
                });
            sink.writeTo(destination); // This also numbers any names, which the totals need.
            change.forEachPart(
                part -> {
                  Totals.Share share =
                      totals.writeTo(change, part, run, () -> keys.notesOfColumns(part));
                  keys.annotate(part, totals::countedIn);
                  job.addToHistory(
                      part, run, name, events, share.knownCount(), share.addedSum(), reader.days());
                });
            // A job's driver has its shards judged together, and an import that is being finished
            // has passed.
            if (staged == null && change.parts().size() == change.placement().count()) {
              totals.comparison().refuseCorrections();
            }
          });
      if (staged == null) {
        err()
            .println(
                job.commit(events, "event", keys.count() + totals.writtenCount(), !totals.addsAll())
                    + reader.summary());
      }
      Map<String, String> inferred = new TreeMap<>(conventions.asOptions());
      totals
          .currencies()
          .forEach((key, currency) -> inferred.put("the currency of \"" + key + "\"", currency));
      return new Outcome(events, job.report().badRowCount(), totals.comparison(), inferred);
    }
  }

  private Totals.Rules rulesOf(EventFormat format, String name, @Nullable Job job) {
    if (job == null || !job.run.isStream()) {
      return Totals.Rules.of(format, sum.mode(), name, null);
    }
    if (sum.mode() == Totals.Mode.REPLACES) {
      throw new WrongUsage(
          "a stream cannot replace totals, as each batch would replace those of the one before");
    }
    OpenBatch open = job.openBatches.apply(name + " " + format.scheme() + " " + format.templates());
    return Totals.Rules.of(
        format, sum.mode(), name, new LedgerWriter.StreamBatches(job.run.name(), open));
  }

  /** Returns the dataset as this run will leave it. */
  private @Nullable Dataset dataset(Destination destination) throws IOException {
    String name = datasetName;
    if (name == null) {
      return null;
    }
    List<Dataset> all = destination.exists() ? destination.group().datasets() : List.of();
    Optional<Dataset> saved = all.stream().filter(dataset -> dataset.name().equals(name)).findAny();
    if (saved.isEmpty() && idColumn == null) {
      throw new CommandFailure(
          Dataset.missing(name, all) + ". To make it, give --id and the other options once");
    }
    return SavedOptions.join(Dataset.checkName(name), saved, SavedOptions.given(spec()));
  }

  /** Returns this command as if the dataset's options had been typed too. */
  private ImportEvents withOptionsOf(@Nullable Dataset dataset) {
    if (dataset == null) {
      return this;
    }
    ImportEvents whole = new ImportEvents();
    new CommandLine(whole)
        .setErr(err())
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExpandAtFiles(false)
        .parseArgs(SavedOptions.arguments(dataset, spec(), options.files()));
    return whole;
  }

  /** Joins the options again, as another import may have saved the dataset meanwhile. */
  private static void save(Dataset dataset, Conventions conventions, OpenChange change) {
    String name = dataset.name();
    Dataset joined =
        SavedOptions.join(name, Dataset.find(change.catalog(), name), dataset.options());
    change.putDataset(name, new Dataset(name, joined.options(), conventions.asOptions()));
  }

  /** Refuses options that do not go together. */
  private EventFormat format() {
    EventFormat format = new EventFormat(givenOptions());
    var _ = layout.layout(text.encoding());
    long _ = sinceSeconds();
    return format;
  }

  private Dataset givenOptions() {
    return new Dataset("", SavedOptions.given(spec()), Map.of());
  }

  private long sinceSeconds() {
    return since == null
        ? Long.MIN_VALUE
        : DateFinder.parseOption("--since", since, Zones.of(zone))
            .start()
            .toEpochSecond(ZoneOffset.UTC);
  }

  /** The options that say how a table is laid out. */
  private static final class LayoutOptions {
    @Option(
        names = "--no-header",
        description = "The first row is data. Name the columns by number, from 1.")
    private boolean noHeader;

    @Option(
        names = "--delimiter",
        paramLabel = "CHARACTER",
        description =
            "What parts the cells: a character, tab, space, or \\xNN. Default: whichever of , ; | tab and spaces fits.")
    private @Nullable String delimiter;

    @Option(
        names = "--no-quotes",
        description = "Take double quotes in CSV or TSV as ordinary text.")
    private boolean noQuotes;

    @Option(
        names = "--backslash-quotes",
        description =
            "A backslash escapes a quote in a quoted cell. Default: if the file shows that.")
    private boolean backslashQuotes;

    @Option(
        names = "--sheet",
        paramLabel = "NAME",
        description = "The sheet of a workbook. Default: the one that has the columns.")
    private @Nullable String sheet;

    Layout layout(@Nullable Charset encoding) {
      if (noQuotes && backslashQuotes) {
        throw new WrongUsage("--no-quotes does not go with --backslash-quotes");
      }
      Layout.Quoting quoting =
          noQuotes
              ? Layout.Quoting.NONE
              : backslashQuotes ? Layout.Quoting.BACKSLASH : Layout.Quoting.USUAL;
      return new Layout(
          !noHeader, delimiter == null ? null : character(delimiter), quoting, sheet, encoding);
    }

    private static char character(String name) {
      String text =
          switch (name.toLowerCase(Locale.ROOT)) {
            case "tab", "\\t" -> "\t";
            case "space" -> " ";
            default -> new String(NameText.parse(name), UTF_8);
          };
      if (text.length() != 1 || "\"\r\n\ufffd".contains(text)) {
        throw new WrongUsage(
            "--delimiter must be one character other than a quote or a line break, or tab or space");
      }
      return text.charAt(0);
    }
  }
}
