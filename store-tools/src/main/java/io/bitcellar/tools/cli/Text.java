package io.bitcellar.tools.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Key;
import io.bitcellar.internal.events.Chars;
import java.math.BigDecimal;
import java.util.List;
import java.util.Locale;

/** Numbers and users' text, as a person reads them. The same in every locale. */
public final class Text {
  private static final List<String> UNITS = List.of("KiB", "MiB", "GiB", "TiB", "PiB", "EiB");

  private Text() {}

  /** Returns a number such as {@code 1,003,861}. */
  public static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  /** Returns a number such as {@code 2,500,315.63}, with all its decimals. */
  public static String number(BigDecimal number) {
    return String.format(Locale.ROOT, "%,." + Math.max(0, number.scale()) + "f", number);
  }

  /** Returns an amount such as {@code 1 key} or {@code 1,200 keys}. */
  public static String count(long count, String noun) {
    return Chars.count(count, noun);
  }

  /** Returns the time since a reading of {@link System#nanoTime}, such as {@code 2.1 s}. */
  public static String timeSince(long startNanos) {
    return String.format(Locale.ROOT, "%.1f s", (System.nanoTime() - startNanos) / 1e9);
  }

  /** Returns a size such as {@code 456 B} or {@code 1.8 MiB}. */
  public static String bytes(long bytes) {
    if (bytes < 1024) {
      return bytes + " B";
    }
    int unit = 0;
    double amount = bytes / 1024.0;
    // From here on, rounding would give "1024.0".
    for (; amount >= 1023.95; amount /= 1024) {
      unit++;
    }
    return String.format(Locale.ROOT, "%.1f %s", amount, UNITS.get(unit));
  }

  /** Returns a key as its text if that is plain UTF-8, and otherwise with {@code \xNN} escapes. */
  public static String key(Key key) {
    String text = new String(key.toByteArray(), UTF_8);
    boolean isPlain = Key.of(text).equals(key) && printable(text).equals(text);
    return isPlain && !text.contains("\\") ? text : key.toString();
  }

  /** Returns the text on one line, with whatever could steer a terminal written as an escape. */
  public static String printable(String text) {
    StringBuilder safe = new StringBuilder(text.length());
    for (int c : text.codePoints().toArray()) {
      switch (Character.getType(c)) {
        case Character.CONTROL -> safe.append(String.format("\\x%02x", c));
        case Character.FORMAT, Character.LINE_SEPARATOR, Character.PARAGRAPH_SEPARATOR ->
            safe.append(String.format("\\u%04x", c));
        default -> safe.appendCodePoint(c);
      }
    }
    return safe.toString();
  }
}
