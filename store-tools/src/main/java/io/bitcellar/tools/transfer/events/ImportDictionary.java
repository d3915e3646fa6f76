package io.bitcellar.tools.transfer.events;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.Database;
import io.bitcellar.IdDictionary;
import io.bitcellar.Key;
import io.bitcellar.internal.events.BadValue;
import io.bitcellar.internal.events.Chars;
import io.bitcellar.internal.events.IdLimit;
import io.bitcellar.internal.events.IdParser;
import io.bitcellar.internal.events.NameParser;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.NameText;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Wire;
import io.bitcellar.tools.transfer.DbKey;
import io.bitcellar.tools.transfer.Destination;
import io.bitcellar.tools.transfer.Import;
import io.bitcellar.tools.transfer.ImportOptions;
import io.bitcellar.tools.transfer.ImportReport;
import io.bitcellar.tools.transfer.Input;
import io.bitcellar.tools.transfer.Spool;
import io.bitcellar.tools.transfer.SpooledInput;
import io.bitcellar.tools.transfer.events.tables.Columns;
import io.bitcellar.tools.transfer.events.tables.Layout;
import io.bitcellar.tools.transfer.events.tables.Rows;
import io.bitcellar.tools.transfer.events.tables.TableReader;
import io.bitcellar.tools.transfer.events.tables.Tables;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.apache.commons.io.function.IOConsumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * {@code bitcellar import dictionary}, which reads a table of {@code id} and {@code name}. An id
 * without a name has no row, except the last, whose row has an empty cell: so it is not given out
 * again after an import. A name that is empty, or starts like a formula or with an apostrophe, gets
 * an apostrophe in front.
 */
@Command(
    name = "dictionary",
    description =
        "Make a dictionary of a table with the columns id and name, in ascending order of id.",
    footer = "  bitcellar import dictionary users.csv --key users --dir data")
public final class ImportDictionary extends Subcommand implements SpooledInput {
  static final List<String> COLUMNS = List.of("id", "name");
  static final int BATCH_NAMES = 4096;

  /** Each id that has no name is assigned and forgotten, which takes time and room. */
  private static final long MAX_GAP = 100_000_000;

  /** In the spool each id has its name's length in 16 bits and its bytes, or else only this. */
  private static final int NO_NAME = 0xffff;

  @Option(
      names = "--key",
      required = true,
      paramLabel = "KEY",
      description = "The dictionary to make.")
  private String name;

  @Option(names = "--replace", description = "Overwrite the key if it exists.")
  private boolean replaces;

  @Mixin private TextOptions.EncodingOption encoding;
  @Mixin private ImportOptions options;

  private final IdParser ids = new IdParser(new IdLimit(IdDictionary.MAX_IDS - 1, false));
  private final Spool spool = new Spool();
  private final DataOutputStream out = new DataOutputStream(spool);

  private long nextId;
  private long nameCount;

  @Override
  protected void run() throws IOException {
    if (name.isEmpty()) {
      throw new WrongUsage("--key must not be empty");
    }
    try (Import job = new Import(spec(), options);
        spool) {
      job.inputs().forEachTable(input -> read(input, job.report()));
      job.putValues(this, 1, replaces, "The key is as it was");
      err().println("The dictionary has " + Text.count(nameCount, "name") + ".");
    }
  }

  @Override
  public void forEachKey(IOConsumer<DbKey> action) throws IOException {
    if (nextId == 0) {
      throw new CommandFailure("nothing was imported: the input has no rows");
    }
    action.accept(key());
  }

  /** Builds the dictionary under another key, so that no client sees a part of it. */
  @Override
  public void writeTo(Destination destination) throws IOException {
    DbKey scratch = new DbKey(key().database(), Destination.scratchKey());
    Wire wire = destination.wire();
    DataInputStream in = new DataInputStream(new BufferedInputStream(spool.read()));
    String fillerPrefix = UUID.randomUUID().toString().substring(24);
    for (long first = 0; first < nextId; first += BATCH_NAMES) {
      List<byte[]> names = new ArrayList<>();
      List<byte[]> fillers = new ArrayList<>();
      while (names.size() < Math.min(BATCH_NAMES, nextId - first)) {
        int length = in.readChar();
        if (length == NO_NAME) {
          fillers.add((fillerPrefix + names.size()).getBytes(US_ASCII));
        }
        names.add(length == NO_NAME ? fillers.getLast() : in.readNBytes(length));
      }
      long[] given = wire.callForNumbers("BIT.ASSIGN", scratch.key(), names);
      destination.markAsScratch(scratch);
      checkIds(given, first, names);
      if (!fillers.isEmpty()) {
        wire.send("BIT.FORGET", scratch.key(), fillers);
      }
    }
    destination.rename(scratch.key(), key(), Database.NO_EXPIRY);
  }

  @Override
  public void close() throws IOException {
    spool.close();
  }

  private DbKey key() {
    return new DbKey(options.store().target().database(), Key.of(name));
  }

  /** Reads a table, whose ids follow those read before. */
  private void read(Input input, ImportReport report) throws IOException {
    Columns columns = new Columns(input, COLUMNS);
    Layout layout = new Layout(true, null, Layout.Quoting.USUAL, null, encoding.charset());
    try (TableReader reader = Tables.open(input, columns, layout, report)) {
      if (reader != null) {
        Tables.forEachBatch(reader, columns, rows -> () -> take(input, rows));
      }
    }
  }

  private void take(Input input, Rows rows) throws IOException {
    for (int row = 0; row < rows.size(); row++) {
      try {
        take(rows, row);
      } catch (BadValue e) {
        // The options that a complaint about an id suggests are those of other imports.
        throw input.failure(rows.line(row), e.getMessage().replaceFirst("; --.*", ""));
      }
    }
  }

  private void take(Rows rows, int row) throws BadValue, IOException {
    String problem = rows.problem(row);
    if (problem != null) {
      throw new BadValue(problem);
    }
    long id = ids.parse(rows.text(), rows.start(row, 0), rows.end(row, 0));
    if (id < nextId) {
      throw new BadValue(
          "the id %d comes after %d, but ids must ascend. Sort the rows by id"
              .formatted(id, nextId - 1));
    }
    if (id - nameCount > MAX_GAP) {
      throw new BadValue(
          "more than %s ids before %d have no name, but a dictionary counts from 0"
              .formatted(Text.count(MAX_GAP), id));
    }
    String cell = rows.cell(row, 1);
    if (Chars.isGarbled(cell)) {
      throw new BadValue("the name " + Chars.quote(cell) + " " + Chars.GARBLED);
    }
    byte[] name =
        NameParser.checkLength(NameText.parse(cell.startsWith("'") ? cell.substring(1) : cell));
    for (; nextId < id; nextId++) {
      out.writeChar(NO_NAME);
    }
    out.writeChar(cell.isEmpty() ? NO_NAME : name.length);
    out.write(name);
    nameCount += cell.isEmpty() ? 0 : 1;
    nextId++;
  }

  private static void checkIds(long[] given, long first, List<byte[]> names) {
    for (int i = 0; i < given.length; i++) {
      if (given[i] != first + i) {
        throw new CommandFailure(
            "the name %s has both the id %d and the id %d"
                .formatted(Chars.quote(NameText.of(names.get(i))), given[i], first + i));
      }
    }
  }
}
