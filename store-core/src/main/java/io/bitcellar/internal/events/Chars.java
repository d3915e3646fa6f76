package io.bitcellar.internal.events;

import java.text.Normalizer;
import java.util.Locale;
import java.util.regex.Pattern;

/** What the readers of text share about characters. */
public final class Chars {
  /** A character that no text holds, and that counts as blank. */
  public static final char END_MARK = '\uffff';

  /** Another character that no text holds. It stands for bytes that do not fit the encoding. */
  public static final char UNDECODABLE = '\ufdd0';

  /** How PostgreSQL, MySQL, Hive and ClickHouse write a cell that has no value. */
  public static final String NO_VALUE = "\\N";

  /** The complaint about a text that {@link #isGarbled}. */
  public static final String GARBLED = "was garbled before this file was saved";

  private static final char REPLACEMENT = '\ufffd';
  private static final int MAX_QUOTED_CHARS = 60;
  private static final Pattern BLANKS = Pattern.compile("[\\h\\v]+");

  private Chars() {}

  /** Returns whether a character shows nothing. Files that were joined hold byte-order marks. */
  public static boolean isBlank(char c) {
    return c < 0x80
        ? c <= ' '
        : Character.isSpaceChar(c) || c == '\u200b' || c == '\ufeff' || c == END_MARK;
  }

  /** Returns whether a character is one of the ten digits of ASCII. */
  public static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }

  /** Returns whether a text has lost a character, so that different texts may have become one. */
  public static boolean isGarbled(String text) {
    return text.indexOf(REPLACEMENT) >= 0;
  }

  /** Returns a text without the blanks at its ends. */
  public static String trim(String text) {
    int from = 0;
    int to = text.length();
    while (from < to && isBlank(text.charAt(from))) {
      from++;
    }
    while (from < to && isBlank(text.charAt(to - 1))) {
      to--;
    }
    return text.substring(from, to);
  }

  /** Returns a user's text as a message quotes it. */
  public static String quote(String text) {
    boolean isLong = text.length() > MAX_QUOTED_CHARS;
    String shown = isLong ? text.substring(0, MAX_QUOTED_CHARS) + "..." : text;
    return "\"" + shown.replace(UNDECODABLE, REPLACEMENT) + "\"";
  }

  /**
   * Returns a form of a column's name that is the same whatever the letter case and the stray
   * blanks.
   */
  public static String folded(String name) {
    String composed = Normalizer.normalize(trim(name), Normalizer.Form.NFC);
    return BLANKS.matcher(composed).replaceAll(" ").toLowerCase(Locale.ROOT);
  }

  /** Returns an amount such as {@code 1 key} or {@code 1,200 keys}. */
  public static String count(long count, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", count, noun, count == 1 ? "" : "s");
  }
}
