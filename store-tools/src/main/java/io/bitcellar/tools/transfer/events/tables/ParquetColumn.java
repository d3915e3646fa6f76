package io.bitcellar.tools.transfer.events.tables;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.hardwood.metadata.LogicalType;
import dev.hardwood.metadata.PhysicalType;
import dev.hardwood.reader.ColumnReader;
import dev.hardwood.reader.LayerKind;
import dev.hardwood.schema.ColumnSchema;
import io.bitcellar.internal.events.BadValue;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.util.HexFormat;
import java.util.UUID;
import java.util.stream.IntStream;

/** One column of a Parquet file, whose values become the text that a CSV file would hold. */
final class ParquetColumn implements AutoCloseable {
  private static final long JULIAN_DAY_OF_1970 = 2_440_588;
  private static final long NANOS_PER_SECOND = 1_000_000_000;
  private static final int SECONDS_PER_DAY = 86_400;

  private final ColumnReader reader;
  private final ColumnSchema schema;

  /** The layer of the list or map that it lies in, or -1. */
  private final int listLayer;

  private int batchSize;
  private int next;
  private int firstValue;
  private int valueCount;

  ParquetColumn(ColumnReader reader) {
    this.reader = reader;
    this.schema = reader.getColumnSchema();
    this.listLayer =
        IntStream.range(0, reader.getLayerCount())
            .filter(layer -> reader.getLayerKind(layer) == LayerKind.REPEATED)
            .findFirst()
            .orElse(-1);
  }

  /** Moves to the next row. */
  void advance() {
    while (next == batchSize) {
      if (!reader.nextBatch()) {
        throw new IllegalStateException("a column has fewer values than the file has rows");
      }
      batchSize = reader.getRecordCount();
      next = 0;
    }
    int row = next++;
    firstValue = listLayer < 0 ? row : reader.getLayerOffsets(listLayer)[row];
    valueCount = listLayer < 0 ? 1 : reader.getLayerOffsets(listLayer)[row + 1] - firstValue;
  }

  /** Returns how many values the row has: one, unless the column lies in a list or a map. */
  int valueCount() {
    return valueCount;
  }

  /** Returns one of the row's values. A null is empty. */
  String text(int index) throws BadValue {
    int at = firstValue + index;
    return reader.getLeafValidity().isNull(at) ? "" : textAt(at);
  }

  @Override
  public void close() {
    reader.close();
  }

  boolean isFractional() {
    return switch (schema.type()) {
      case FLOAT, DOUBLE -> true;
      default ->
          schema.logicalType() instanceof LogicalType.DecimalType
              || schema.logicalType() instanceof LogicalType.Float16Type;
    };
  }

  private String textAt(int at) throws BadValue {
    return switch (schema.type()) {
      case BOOLEAN -> Boolean.toString(reader.getBooleans()[at]);
      case INT32 ->
          isUnsigned()
              ? Integer.toUnsignedString(reader.getInts()[at])
              : ofInteger(reader.getInts()[at]);
      case INT64 ->
          isUnsigned()
              ? Long.toUnsignedString(reader.getLongs()[at])
              : ofInteger(reader.getLongs()[at]);
      case FLOAT -> ofReal(reader.getFloats()[at], Float.toString(reader.getFloats()[at]), 0x1p24);
      case DOUBLE ->
          ofReal(reader.getDoubles()[at], Double.toString(reader.getDoubles()[at]), 0x1p53);
      case INT96 -> {
        ByteBuffer time = bytes(at).order(ByteOrder.LITTLE_ENDIAN);
        long seconds = time.getLong() / NANOS_PER_SECOND;
        yield ofTime((time.getInt() - JULIAN_DAY_OF_1970) * SECONDS_PER_DAY + seconds, true);
      }
      case BYTE_ARRAY, FIXED_LEN_BYTE_ARRAY -> ofBytes(bytes(at));
    };
  }

  private boolean isUnsigned() {
    return schema.logicalType() instanceof LogicalType.IntType integer && !integer.isSigned();
  }

  private String ofInteger(long value) {
    return switch (schema.logicalType()) {
      case LogicalType.DateType _ -> LocalDate.ofEpochDay(value).toString();
      case LogicalType.DecimalType decimal ->
          BigDecimal.valueOf(value, decimal.scale()).toPlainString();
      case LogicalType.TimestampType time ->
          ofTime(Math.floorDiv(value, perSecond(time.unit())), time.isAdjustedToUTC());
      case LogicalType.TimeType time ->
          LocalTime.MIDNIGHT.plusSeconds(value / perSecond(time.unit())).toString();
      case null, default -> Long.toString(value);
    };
  }

  private String ofBytes(ByteBuffer bytes) throws BadValue {
    return switch (schema.logicalType()) {
      case LogicalType.UuidType _ -> new UUID(bytes.getLong(), bytes.getLong()).toString();
      case LogicalType.DecimalType decimal ->
          new BigDecimal(
                  new BigInteger(reader.getBinaryValues(), bytes.position(), bytes.remaining()),
                  decimal.scale())
              .toPlainString();
      case LogicalType.Float16Type _ -> {
        float value = Float.float16ToFloat(bytes.order(ByteOrder.LITTLE_ENDIAN).getShort());
        yield ofReal(value, Float.toString(value), 0x1p11);
      }
      case LogicalType.StringType _, LogicalType.EnumType _, LogicalType.JsonType _ ->
          new String(reader.getBinaryValues(), bytes.position(), bytes.remaining(), UTF_8);
      case null -> ofUntyped(bytes);
      default ->
          throw new BadValue(
              "a value is an interval, a geometry or a document. Cast its column to text");
    };
  }

  /**
   * Bytes of a fixed length are a hash or the like. Others are text, as older writers leave it
   * unmarked.
   */
  private String ofUntyped(ByteBuffer bytes) throws BadValue {
    if (schema.type() == PhysicalType.FIXED_LEN_BYTE_ARRAY) {
      return HexFormat.of().formatHex(reader.getBinaryValues(), bytes.position(), bytes.limit());
    }
    String text = new String(reader.getBinaryValues(), bytes.position(), bytes.remaining(), UTF_8);
    if (text.chars().anyMatch(c -> c == '\ufffd' || (c < ' ' && "\t\r\n".indexOf(c) < 0))) {
      throw new BadValue("a value is binary, not text. Write its column in hexadecimal");
    }
    return text;
  }

  private ByteBuffer bytes(int at) {
    int[] offsets = reader.getBinaryOffsets();
    return ByteBuffer.wrap(reader.getBinaryValues(), offsets[at], offsets[at + 1] - offsets[at]);
  }

  /**
   * A number whose last digits are lost keeps its exponent, by which a reader of ids refuses it.
   */
  private static String ofReal(double value, String shortest, double firstInexact) {
    if (!Double.isFinite(value)) {
      return Double.isNaN(value) ? "" : shortest;
    }
    BigDecimal number = new BigDecimal(shortest);
    return Math.abs(value) < firstInexact
        ? number.stripTrailingZeros().toPlainString()
        : Rows.rounded(number);
  }

  private static String ofTime(long seconds, boolean isUtc) {
    return LocalDateTime.ofEpochSecond(seconds, 0, ZoneOffset.UTC) + (isUtc ? "Z" : "");
  }

  private static long perSecond(LogicalType.TimeUnit unit) {
    return switch (unit) {
      case MILLIS -> 1000;
      case MICROS -> 1_000_000;
      case NANOS -> NANOS_PER_SECOND;
    };
  }
}
