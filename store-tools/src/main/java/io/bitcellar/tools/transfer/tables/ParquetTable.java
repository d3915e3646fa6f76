package io.bitcellar.tools.transfer.tables;

import dev.hardwood.InputFile;
import dev.hardwood.reader.ColumnReader;
import dev.hardwood.reader.ParquetFileReader;
import dev.hardwood.schema.ColumnSchema;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.input.Chars;
import io.bitcellar.tools.transfer.input.Input;
import io.bitcellar.tools.transfer.spool.Spool;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.logging.Level;
import java.util.logging.Logger;

/** A Parquet file, of which only the wanted columns are read. A nested field is {@code a.b}. */
final class ParquetTable implements TableReader {
  private static final int BATCH_ROWS = 8192;
  private static final int MAX_FOOTER_BYTES = 32 << 20;

  /** The footer's length, and the magic number. */
  private static final int TAIL_BYTES = 8;

  private static final int MAGIC = 0x31524150;
  private static final ValueLayout.OfInt I32 =
      ValueLayout.JAVA_INT_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);

  /** Kept in a field, because the logging framework forgets the level of an unreachable logger. */
  private static final Logger READERS_LOG = Logger.getLogger("dev.hardwood");

  static {
    READERS_LOG.setLevel(Level.WARNING); // It would describe itself at every start.
  }

  private final Input input;
  private final ParquetFileReader file;
  private final List<ParquetColumn> columns = new ArrayList<>();
  private long rowsRead;

  private ParquetTable(Input input, ParquetFileReader file) {
    this.input = input;
    this.file = file;
  }

  static ParquetTable open(Input input, Columns wanted) throws IOException {
    MemorySegment bytes = map(input);
    long size = bytes.byteSize();
    if (size < 2 * TAIL_BYTES || bytes.get(I32, size - Integer.BYTES) != MAGIC) {
      throw input.failure("the Parquet file has no footer, so it was probably cut short");
    }
    if (Integer.toUnsignedLong(bytes.get(I32, size - TAIL_BYTES)) > MAX_FOOTER_BYTES) {
      throw input.failure(
          "the Parquet file's footer is damaged, or longer than " + Text.bytes(MAX_FOOTER_BYTES));
    }
    ParquetTable table;
    try {
      table =
          new ParquetTable(input, ParquetFileReader.open(new MappedFile(bytes, input.fileName())));
    } catch (IOException | RuntimeException e) {
      throw damaged(input, e);
    }
    try {
      table.openColumns(wanted);
      return table;
    } catch (RuntimeException e) {
      try (table) {
        throw damaged(input, e);
      }
    }
  }

  @Override
  public boolean fill(Rows rows) {
    try {
      while (!rows.isFull()) {
        if (rowsRead == file.getFileMetaData().numRows()) {
          return false;
        }
        rows.beginRow(++rowsRead);
        for (ParquetColumn column : columns) {
          column.readNext(rows);
        }
        rows.keepRow();
      }
      return true;
    } catch (RuntimeException e) {
      throw damaged(input, e);
    }
  }

  @Override
  public void close() throws IOException {
    columns.forEach(ParquetColumn::close);
    file.close();
  }

  private void openColumns(Columns wanted) {
    List<ColumnSchema> all = file.getFileSchema().getColumns();
    List<String> names =
        all.stream().map(column -> String.join(".", column.fieldPath().elements())).toList();
    int[] positions = wanted.positionsIn(names, input::failure);
    long rowCount =
        file.getFileMetaData().rowGroups().stream().mapToLong(group -> group.numRows()).sum();
    if (rowCount != file.getFileMetaData().numRows()) {
      throw new IllegalStateException("its row groups do not add up to its number of rows");
    }
    for (int cell = 0; cell < positions.length && rowCount > 0; cell++) {
      if (positions[cell] != Columns.ELSEWHERE) {
        if (all.get(positions[cell]).maxRepetitionLevel() > 0) {
          throw input.failure(
              Chars.quote(names.get(positions[cell]))
                  + " lies in a list or a map, so a row has no one value for it");
        }
        ColumnReader reader = file.buildColumnReader(positions[cell]).batchSize(BATCH_ROWS).build();
        columns.add(new ParquetColumn(reader, cell));
      }
    }
  }

  /** The footer is at the end, so what comes through a pipe or from an archive is copied first. */
  private static MemorySegment map(Input input) throws IOException {
    Path plain = input.plainFile();
    if (plain == null) {
      try (Spool copy = new Spool()) {
        input.bytes().transferTo(copy);
        return copy.map(Arena.ofAuto());
      }
    }
    try (FileChannel channel = FileChannel.open(plain)) {
      long _ = input.bytes().skip(channel.size()); // Keeps the progress bar in step.
      return channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size(), Arena.ofAuto());
    }
  }

  private static CommandFailure damaged(Input input, Exception failure) {
    if (failure instanceof CommandFailure explained) {
      return explained;
    }
    String cause = FailureText.rootMessage(failure);
    return cause.toLowerCase(Locale.ROOT).matches("(?s).*(brotli|lzo).*")
        ? input.failure("its codec is Brotli or LZO. Write it again with Snappy, zstd, gzip or LZ4")
        : input.failure(
            "the Parquet file is damaged, or uses a feature that cannot be read (" + cause + ")");
  }

  private record MappedFile(MemorySegment bytes, String name) implements InputFile {
    @Override
    public void open() {}

    @Override
    public ByteBuffer readRange(long offset, int length) {
      return bytes.asSlice(offset, length).asByteBuffer();
    }

    @Override
    public long length() {
      return bytes.byteSize();
    }

    @Override
    public void close() {}
  }
}
