package io.bitcellar.tools.transfer.events;

import io.bitcellar.internal.events.CatalogReader;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.EventFormat;
import io.bitcellar.internal.events.OpenBatch;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.server.internal.streams.FetchedStream;
import io.bitcellar.tools.catalog.StoreCatalog;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Runner;
import io.bitcellar.tools.target.Wire;
import io.bitcellar.tools.transfer.Destination;
import io.bitcellar.tools.transfer.Input;
import io.bitcellar.tools.transfer.Inputs;
import io.bitcellar.tools.transfer.Run;
import io.bitcellar.tools.transfer.events.tables.Columns;
import io.bitcellar.tools.transfer.events.tables.StagedTable;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.SequenceInputStream;
import java.io.StringWriter;
import java.io.Writer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

/** {@code import events}, inside a server, of the rows that a job has staged there. */
public final class StagedImport {
  /** The options that are about rows. The others are about files, or name a store. */
  private static final Set<String> OPTIONS =
      Set.of(
          "--dataset",
          "--id",
          "--time",
          "--key",
          "--sum",
          "--into",
          "--decimals",
          "--decimal-mark",
          "--event-id",
          "--one-currency",
          "--add",
          "--replace",
          "--only",
          "--since",
          "--empty-as",
          "--zone",
          "--date-order",
          "--time-unit",
          "--time-format",
          "--dictionary",
          "--number",
          "--skip-bad-rows");

  /** The rows that one task has staged, as an entry of the catalog. */
  public record Part(String entry, long lengthBytes) {}

  /**
   * What a job must know before its tasks start.
   *
   * @param routing {@code name} or {@code number}, as the users are; or {@code json} if they lie
   *     within a column's JSON
   * @param positions of the columns that are needed, the users' first
   */
  public record Plan(String routing, List<Integer> positions) {}

  private final ImportEvents command = new ImportEvents();
  private final StringWriter notes = new StringWriter();
  private final Destination destination;

  /** Takes options such as {@code --dataset=shop}. */
  public StagedImport(Wire wire, List<String> options) {
    for (String option : options) {
      String name = option.replaceFirst("(?s)=.*", "");
      if (!OPTIONS.contains(name)) {
        throw new WrongUsage("unknown option '" + name.replaceFirst("^--", "") + "'");
      }
    }
    try {
      Runner.prepare(
              new CommandLine(command),
              new PrintWriter(Writer.nullWriter()),
              new PrintWriter(notes))
          .parseArgs(Stream.concat(options.stream(), Stream.of("-")).toArray(String[]::new));
    } catch (ParameterException e) {
      throw new WrongUsage(Runner.messageOf(e));
    }
    destination = Destination.ofJob(wire);
  }

  /** Fails unless a table with this header can be imported. */
  public Plan plan(List<String> header) throws IOException {
    Dataset options = command.allOptions(destination);
    EventFormat format = new EventFormat(options);
    Columns columns =
        new Columns(
            inputOf("the table", InputStream.nullInputStream()),
            format.columns(),
            format::mayBeEmpty,
            format.currencyColumns());
    int[] positions = StagedTable.positionsIn(header, columns);
    String routing =
        StagedTable.isInJson(columns, EventFormat.ID_CELL)
            ? "json"
            : options.has("--dictionary") && !options.has("--number") ? "name" : "number";
    return new Plan(
        routing,
        IntStream.of(positions).filter(position -> position >= 0).distinct().boxed().toList());
  }

  /**
   * Writes the parts, of which the first is the header, to the open change. Returns the counts of
   * events and of bad rows, any notes for the user, the {@link Comparison}, and then each
   * convention that it has inferred, with its value.
   */
  public List<String> run(
      String title, Run run, Function<String, OpenBatch> openBatches, List<Part> parts)
      throws IOException {
    CatalogReader catalog = new StoreCatalog(destination.wire());

    InputStream rows =
        new SequenceInputStream(
            Collections.enumeration(parts.stream().map(part -> read(catalog, part)).toList()));
    ImportEvents.Outcome outcome =
        command.importInto(
            destination, new Inputs(inputOf(title, rows)), new ImportEvents.Job(run, openBatches));
    List<String> words =
        new ArrayList<>(
            List.of(
                Long.toString(outcome.events()),
                Long.toString(outcome.badRows()),
                notes.toString(),
                outcome.comparison().toString()));
    outcome.conventions().forEach((name, value) -> Collections.addAll(words, name, value));
    return words;
  }

  private static InputStream read(CatalogReader catalog, Part part) {
    return new FetchedStream(
        offsetBytes -> {
          byte[] piece =
              offsetBytes == part.lengthBytes ? null : catalog.read(part.entry, offsetBytes);
          if (piece != null
              && (piece.length == 0 || offsetBytes + piece.length > part.lengthBytes)) {
            throw new CommandFailure(
                "the rows that a task staged are no longer whole, as after a failover or 24 hours. Run the job again");
          }
          return piece;
        });
  }

  private static Input inputOf(String title, InputStream rows) {
    return new Input(title, title, rows, null, Input.Format.STAGED, Map.of());
  }
}
