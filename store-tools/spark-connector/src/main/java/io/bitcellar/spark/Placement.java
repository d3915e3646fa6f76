package io.bitcellar.spark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigDecimal;
import java.util.regex.Pattern;
import java.util.zip.CRC32;

/**
 * The rule of docs/reference/sharding.md that gives each user a place. A shard refuses the rows of
 * any other, so a mistake here cannot be a wrong count.
 */
final class Placement {
  private static final int BLOCK_IDS = 1 << 16;
  private static final int MAX_PLAIN_DIGITS = 18;
  private static final int MAX_NUMBER_CHARS = 64;

  /** What an import takes off the ends of a cell. */
  private static final Pattern BLANK_ENDS =
      Pattern.compile(
          "^[\\x00- \\p{Z}\\u200b\\ufeff\\uffff]+|[\\x00- \\p{Z}\\u200b\\ufeff\\uffff]+\\z");

  private static final Pattern DECIMAL = Pattern.compile("\\+?\\d+([.,]\\d*)?([eE][-+]?\\d{1,2})?");

  private Placement() {}

  /** Returns the place of the name in a part of an array. */
  static int ofName(byte[] cell, int from, int length, int shards) {
    CRC32 crc = new CRC32();
    if (length > 0 && cell[from] > ' ' && cell[from + length - 1] > ' ') {
      crc.update(cell, from, length);
    } else {
      crc.update(trimmed(cell, from, length).getBytes(UTF_8));
    }
    return (int) (crc.getValue() % shards);
  }

  /**
   * Returns the place of the number in a part of an array. What is none goes to the first, which
   * reports it.
   */
  static int ofNumber(byte[] cell, int from, int length, int shards) {
    long id = 0;
    int at = 0;
    for (;
        at < Math.min(length, MAX_PLAIN_DIGITS) && cell[from + at] >= '0' && cell[from + at] <= '9';
        at++) {
      id = 10 * id + (cell[from + at] - '0');
    }
    if (at < length && length <= MAX_NUMBER_CHARS) {
      String text = trimmed(cell, from, length);
      id =
          new BigDecimal(
                  DECIMAL.matcher(text).matches()
                      ? text.replace(',', '.')
                      : "0" + text.replaceAll("\\D", ""))
              .longValue();
    }
    return ofNumber(Math.max(0, id), shards);
  }

  static int ofNumber(long id, int shards) {
    return (int) (id / BLOCK_IDS % shards);
  }

  /** Returns the group id for an id of one shard's dictionary. */
  static long groupIdOf(long ownId, int place, int shards) {
    return (ownId / BLOCK_IDS * shards + place) * BLOCK_IDS + ownId % BLOCK_IDS;
  }

  private static String trimmed(byte[] cell, int from, int length) {
    return BLANK_ENDS.matcher(new String(cell, from, length, UTF_8)).replaceAll("");
  }
}
