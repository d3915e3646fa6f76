package io.bitcellar.tools.transfer.events.tables;

import dev.hardwood.metadata.ColumnChunk;
import dev.hardwood.metadata.RowGroup;
import dev.hardwood.reader.ParquetFileReader;
import dev.hardwood.schema.ColumnSchema;
import dev.hardwood.schema.SchemaNode;
import io.bitcellar.internal.events.BadValue;
import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.Input;
import java.io.IOException;
import java.io.StringWriter;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.ObjectWriteContext;

/**
 * A Parquet file, of which only the wanted columns are read. {@code a.b} is a nested field, or a
 * key of a map.
 */
final class ParquetTable implements TableReader {
  private static final int MAX_BATCH_ROWS = 8192;
  private static final int BATCH_BYTES = 1 << 20;

  /** A page is unpacked and then decoded, while the one before it is still in use. */
  private static final long MAX_PAGES_BYTES = Runtime.getRuntime().maxMemory() / 3;

  /** The usual size of a page. A column chunk below it is not searched for its largest. */
  private static final int SMALL_CHUNK_BYTES = 1 << 20;

  private static final String MORE_MEMORY =
      "Write the file with smaller pages or row groups, or give a larger heap, as in BITCELLAR_JAVA_OPTS=-Xmx4g";

  /** Kept in a field, because the logging framework forgets the level of an unreachable logger. */
  private static final Logger READERS_LOG = Logger.getLogger("dev.hardwood");

  static {
    READERS_LOG.setLevel(Level.WARNING); // It would describe itself at every start.
    // It would unpack eight pages of each column ahead, whatever their size.
    System.getProperties().putIfAbsent("hardwood.internal.maxOutstanding", "1");
  }

  /** Fills a cell from the row that the columns are at. */
  private interface CellReader {
    void read(Rows rows) throws BadValue;
  }

  private final Input input;
  private final ParquetFile bytes;
  private final ParquetFileReader file;
  private final Map<Integer, ParquetColumn> columns = new HashMap<>();
  private final List<CellReader> cells = new ArrayList<>();
  private final long rowCount;
  private long pagesBytes;
  private long rowsRead;

  private ParquetTable(Input input, ParquetFile bytes) throws IOException {
    this.input = input;
    this.bytes = bytes;
    this.file = ParquetFileReader.open(bytes);
    this.rowCount = file.getFileMetaData().rowGroups().stream().mapToLong(RowGroup::numRows).sum();
  }

  static ParquetTable open(Input input, Columns wanted) throws IOException {
    MemorySegment mapped = ParquetFile.map(input);
    ParquetTable table;
    try {
      table = new ParquetTable(input, new ParquetFile(input, mapped));
    } catch (IOException | RuntimeException e) {
      throw explained(input, e);
    }
    try {
      table.openCells(wanted);
      return table;
    } catch (IOException | RuntimeException e) {
      try (table) {
        throw explained(input, e);
      }
    }
  }

  @Override
  public boolean readNext(Rows rows) {
    try {
      if (rowsRead == rowCount) {
        return false;
      }
      rows.beginRow(++rowsRead);
      columns.values().forEach(ParquetColumn::advance);
      for (CellReader cell : cells) {
        try {
          cell.read(rows);
        } catch (BadValue e) {
          rows.setProblem(e.getMessage());
        }
      }
      rows.keepRow();
      return true;
    } catch (RuntimeException | OutOfMemoryError e) {
      throw explained(input, e);
    }
  }

  @Override
  public void close() throws IOException {
    columns.values().forEach(ParquetColumn::close);
    file.close();
  }

  private void openCells(Columns wanted) throws IOException {
    List<ColumnSchema> all = file.getFileSchema().getColumns();
    List<String> names = all.stream().map(this::nameOf).toList();
    int[] positions = wanted.positionsIn(names, input::failure);
    long statedRows = file.getFileMetaData().numRows();
    if (statedRows != rowCount && statedRows != 0) { // Some writers leave it at 0.
      throw new IllegalStateException("its row groups do not add up to its number of rows");
    }
    for (int cell = 0; cell < positions.length && rowCount > 0; cell++) {
      if (positions[cell] != Columns.ELSEWHERE) {
        cells.add(openCell(cell, all.get(positions[cell]), wanted));
      }
    }
  }

  private CellReader openCell(int cell, ColumnSchema schema, Columns wanted) throws IOException {
    if (schema.maxRepetitionLevel() == 0) {
      ParquetColumn column = open(schema);
      boolean isFractional = column.isFractional();
      return rows -> {
        rows.setField(cell, column.text(0));
        if (isFractional) {
          rows.markAsNumber(cell);
        }
      };
    }
    String outer = wanted.outerName(cell);
    if (outer == null || mapOfKeys(schema) == null) {
      throw input.failure(
          Chars.quote(nameOf(schema))
              + " is or lies in a list or a map, so a row has no one value for it");
    }
    String key = wanted.names().get(cell).substring(outer.length() + 1);
    Pairs pairs = new Pairs(open(schema), openValues(schema), Chars.folded(key));
    return rows -> rows.setField(cell, pairs.json());
  }

  /** Opens the columns that hold the values for a column of keys. */
  private Map<String, ParquetColumn> openValues(ColumnSchema keys) throws IOException {
    List<String> pair = bytes.pathOf(keys).subList(0, bytes.pathOf(keys).size() - 1);
    Map<String, ParquetColumn> values = new HashMap<>();
    for (ColumnSchema column : file.getFileSchema().getColumns()) {
      List<String> path = bytes.pathOf(column);
      if (path.size() > pair.size()
          && path.subList(0, pair.size()).equals(pair)
          && path.get(pair.size()).equalsIgnoreCase("value")) {
        if (column.maxRepetitionLevel() > 1) {
          throw input.failure("the values of " + Chars.quote(nameOf(keys)) + " hold lists or maps");
        }
        values.put(String.join(".", path.subList(pair.size() + 1, path.size())), open(column));
      }
    }
    return values;
  }

  /** A column goes by its path. The column of a map's keys stands for the map. */
  private String nameOf(ColumnSchema column) {
    List<String> map = mapOfKeys(column);
    return String.join(".", map == null ? bytes.pathOf(column) : map);
  }

  /** Returns the path of the map or list whose keys a column holds, or null if it holds none. */
  private @Nullable List<String> mapOfKeys(ColumnSchema column) {
    List<String> path = bytes.pathOf(column);
    if (column.maxRepetitionLevel() != 1 || !path.getLast().equalsIgnoreCase("key")) {
      return null;
    }
    SchemaNode node = file.getFileSchema().getRootNode();
    for (int depth = 0; node instanceof SchemaNode.GroupNode group; depth++) {
      if (group.isList() || group.isMap()) {
        return path.subList(0, depth);
      }
      String alias = column.fieldPath().elements().get(depth);
      node =
          group.children().stream()
              .filter(child -> child.name().equals(alias))
              .findFirst()
              .orElseThrow();
    }
    return null;
  }

  /** Returns the one reader of a column, unless its pages would pass the limit. */
  private ParquetColumn open(ColumnSchema schema) throws IOException {
    int index = schema.columnIndex();
    ParquetColumn column = columns.get(index);
    if (column != null) {
      return column;
    }
    long pageBytes = 0;
    long rowBytes = 1;
    for (RowGroup group : file.getFileMetaData().rowGroups()) {
      ColumnChunk chunk = group.columns().get(index);
      long chunkBytes = chunk.metaData().totalUncompressedSize();
      rowBytes = Math.max(rowBytes, chunkBytes / Math.max(group.numRows(), 1));
      if (chunkBytes > Math.max(pageBytes, SMALL_CHUNK_BYTES)) {
        pageBytes = Math.max(pageBytes, bytes.largestPageBytes(chunk));
      }
    }
    pagesBytes += pageBytes;
    if (pagesBytes > MAX_PAGES_BYTES) {
      throw input.failure(
          "%s has a page of %s. The limit for one page of each column that is used is %s in all. %s"
              .formatted(
                  Chars.quote(nameOf(schema)),
                  Text.bytes(pageBytes),
                  Text.bytes(MAX_PAGES_BYTES),
                  MORE_MEMORY));
    }
    int batchRows = Math.clamp(BATCH_BYTES / rowBytes, 1, MAX_BATCH_ROWS);
    column = new ParquetColumn(file.buildColumnReader(index).batchSize(batchRows).build());
    columns.put(index, column);
    return column;
  }

  private static CommandFailure explained(Input input, Throwable failure) {
    if (failure instanceof CommandFailure explained) {
      return explained;
    }
    // Encodings can make a small page stand for values of any size.
    if (Stream.iterate(failure, cause -> cause != null, Throwable::getCause)
        .anyMatch(OutOfMemoryError.class::isInstance)) {
      return input.failure("the values of its pages do not fit the heap. " + MORE_MEMORY);
    }
    String cause = FailureText.rootMessage(failure);
    return cause.toLowerCase(Locale.ROOT).matches("(?s).*(brotli|lzo).*")
        ? input.failure("its codec is Brotli or LZO. Write it again with Snappy, zstd, gzip or LZ4")
        : input.failure(
            "the Parquet file is damaged, or uses a feature that cannot be read (" + cause + ")");
  }

  /**
   * A map of a Parquet file, or a list of keys with values, as Google Analytics has for parameters.
   * It is handed on as JSON, so that a wanted key is found as in any other format.
   *
   * @param values the column of the values under the name "", or each slot's under its name
   * @param wantedKey in its folded form
   */
  private record Pairs(ParquetColumn keys, Map<String, ParquetColumn> values, String wantedKey) {
    /** Returns the pairs of the row that the columns are at. Only the wanted key has its value. */
    String json() throws BadValue {
      StringWriter text = new StringWriter();
      try (JsonGenerator json =
          JsonObjects.JSON.createGenerator(ObjectWriteContext.empty(), text)) {
        json.writeStartArray();
        for (int pair = 0; pair < keys.valueCount(); pair++) {
          String key = keys.text(pair);
          json.writeStartObject().writeStringProperty("key", key);
          if (Chars.folded(key).equals(wantedKey)) {
            writeValue(pair, json.writeName("value"));
          }
          json.writeEndObject();
        }
        json.writeEndArray();
      }
      return text.toString();
    }

    private void writeValue(int pair, JsonGenerator json) throws BadValue {
      ParquetColumn plain = values.get("");
      if (plain != null) {
        write(plain, pair, json);
        return;
      }
      json.writeStartObject();
      for (Map.Entry<String, ParquetColumn> slot : values.entrySet()) {
        write(slot.getValue(), pair, json.writeName(slot.getKey()));
      }
      json.writeEndObject();
    }

    private static void write(ParquetColumn column, int pair, JsonGenerator json) throws BadValue {
      String text = column.text(pair);
      if (text.isEmpty()) {
        json.writeNull();
      } else if (column.isFractional()) {
        json.writeNumber(text);
      } else {
        json.writeString(text);
      }
    }
  }
}
