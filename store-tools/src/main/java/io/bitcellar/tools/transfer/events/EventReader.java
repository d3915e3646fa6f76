package io.bitcellar.tools.transfer.events;

import io.bitcellar.tools.transfer.input.BadValue;
import io.bitcellar.tools.transfer.input.Chars;
import io.bitcellar.tools.transfer.input.IdParser;
import io.bitcellar.tools.transfer.input.ImportReport;
import io.bitcellar.tools.transfer.input.Input;
import io.bitcellar.tools.transfer.input.TextReader;
import io.bitcellar.tools.transfer.spool.BitSorter;
import java.io.IOException;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Reads one table of events into a sorter. */
public final class EventReader {
  private static final Pattern JSON_ARRAY = Pattern.compile("\\[\\s*(\\{|]$)");
  private static final Pattern JSON_OBJECT = Pattern.compile("\\{\\s*[\"}]");

  private final Input input;
  private final TextReader text;
  private final EventFormat format;
  private final List<String> columns;
  private final IdParser ids;
  private final ImportReport report;
  private final BitSorter sorter;
  private final TimeParser times;
  private final RecentKeys keys;
  private final boolean keyUsesTime;
  private long events;

  /** Creates a reader whose keys lie in {@code database}. */
  public EventReader(
      Input input,
      TextReader text,
      EventFormat format,
      IdParser ids,
      ImportReport report,
      BitSorter sorter,
      int database) {
    this.input = input;
    this.text = text;
    this.format = format;
    this.ids = ids;
    this.report = report;
    this.sorter = sorter;
    columns = format.columns();
    times = new TimeParser(input, format.times());
    keys = new RecentKeys(format.key(), format.firstKeyCell(), database, text);
    keyUsesTime = format.key().usesTime();
  }

  /** Reads the text to its end, and returns how many sound events it held. */
  public long read() throws IOException {
    try (UndecidedRows undecided = new UndecidedRows(columns.size());
        RowPrefetch table = new RowPrefetch(table(), columns.size())) {
      for (Rows rows = table.next(); rows.size() > 0; rows = table.next()) {
        take(rows, undecided);
      }
      times.checkGuess();
      Rows rows = undecided.next();
      if (rows.size() > 0 && !times.knowsOrder()) {
        throw input.failure(
            rows.line(0),
            "the date %s may have the day or the month first, and no date in the file shows which."
                    .formatted(Chars.quote(rows.cell(0, EventFormat.TIME_CELL)))
                + " Add --date-order dmy or --date-order mdy");
      }
      for (; rows.size() > 0; rows = undecided.next()) {
        take(rows, undecided);
      }
    }
    return events;
  }

  private EventTable table() throws IOException {
    String start = Chars.trim(text.preview());
    boolean isArray = JSON_ARRAY.matcher(start).lookingAt();
    if (!isArray && !JSON_OBJECT.matcher(start).lookingAt()) {
      return new CsvTable(input, text, columns, format.hasQuotes());
    }
    return isArray || JsonStreamTable.startsUnlikeLines(start)
        ? new JsonStreamTable(input, text, columns)
        : new JsonLinesTable(text, columns);
  }

  private void take(Rows rows, UndecidedRows undecided) throws IOException {
    for (int row = 0; row < rows.size(); row++) {
      try {
        take(rows, row, undecided);
      } catch (BadValue e) {
        if (!repeatsHeader(rows, row)) {
          report.badRow(input, rows.line(row), e.getMessage());
        }
      }
    }
  }

  private void take(Rows rows, int row, UndecidedRows undecided) throws BadValue, IOException {
    String problem = rows.problem(row);
    if (problem != null) {
      throw new BadValue(problem);
    }
    int cell = EventFormat.ID_CELL;
    long id = ids.parse(rows.text(), rows.start(row, cell), rows.end(row, cell));
    long localSeconds = 0;
    if (format.timeColumn() != null) {
      cell = EventFormat.TIME_CELL;
      localSeconds =
          times.parse(rows.text(), rows.start(row, cell), rows.end(row, cell), rows.line(row));
    }
    if (keyUsesTime && localSeconds == TimeParser.UNDECIDED) {
      undecided.add(rows, row);
    } else {
      sorter.add(keys.slotOf(rows, row, keyUsesTime ? localSeconds : 0), id);
      events++;
      if (localSeconds == TimeParser.UNDECIDED) {
        report.noteUnclearTime();
      } else if (format.timeColumn() != null) {
        report.noteTime(localSeconds);
      }
    }
  }

  /** Files that were joined end to end hold their header again. */
  private boolean repeatsHeader(Rows rows, int row) {
    return IntStream.range(0, columns.size())
        .allMatch(
            cell ->
                ColumnNames.folded(rows.cell(row, cell))
                    .equals(ColumnNames.folded(columns.get(cell))));
  }
}
