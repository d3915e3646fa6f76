package io.bitcellar.server.internal.handlers;

import io.bitcellar.server.internal.resp.CommandException;

/**
 * Redis's patterns, over bytes: {@code *}, {@code ?}, {@code [a-z]}, {@code [^a]} and backslash. A
 * match takes at most the pattern's length times the text's, however many stars there are.
 */
final class Glob {
  static final int MAX_BYTES = 1024;

  private static final int MISMATCH = -1;

  private final byte[] pattern;

  Glob(byte[] pattern) {
    if (pattern.length > MAX_BYTES) {
      throw CommandException.of("pattern is too long: the limit is " + MAX_BYTES + " bytes");
    }
    this.pattern = pattern;
  }

  boolean matches(byte[] text) {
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
    int literal = pattern[at] == '\\' && at + 1 < pattern.length ? at + 1 : at;
    return pattern[literal] == actual ? literal + 1 : MISMATCH;
  }

  private int matchClass(int start, byte actual) {
    boolean negated = start < pattern.length && pattern[start] == '^';
    boolean found = false;
    int at = negated ? start + 1 : start;
    for (; at < pattern.length && pattern[at] != ']'; at++) {
      if (pattern[at] == '\\' && at + 1 < pattern.length) {
        found |= pattern[++at] == actual;
      } else if (at + 2 < pattern.length && pattern[at + 1] == '-') {
        found |=
            actual >= Math.min(pattern[at], pattern[at + 2])
                && actual <= Math.max(pattern[at], pattern[at + 2]);
        at += 2;
      } else {
        found |= pattern[at] == actual;
      }
    }
    // A class that is never closed ends with the pattern.
    return found == negated ? MISMATCH : Math.min(at + 1, pattern.length);
  }
}
