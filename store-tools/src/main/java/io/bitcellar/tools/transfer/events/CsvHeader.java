package io.bitcellar.tools.transfer.events;

import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvRecord;
import io.bitcellar.tools.transfer.input.Chars;
import io.bitcellar.tools.transfer.input.Input;
import java.io.IOException;
import java.io.StringReader;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The header of a CSV file, found as the first line that holds the wanted names under one of the
 * usual separators. That settles the separator, and passes over any title.
 *
 * @param startChars where its line starts in the text
 */
record CsvHeader(int startChars, int line, char separator, List<String> names) {
  private static final int MAX_LINES_SEARCHED = 100;
  private static final Pattern LINE_END = Pattern.compile("\r\n?|\n");
  private static final Pattern EXCEL_HINT =
      Pattern.compile("\"?sep=([^\"\r\n])\"?[,;\t]*[\r\n]", Pattern.CASE_INSENSITIVE);

  /** Returns the line that holds most of the wanted names, and among those has most columns. */
  static CsvHeader find(Input input, String preview, List<String> wanted, char quote) {
    Matcher hint = EXCEL_HINT.matcher(preview);
    boolean isHinted = hint.lookingAt();
    char[] separators = (isHinted ? hint.group(1) : ",;\t|").toCharArray();
    Comparator<CsvHeader> likelihood =
        Comparator.<CsvHeader>comparingLong(header -> header.matches(wanted))
            .thenComparingInt(header -> header.names().size());
    CsvHeader best = null;
    Matcher lineEnd = LINE_END.matcher(preview);
    int start = 0;
    for (int line = 1; line <= MAX_LINES_SEARCHED; line++) {
      for (char separator : isHinted && line == 1 ? new char[0] : separators) {
        List<String> names = firstRecord(preview, start, separator, quote);
        CsvHeader header = new CsvHeader(start, line, separator, names);
        if (!names.isEmpty() && (best == null || likelihood.compare(header, best) > 0)) {
          best = header;
        }
      }
      if ((best != null && best.matches(wanted) == wanted.size()) || !lineEnd.find()) {
        break;
      }
      start = lineEnd.end();
    }
    if (best == null) {
      throw input.failure("there is no header: the file is empty, or holds no table");
    }
    return best;
  }

  /** Returns the position of a column, or fails if it has none or several. */
  int positionOf(Input input, String wanted) {
    int[] found = positions(name -> Chars.trim(name).equals(wanted));
    if (found.length == 0) {
      String folded = ColumnNames.folded(wanted);
      found = positions(name -> ColumnNames.folded(name).equals(folded));
    }
    if (found.length == 0) {
      throw input.failure(line, ColumnNames.missing(wanted, names));
    }
    if (found.length > 1) {
      throw input.failure(
          line,
          "columns %d and %d are both called %s. Rename one of them"
              .formatted(found[0] + 1, found[1] + 1, Chars.quote(wanted)));
    }
    return found[0];
  }

  private int[] positions(Predicate<String> test) {
    return IntStream.range(0, names.size()).filter(i -> test.test(names.get(i))).toArray();
  }

  private long matches(List<String> wanted) {
    Set<String> folded = names.stream().map(ColumnNames::folded).collect(Collectors.toSet());
    return wanted.stream().map(ColumnNames::folded).filter(folded::contains).count();
  }

  /** Returns the cells of the record at a place, or none if it is blank or malformed. */
  private static List<String> firstRecord(String text, int start, char separator, char quote) {
    try (StringReader reader = new StringReader(text)) {
      long _ = reader.skip(start);
      Iterator<CsvRecord> records =
          CsvTable.dialect(separator, quote, true).ofCsvRecord(reader).iterator();
      List<String> cells = records.hasNext() ? records.next().getFields() : List.of();
      return cells.stream().allMatch(cell -> Chars.trim(cell).isEmpty()) ? List.of() : cells;
    } catch (CsvParseException | IOException _) {
      return List.of();
    }
  }
}
