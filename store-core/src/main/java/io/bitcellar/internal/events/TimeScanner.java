package io.bitcellar.internal.events;

import java.time.DayOfWeek;
import java.time.Month;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A place in a cell, and the pieces that dates and times are made of. Taking them allocates
 * nothing.
 */
final class TimeScanner {
  private static final List<String> MONTHS = Stream.of(Month.values()).map(Month::name).toList();
  private static final List<String> WEEKDAYS =
      Stream.of(DayOfWeek.values()).map(DayOfWeek::name).toList();

  private char[] text = new char[0];
  private int start;
  private int at;
  private int end;
  private int digits;
  private @Nullable String original;

  void reset(char[] cell, int from, int to) {
    text = cell;
    start = from;
    at = from;
    end = to;
    original = null;
  }

  /** Returns the whole cell. */
  String cell() {
    return new String(text, start, end - start);
  }

  /** Returns a complaint about the cell, as the file has it. */
  BadValue bad(String problem) {
    return new BadValue(
        "the time " + Chars.quote(original == null ? cell() : original) + " " + problem);
  }

  /** Starts over on another spelling of the same cell. */
  void respell(String spelling) {
    String written = cell();
    reset(spelling.toCharArray(), 0, spelling.length());
    original = written;
  }

  /** Returns whether a character is still to come. */
  boolean isAhead(char wanted) {
    for (int i = at; i < end; i++) {
      if (text[i] == wanted) {
        return true;
      }
    }
    return false;
  }

  /** Returns whether a colon comes before any number as long as a year. */
  boolean isClockBeforeYear() {
    int run = 0;
    for (int i = at; i < end && run < 4; i++) {
      if (text[i] == ':') {
        return true;
      }
      run = Chars.isDigit(text[i]) ? run + 1 : 0;
    }
    return false;
  }

  /** Returns what has not been taken yet. */
  String rest() {
    return new String(text, at, end - at);
  }

  boolean atEnd() {
    return at == end;
  }

  /** Returns the next character, or 0 at the end. */
  char peek() {
    return at < end ? text[at] : 0;
  }

  boolean take(char wanted) {
    if (peek() != wanted) {
      return false;
    }
    at++;
    return true;
  }

  /** Takes a word, given in capitals, in either case. */
  boolean take(String word) {
    if (matching(word) < word.length()) {
      return false;
    }
    at += word.length();
    return true;
  }

  void skipBlanks() {
    while (at < end && Chars.isBlank(text[at])) {
      at++;
    }
  }

  void skipToEnd() {
    at = end;
  }

  /** Takes any digits. Their value is wrong if it does not fit a long. */
  long number() {
    long value = 0;
    int i = at;
    for (; i < end && Chars.isDigit(text[i]); i++) {
      value = value * 10 + (text[i] - '0');
    }
    digits = i - at;
    at = i;
    return value;
  }

  /** Returns how many digits the last {@link #number} had. */
  int digits() {
    return digits;
  }

  /** Takes a number of one or two digits, or returns -1. */
  int smallNumber() {
    int value = (int) number();
    return digits == 1 || digits == 2 ? value : -1;
  }

  /** Returns whether nothing remains but a decimal fraction, if that. */
  boolean atFractionOrEnd() {
    if (peek() != '.' && peek() != ',') {
      return atEnd();
    }
    int i = at + 1;
    while (i < end && Chars.isDigit(text[i])) {
      i++;
    }
    return i == end;
  }

  /** Takes an English month, whole or shortened, and returns its number; or returns -1. */
  int month() {
    return name(MONTHS);
  }

  /** Takes an English weekday, if there is one, and what parts it from the date. */
  void skipWeekday() {
    if (name(WEEKDAYS) > 0) {
      take(',');
      skipBlanks();
    }
  }

  private int name(List<String> names) {
    for (int i = 0; i < names.size(); i++) {
      int length = matching(names.get(i));
      if (length >= 3) {
        at += length;
        take('.');
        return i + 1;
      }
    }
    return -1;
  }

  private int matching(String word) {
    int count = 0;
    while (count < word.length()
        && at + count < end
        && Character.toUpperCase(text[at + count]) == word.charAt(count)) {
      count++;
    }
    return count;
  }
}
