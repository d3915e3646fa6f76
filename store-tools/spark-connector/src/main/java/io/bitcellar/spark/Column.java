package io.bitcellar.spark;

import java.io.Serializable;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * One column of the rows, whose values become the text that an import reads of the same column in a
 * Parquet file. A field of a struct is a column of its own, named as in {@code user.id}.
 *
 * @param structs for each struct around it, the ordinal and then the number of its fields
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Column(String name, DataType type, int[] structs, int ordinal) implements Serializable {
  private static final long MICROS_PER_SECOND = 1_000_000;

  private static final Set<DataType> PLAIN_TYPES =
      Set.of(
          DataTypes.NullType,
          DataTypes.BooleanType,
          DataTypes.ByteType,
          DataTypes.ShortType,
          DataTypes.IntegerType,
          DataTypes.LongType,
          DataTypes.FloatType,
          DataTypes.DoubleType,
          DataTypes.BinaryType,
          DataTypes.DateType,
          DataTypes.TimestampType,
          DataTypes.TimestampNTZType);

  static List<Column> allOf(StructType schema) {
    return within("", new int[0], schema).toList();
  }

  /** Returns whether a point in its text is a decimal point. */
  boolean isFractional() {
    return type instanceof DecimalType
        || type.equals(DataTypes.FloatType)
        || type.equals(DataTypes.DoubleType);
  }

  void requireText() {
    if (!PLAIN_TYPES.contains(type)
        && !(type instanceof StringType)
        && !(type instanceof DecimalType)) {
      throw new IllegalArgumentException(
          "the column "
              + name
              + " has the type "
              + type.simpleString()
              + ". Select the value in it as a column of its own");
    }
  }

  /** Adds its value in a row to some cells. A null is empty. */
  void addTo(Cells cells, InternalRow outermost) {
    InternalRow row = outermost;
    for (int i = 0; i < structs.length && row != null; i += 2) {
      row = row.isNullAt(structs[i]) ? null : row.getStruct(structs[i], structs[i + 1]);
    }
    if (row == null || row.isNullAt(ordinal)) {
      cells.add("");
    } else if (type instanceof StringType) {
      cells.add(row.getUTF8String(ordinal));
    } else if (type instanceof TimestampType || type instanceof TimestampNTZType) {
      cells.addTime(
          Math.floorDiv(row.getLong(ordinal), MICROS_PER_SECOND), type instanceof TimestampType);
    } else if (type instanceof BinaryType) {
      cells.add(UTF8String.fromBytes(row.getBinary(ordinal)));
    } else {
      cells.add(textIn(row));
    }
  }

  private String textIn(InternalRow row) {
    if (type instanceof DecimalType decimal) {
      return row.getDecimal(ordinal, decimal.precision(), decimal.scale())
          .toJavaBigDecimal()
          .toPlainString();
    }
    if (type instanceof DateType) {
      return LocalDate.ofEpochDay(row.getInt(ordinal)).toString();
    }
    Object value = row.get(ordinal, type);
    return isFractional()
        ? textOf((Number) value, value instanceof Float ? 0x1p24 : 0x1p53)
        : value.toString();
  }

  /**
   * A number whose last digits are lost keeps its exponent, by which a reader of ids refuses it.
   */
  private static String textOf(Number real, double firstInexact) {
    if (!Double.isFinite(real.doubleValue())) {
      return Double.isNaN(real.doubleValue()) ? "" : real.toString();
    }
    BigDecimal number = new BigDecimal(real.toString());
    return Math.abs(real.doubleValue()) < firstInexact
        ? number.stripTrailingZeros().toPlainString()
        : String.format(Locale.ROOT, "%.5E", number);
  }

  private static Stream<Column> within(String prefix, int[] structs, StructType struct) {
    return IntStream.range(0, struct.size())
        .boxed()
        .flatMap(
            ordinal -> {
              StructField field = struct.fields()[ordinal];
              return field.dataType() instanceof StructType inner
                  ? within(
                      prefix + field.name() + ".",
                      IntStream.concat(IntStream.of(structs), IntStream.of(ordinal, inner.size()))
                          .toArray(),
                      inner)
                  : Stream.of(
                      new Column(prefix + field.name(), field.dataType(), structs, ordinal));
            });
  }
}
