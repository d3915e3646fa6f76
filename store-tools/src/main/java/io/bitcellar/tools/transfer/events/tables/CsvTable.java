package io.bitcellar.tools.transfer.events.tables;

import static java.util.Objects.requireNonNull;

import de.siegmar.fastcsv.reader.CsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import de.siegmar.fastcsv.reader.RecordType;
import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.ImportReport;
import io.bitcellar.tools.transfer.Input;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.io.input.SequenceReader;

/** CSV and its relatives, through FastCSV's callbacks, which hand over fields without copying. */
final class CsvTable extends CsvCallbackHandler<Boolean> implements TableReader {
  private static final char NO_QUOTE = '\ufffe';
  private static final String NO_QUOTES_HINT =
      " If quotes are ordinary text here, add --no-quotes; if a backslash escapes them, --backslash-quotes";

  private final Input input;
  private final Header header;
  private final int headerFields;
  // The wanted columns from left to right: where each is, then a stop, and which cell it fills.
  private final int[] sortedPositions;
  private final int[] cellsInOrder;
  private final Iterator<Boolean> records;
  private Rows rows;
  private long line;
  private int fields;
  private int nextWanted;
  private boolean hasText;
  private boolean hasExtraText;
  private boolean hasOpenQuote;

  CsvTable(
      Input input,
      TextReader text,
      Header header,
      Columns wanted,
      Layout.Quoting quoting,
      ImportReport report)
      throws IOException {
    String preview = text.preview();
    this.input = input;
    this.header = header;
    headerFields = header.names().size();
    int[] positions =
        wanted.positionsIn(header.names(), problem -> input.failure(header.line(), problem));
    sortedPositions =
        IntStream.concat(
                IntStream.of(positions).filter(position -> position != Columns.ELSEWHERE).sorted(),
                IntStream.of(-1))
            .toArray();
    cellsInOrder =
        IntStream.range(0, positions.length)
            .filter(cell -> positions[cell] != Columns.ELSEWHERE)
            .boxed()
            .sorted(Comparator.comparingInt(cell -> positions[cell]))
            .mapToInt(Integer::intValue)
            .toArray();
    rows = new Rows(wanted);
    long _ = text.skip(header.startChars());
    boolean hasQuotes = quoting != Layout.Quoting.NONE && preview.indexOf('"') >= 0;
    // FastCSV's faster parser takes no blanks around quotes, and there is no choosing again later.
    boolean isPadded = hasQuotes && hasPaddedQuotes(preview, header.separator());
    Runnable tell = () -> report.note(input.name(), "a backslash escapes its quotes");
    Reader plain =
        hasQuotes || quoting == Layout.Quoting.BACKSLASH
            ? new BackslashQuotes(text, header.separator(), quoting, tell)
            : text;
    records =
        dialect(header.separator(), quoting, isPadded).build(this, withEndMark(plain)).iterator();
    if (!header.isRow()) {
      nextRecord();
    }
  }

  static CsvReader.CsvReaderBuilder dialect(
      char separator, Layout.Quoting quoting, boolean isPadded) {
    return CsvReader.builder()
        .fieldSeparator(separator)
        .quoteCharacter(quoting == Layout.Quoting.NONE ? NO_QUOTE : '"')
        .trimWhitespacesAroundQuotes(isPadded)
        .skipEmptyLines(false)
        .allowExtraFields(true)
        .allowMissingFields(true)
        .maxBufferSize(MAX_FIELD_CHARS);
  }

  @Override
  public boolean readNext(Rows target) throws IOException {
    rows = target;
    if (!nextRecord()) {
      return false;
    }
    if (hasExtraText) {
      // A separator in an unquoted cell has moved the cells after it into the wrong columns.
      String model = header.isRow() ? "first row" : "header";
      rows.setProblem(
          "the row has " + fields + " cells, but the " + model + " has " + headerFields);
    }
    if (hasText) {
      rows.keepRow();
    }
    return true;
  }

  /** After a fault in the quoting, nothing says where the next row starts, so none is skipped. */
  private boolean nextRecord() throws IOException {
    try {
      boolean found = records.hasNext() && records.next();
      if (hasOpenQuote) {
        throw input.failure(line, "a quote opens in this row and never closes." + NO_QUOTES_HINT);
      }
      return found;
    } catch (CsvParseException e) {
      // FastCSV wraps whatever is thrown while it reads, even a lack of memory.
      if (!(e.getCause() instanceof CsvParseException)) {
        throw e;
      }
      String cause = FailureText.rootMessage(e);
      String problem =
          cause.contains("closing quote")
              ? "a quoted cell goes on after its closing quote."
              : "a cell is longer than %s characters, or its quote never closes."
                  .formatted(Text.count(MAX_FIELD_CHARS));
      throw input.failure(line, problem + NO_QUOTES_HINT);
    } catch (UncheckedIOException e) {
      throw requireNonNull(e.getCause());
    }
  }

  @Override
  protected void beginRecord(long lineFromHeader) {
    line = header.line() + lineFromHeader - 1;
    rows.beginRow(line);
    fields = 0;
    nextWanted = 0;
    hasText = false;
    hasExtraText = false;
  }

  @Override
  protected void addField(char[] text, int offset, int length, boolean quoted) {
    int position = fields++;
    for (; position == sortedPositions[nextWanted]; nextWanted++) {
      rows.setField(cellsInOrder[nextWanted], text, offset, length);
    }
    if ((!hasText || position >= headerFields) && !isBlank(text, offset, length)) {
      hasText = true;
      hasExtraText |= position >= headerFields;
    }
    hasOpenQuote |= quoted && length > 0 && text[offset + length - 1] == Chars.END_MARK;
  }

  @Override
  protected RecordType getRecordType() {
    return RecordType.DATA;
  }

  @Override
  protected int getFieldCount() {
    return fields;
  }

  @Override
  protected void setComment(char[] text, int offset, int length) {
    throw new IllegalStateException("this dialect has no comments");
  }

  @Override
  protected void setEmpty() {}

  @Override
  protected Boolean buildRecord() {
    return true;
  }

  private static boolean isBlank(char[] text, int offset, int length) {
    for (int i = offset; i < offset + length; i++) {
      if (!Chars.isBlank(text[i])) {
        return false;
      }
    }
    return true;
  }

  private static boolean hasPaddedQuotes(String preview, char separator) {
    String edge = "(?:^|$|" + Pattern.quote(String.valueOf(separator)) + ")";
    return Pattern.compile(edge + " +\"|\" +" + edge, Pattern.MULTILINE).matcher(preview).find();
  }

  /**
   * FastCSV closes an open quote at the end of the text, and so would silently take all later rows
   * for one cell. A blank last line of our own shows when that has happened.
   */
  private static Reader withEndMark(Reader text) {
    return new SequenceReader(text, new StringReader("\n" + Chars.END_MARK));
  }

  /**
   * The header of a CSV file, found as the first line that holds the wanted names under one of the
   * usual separators. That decides the separator, and passes over any title.
   *
   * @param startChars where its line starts in the text
   * @param isRow whether the file has no header, so that the names are numbers and the line is data
   */
  record Header(int startChars, int line, char separator, List<String> names, boolean isRow) {
    static final String NO_TABLE = "there is no header: the file is empty, or holds no table";

    private static final Pattern LINE_END = Pattern.compile("\r\n?|\n");
    private static final Pattern EXCEL_HINT =
        Pattern.compile("\"?sep=([^\"\r\n])\"?[,;\t]*[\r\n]", Pattern.CASE_INSENSITIVE);

    /** Returns the line that holds most of the wanted names, and among those has most columns. */
    static Header find(Input input, String preview, Columns wanted, Layout layout) {
      Matcher hint = EXCEL_HINT.matcher(preview);
      boolean isHinted = hint.lookingAt();
      String separators =
          layout.delimiter() != null
              ? layout.delimiter().toString()
              : isHinted ? hint.group(1) : ",;\t|";
      Comparator<Header> likelihood =
          Comparator.<Header>comparingInt(header -> wanted.countIn(header.names()))
              .thenComparingInt(header -> header.names().size());
      Header best = null;
      Matcher lineEnd = LINE_END.matcher(preview);
      int start = 0;
      for (int line = 1; line <= Columns.MAX_HEADER_LINE; line++) {
        List<Header> readings = new ArrayList<>();
        for (char separator : isHinted && line == 1 ? new char[0] : separators.toCharArray()) {
          List<String> cells = firstRecord(preview, start, separator, layout.quoting());
          List<String> names = layout.hasHeader() ? cells : Columns.numbers(cells.size());
          if (!cells.isEmpty()) {
            readings.add(new Header(start, line, separator, names, !layout.hasHeader()));
          }
        }
        if (!layout.hasHeader() && !readings.isEmpty()) {
          return ofFirstRow(input, readings, wanted, likelihood);
        }
        for (Header header : readings) {
          best = best == null || likelihood.compare(header, best) > 0 ? header : best;
        }
        if ((best != null && wanted.areAllIn(best.names())) || !lineEnd.find()) {
          break;
        }
        start = lineEnd.end();
      }
      if (best == null) {
        throw input.failure(NO_TABLE);
      }
      return best;
    }

    /** No names show which separator is meant, so only one may fit. A tab is never text. */
    private static Header ofFirstRow(
        Input input, List<Header> readings, Columns wanted, Comparator<Header> likelihood) {
      List<Header> fitting =
          readings.stream()
              .filter(row -> row.names.size() > 1 && wanted.areAllIn(row.names))
              .toList();
      Optional<Header> tabbed = fitting.stream().filter(row -> row.separator == '\t').findAny();
      if (fitting.size() > 1 && tabbed.isEmpty()) {
        throw input.failure(
            fitting.getFirst().line,
            "its cells may be parted by '%c' or by '%c'. Choose with --delimiter"
                .formatted(fitting.get(0).separator, fitting.get(1).separator));
      }
      return tabbed.orElseGet(() -> Collections.max(readings, likelihood));
    }

    /** Returns the cells of the record at a place, or none if it is blank or malformed. */
    private static List<String> firstRecord(
        String text, int start, char separator, Layout.Quoting quoting) {
      try (StringReader reader = new StringReader(text)) {
        long _ = reader.skip(start);
        Reader plain =
            quoting == Layout.Quoting.NONE
                ? reader
                : new BackslashQuotes(reader, separator, quoting, () -> {});
        Iterator<CsvRecord> records =
            dialect(separator, quoting, true).ofCsvRecord(plain).iterator();
        List<String> cells = records.hasNext() ? records.next().getFields() : List.of();
        return cells.stream().allMatch(cell -> Chars.trim(cell).isEmpty()) ? List.of() : cells;
      } catch (CsvParseException | IOException _) {
        return List.of();
      }
    }
  }
}
