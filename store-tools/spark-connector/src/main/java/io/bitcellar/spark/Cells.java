package io.bitcellar.spark;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.util.List;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** One row as a shard takes it: for each cell its length in two bytes, and its text in UTF-8. */
final class Cells {
  /** A longer cell is cut here, which leaves it longer than an import takes. */
  private static final int MAX_CELL_BYTES = 0xffff;

  private static final int SECONDS_PER_DAY = 86_400;

  private ByteBuffer bytes = ByteBuffer.allocate(256);

  // Writing a date takes longer than the rest of a row, so recent ones are kept.
  private final long[] days = new long[512];
  private final byte[] @Nullable [] dates = new byte[days.length][];

  /** Returns the row that names the columns. */
  static Cells headerOf(List<Column> columns) {
    Cells header = new Cells();
    header.bytes.putChar((char) columns.size());
    columns.forEach(column -> header.add((column.isFractional() ? "n" : "t") + column.name()));
    return header;
  }

  void clear() {
    bytes.clear();
  }

  byte[] array() {
    return bytes.array();
  }

  int length() {
    return bytes.position();
  }

  /** Returns the length of the first cell, which follows its own two bytes. */
  int firstLength() {
    return bytes.getChar(0);
  }

  void add(String text) {
    add(UTF8String.fromString(text));
  }

  void add(UTF8String text) {
    int length = Math.min(text.numBytes(), MAX_CELL_BYTES);
    int at = begin(length).position();
    Platform.copyMemory(
        text.getBaseObject(),
        text.getBaseOffset(),
        bytes.array(),
        (long) Platform.BYTE_ARRAY_OFFSET + at,
        length);
    bytes.position(at + length);
  }

  /** Adds a time such as 2026-11-30T14:15:16Z. */
  void addTime(long epochSeconds, boolean isUtc) {
    long day = Math.floorDiv(epochSeconds, SECONDS_PER_DAY);
    int slot = (int) day & (days.length - 1);
    byte[] date = dates[slot];
    if (date == null || days[slot] != day) {
      date = LocalDate.ofEpochDay(day).toString().getBytes(US_ASCII);
      dates[slot] = date;
      days[slot] = day;
    }
    int second = Math.floorMod(epochSeconds, SECONDS_PER_DAY);
    begin(date.length + (isUtc ? "T00:00:00Z" : "T00:00:00").length()).put(date);
    putTwoDigits('T', second / 3600);
    putTwoDigits(':', second / 60 % 60);
    putTwoDigits(':', second % 60);
    if (isUtc) {
      bytes.put((byte) 'Z');
    }
  }

  private void putTwoDigits(char before, int number) {
    bytes.put((byte) before).put((byte) ('0' + number / 10)).put((byte) ('0' + number % 10));
  }

  private ByteBuffer begin(int length) {
    if (bytes.remaining() < Character.BYTES + length) {
      bytes =
          ByteBuffer.allocate(2 * (bytes.position() + Character.BYTES + length)).put(bytes.flip());
    }
    return bytes.putChar((char) length);
  }
}
