package io.bitcellar.tools.transfer.input;

/** What the readers of text share about characters. */
public final class Chars {
  /** A character that no text holds, and that counts as blank. */
  public static final char END_MARK = '\uffff';

  private static final int MAX_QUOTED_CHARS = 60;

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
    return "\"" + (isLong ? text.substring(0, MAX_QUOTED_CHARS) + "..." : text) + "\"";
  }
}
