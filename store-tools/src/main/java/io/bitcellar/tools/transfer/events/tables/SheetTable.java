package io.bitcellar.tools.transfer.events.tables;

import static java.util.Objects.requireNonNull;

import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.transfer.Input;
import io.bitcellar.tools.transfer.events.tables.SheetRows.Cell;
import io.bitcellar.tools.transfer.events.tables.Workbook.Sheet;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A sheet of an xlsx workbook: the one that the user named, or the only one with the wanted
 * columns.
 */
final class SheetTable implements TableReader {
  /** A spreadsheet keeps so many digits of a number. */
  private static final MathContext DIGITS = new MathContext(15);

  private static final BigDecimal FIRST_ROUNDED = BigDecimal.TEN.pow(DIGITS.getPrecision());

  /** A sheet's header. Without one, the names are numbers and the row is 0. */
  private record Header(Sheet sheet, long row, List<String> names) {}

  private final Input input;
  private final Workbook workbook;
  private final Header header;
  private final int[] positions;
  private final SheetRows sheet;

  private SheetTable(Input input, Workbook workbook, Header header, Columns wanted)
      throws IOException {
    this.input = input;
    this.workbook = workbook;
    this.header = header;
    this.positions =
        wanted.positionsIn(
            header.names,
            problem ->
                input.failure("on the sheet " + Chars.quote(header.sheet.name()) + " " + problem));
    this.sheet = workbook.rowsOf(header.sheet);
  }

  static SheetTable open(Input input, Columns wanted, Layout layout) throws IOException {
    Workbook workbook;
    try {
      workbook = Workbook.open(requireNonNull(input.plainFile()));
    } catch (IOException | RuntimeException e) {
      throw damaged(input, e);
    }
    try {
      return new SheetTable(input, workbook, choose(input, workbook, wanted, layout), wanted);
    } catch (IOException | RuntimeException e) {
      try (workbook) {
        throw damaged(input, e);
      }
    }
  }

  @Override
  public boolean readNext(Rows rows) {
    try {
      if (!sheet.next()) {
        return false;
      }
      List<Cell> cells = sheet.cells();
      if (sheet.number() > header.row && !isBlank(cells)) {
        rows.beginRow(sheet.number());
        for (int cell = 0; cell < positions.length; cell++) {
          if (positions[cell] != Columns.ELSEWHERE && positions[cell] < cells.size()) {
            read(cells.get(positions[cell]), cell, rows);
          }
        }
        rows.keepRow();
      }
      return true;
    } catch (IOException | RuntimeException e) {
      throw damaged(input, e);
    }
  }

  @Override
  public boolean countsDaysFrom1904() {
    return workbook.countsFrom1904();
  }

  @Override
  public void close() throws IOException {
    try (workbook) {
      sheet.close();
    }
  }

  private static void read(Cell source, int cell, Rows rows) {
    switch (source.type()) {
      case TEXT -> rows.setField(cell, source.text());
      case NUMBER -> {
        rows.setField(cell, asShown(new BigDecimal(source.text())));
        rows.markAsNumber(cell);
      }
      case ERROR -> rows.setProblem("a cell holds the error " + Chars.quote(source.text()));
      case UNCALCULATED ->
          rows.setProblem(
              "a cell holds a formula that was never calculated; open and save the workbook");
    }
  }

  private static String asShown(BigDecimal number) {
    if (number.abs().compareTo(FIRST_ROUNDED) >= 0) {
      return Rows.rounded(number);
    }
    BigDecimal shown = number.round(DIGITS).stripTrailingZeros();
    // A tiny number would otherwise be written with any number of zeros.
    return shown.scale() > 2 * DIGITS.getPrecision() ? shown.toString() : shown.toPlainString();
  }

  private static Header choose(Input input, Workbook workbook, Columns wanted, Layout layout)
      throws IOException {
    List<Header> headers = new ArrayList<>();
    for (Sheet sheet : workbook.sheets()) {
      if (layout.sheet() == null
          ? sheet.isVisible()
          : sheet.name().equalsIgnoreCase(layout.sheet())) {
        headerOf(workbook, sheet, wanted, layout.hasHeader()).ifPresent(headers::add);
      }
    }
    if (headers.isEmpty()) {
      throw input.failure(
          layout.sheet() == null
              ? "the workbook holds no table"
              : "it has no sheet "
                  + Chars.quote(layout.sheet())
                  + " with rows; its sheets are "
                  + names(workbook.sheets().stream()));
    }
    List<Header> fitting =
        headers.stream().filter(header -> wanted.areAllIn(header.names)).toList();
    if (fitting.size() > 1) {
      throw input.failure(
          "the sheets "
              + names(fitting.stream().map(Header::sheet))
              + " all have these columns. Choose with --sheet");
    }
    return Collections.max(
        headers, Comparator.comparingInt(header -> wanted.countIn(header.names)));
  }

  /** Returns the first of the top rows that has the most of the wanted columns. */
  private static Optional<Header> headerOf(
      Workbook workbook, Sheet sheet, Columns wanted, boolean hasHeader) throws IOException {
    Header best = null;
    try (SheetRows rows = workbook.rowsOf(sheet)) {
      for (int count = 0; count < Columns.MAX_HEADER_LINE && rows.next(); count++) {
        Header next =
            hasHeader
                ? new Header(sheet, rows.number(), rows.cells().stream().map(Cell::text).toList())
                : new Header(sheet, 0, Columns.numbers(rows.cells().size()));
        if (!isBlank(rows.cells())
            && (best == null || wanted.countIn(next.names) > wanted.countIn(best.names))) {
          best = next;
        }
      }
    }
    return Optional.ofNullable(best);
  }

  private static boolean isBlank(List<Cell> cells) {
    return cells.stream()
        .allMatch(cell -> cell.type() == Cell.Type.TEXT && Chars.trim(cell.text()).isEmpty());
  }

  private static String names(Stream<Sheet> sheets) {
    return sheets
        .limit(Columns.MAX_SHOWN_NAMES)
        .map(sheet -> Chars.quote(sheet.name()))
        .collect(Collectors.joining(", "));
  }

  private static CommandFailure damaged(Input input, Exception failure) {
    return switch (failure) {
      case CommandFailure explained -> explained;
      case XmlPart.TooLarge _ -> input.failure(FailureText.rootMessage(failure));
      default ->
          input.failure(
              "it is no workbook, or a damaged one (" + FailureText.rootMessage(failure) + ")");
    };
  }
}
