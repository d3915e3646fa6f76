package io.bitcellar.tools.transfer.events.tables;

import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.cli.Text;
import java.io.IOException;
import java.io.Reader;

/** The lines of a text, each as a part of one array, without the blanks at its end. */
public final class Lines {
  /** The complaint about a line that {@link #isTooLong}. */
  public static final String TOO_LONG =
      "the line is longer than " + Text.count(TableReader.MAX_FIELD_CHARS) + " characters";

  private final Reader text;
  private char[] buffer = new char[64 << 10];
  private int start;
  private int end;
  private int nextStart;
  private int limit;
  private long number;
  private boolean followsReturn;
  private boolean isTooLong;
  private boolean hasEnded;

  /** Starts before the first line. */
  public Lines(Reader text) {
    this.text = text;
  }

  /** Moves to the next line that is not blank, and returns whether there is one. */
  public boolean next() throws IOException {
    while (!hasEnded) {
      start = nextStart;
      end = findLineEnd();
      hasEnded = end == limit;
      // The second half of a CRLF ends no line of its own.
      number += hasEnded || !followsReturn || end > start || buffer[end] != '\n' ? 1 : 0;
      followsReturn = !hasEnded && buffer[end] == '\r';
      nextStart = end + 1;
      while (start < end && Chars.isBlank(buffer[end - 1])) {
        end--;
      }
      if (start < end || isTooLong) {
        return true;
      }
    }
    return false;
  }

  /** Returns the line's number, from 1. */
  public long number() {
    return number;
  }

  /** Returns whether the line was too long to keep. */
  public boolean isTooLong() {
    return isTooLong;
  }

  /** Returns a copy of the line. */
  public String line() {
    return new String(buffer, start, end - start);
  }

  char[] chars() {
    return buffer;
  }

  int start() {
    return start;
  }

  int end() {
    return end;
  }

  /** Returns the place of the next line break, or the limit if the text ends first. */
  private int findLineEnd() throws IOException {
    isTooLong = false;
    for (int at = start; ; ) {
      for (; at < limit; at++) {
        if (buffer[at] == '\n' || buffer[at] == '\r') {
          return at;
        }
      }
      isTooLong |= limit - start >= TableReader.MAX_FIELD_CHARS;
      at = isTooLong ? 0 : limit - start;
      char[] target = at == buffer.length ? new char[2 * at] : buffer;
      System.arraycopy(buffer, start, target, 0, at);
      buffer = target;
      start = 0;
      int count = text.read(buffer, at, buffer.length - at);
      limit = at + Math.max(count, 0);
      if (count < 0) {
        return limit;
      }
    }
  }
}
