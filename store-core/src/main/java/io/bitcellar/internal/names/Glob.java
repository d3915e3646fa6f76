package io.bitcellar.internal.names;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;

/**
 * Redis's patterns, over bytes: {@code *}, {@code ?}, {@code [a-z]}, {@code [^a]} and backslash. A
 * match takes at most the pattern's length times the text's, however many stars there are.
 */
public final class Glob {
  /** The longest pattern that a server takes. */
  public static final int MAX_PATTERN_BYTES = 1024;

  private static final int MISMATCH = -1;

  private final byte[] pattern;

  /** Takes over the array. */
  public Glob(byte[] pattern) {
    this.pattern = pattern;
  }

  /** Returns whether more than one text can match. */
  public boolean hasWildcard() {
    return !elements().stream().allMatch(this::isLiteral);
  }

  /** Returns whether a bracket is never closed. Redis lets such a class end with the pattern. */
  public boolean hasOpenClass() {
    return elements().stream()
        .anyMatch(at -> pattern[at] == '[' && endOfClass(at + 1) == pattern.length);
  }

  /** Returns the bytes before the first wildcard: without any, the one text that matches. */
  public byte[] prefix() {
    ByteArrayOutputStream prefix = new ByteArrayOutputStream();
    elements().stream()
        .takeWhile(this::isLiteral)
        .forEach(at -> prefix.write(pattern[literalAt(at)]));
    return prefix.toByteArray();
  }

  /** Returns how many bytes follow the last wildcard. */
  public int suffixBytes() {
    return (int) elements().reversed().stream().takeWhile(this::isLiteral).count();
  }

  public boolean matches(byte[] text) {
    int at = 0;
    int afterStar = MISMATCH;
    int starEnd = 0;
    int index = 0;
    while (index < text.length) {
      if (at < pattern.length && pattern[at] == '*') {
        afterStar = ++at;
        starEnd = index;
        continue;
      }
      at = at < pattern.length ? matchOne(at, text[index++]) : MISMATCH;
      if (at == MISMATCH) {
        if (afterStar == MISMATCH) {
          return false;
        }
        // Only the last star needs to take more: it can make up for any earlier one.
        at = afterStar;
        index = ++starEnd;
      }
    }
    while (at < pattern.length && pattern[at] == '*') {
      at++;
    }
    return at == pattern.length;
  }

  /** Matches one byte against the element at this place, and returns where the next one starts. */
  private int matchOne(int at, byte actual) {
    if (pattern[at] == '?') {
      return at + 1;
    }
    if (pattern[at] == '[') {
      return matchClass(at + 1, actual);
    }
    int literal = literalAt(at);
    return pattern[literal] == actual ? literal + 1 : MISMATCH;
  }

  private int matchClass(int start, byte actual) {
    boolean found = false;
    int at = firstInClass(start);
    for (; isInClass(at); at += memberBytes(at)) {
      int length = memberBytes(at);
      byte from = pattern[length == 2 ? at + 1 : at];
      byte to = pattern[at + length - 1];
      found |= actual >= Math.min(from, to) && actual <= Math.max(from, to);
    }
    boolean negated = firstInClass(start) > start;
    return found == negated ? MISMATCH : Math.min(at + 1, pattern.length);
  }

  /** Returns where each element starts. */
  private List<Integer> elements() {
    List<Integer> starts = new ArrayList<>();
    for (int at = 0;
        at < pattern.length;
        at = (pattern[at] == '[' ? endOfClass(at + 1) : literalAt(at)) + 1) {
      starts.add(at);
    }
    return starts;
  }

  private boolean isLiteral(int at) {
    return pattern[at] != '*' && pattern[at] != '?' && pattern[at] != '[';
  }

  private int literalAt(int at) {
    return pattern[at] == '\\' && at + 1 < pattern.length ? at + 1 : at;
  }

  private int firstInClass(int start) {
    return start < pattern.length && pattern[start] == '^' ? start + 1 : start;
  }

  private boolean isInClass(int at) {
    return at < pattern.length && pattern[at] != ']';
  }

  /** A member of a class is a byte, an escaped byte or a range. */
  private int memberBytes(int at) {
    if (literalAt(at) > at) {
      return 2;
    }
    return at + 2 < pattern.length && pattern[at + 1] == '-' ? 3 : 1;
  }

  private int endOfClass(int start) {
    int at = firstInClass(start);
    while (isInClass(at)) {
      at += memberBytes(at);
    }
    return at;
  }
}
