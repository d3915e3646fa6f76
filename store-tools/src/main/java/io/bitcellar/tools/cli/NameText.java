package io.bitcellar.tools.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Key;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A dictionary's name, which may be any bytes, as one line of text that reads back the same. */
public final class NameText {
  private static final Pattern ESCAPE = Pattern.compile("\\\\x(\\p{XDigit}{2})");

  private NameText() {}

  /**
   * Returns a name as it is if that is printable UTF-8, and otherwise with {@code \xNN} escapes.
   */
  public static String of(byte[] name) {
    boolean isAscii = true;
    for (byte b : name) {
      isAscii &= b > ' ' && b <= '~' && b != '\\';
    }
    if (isAscii) {
      return new String(name, US_ASCII);
    }
    // Readers trim their cells.
    String text = Text.key(Key.of(name));
    return text.matches("(?s)\\h.*|.*\\h") ? Key.of(name).toString().replace(" ", "\\x20") : text;
  }

  /** Returns {@link #of}, in double quotes where a reader of lists would split or unquote it. */
  public static String lineOf(byte[] name) {
    String text = of(name);
    boolean isPlain = text.indexOf(',') < 0 && text.indexOf(';') < 0 && !text.startsWith("\"");
    return isPlain ? text : '"' + text.replace("\"", "\"\"") + '"';
  }

  /** Returns the bytes that {@link #of} wrote so. */
  public static byte[] parse(String text) {
    String bytes = new String(text.getBytes(UTF_8), ISO_8859_1);
    return ESCAPE
        .matcher(bytes)
        .replaceAll(
            escape ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(escape.group(1), 16))))
        .getBytes(ISO_8859_1);
  }
}
