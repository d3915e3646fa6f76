package io.bitcellar.tools.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Key;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * A pattern over the bytes of keys, as in Redis: {@code *}, {@code ?}, {@code [a-c]}, {@code [^a]},
 * and a backslash before a character that stands for itself.
 */
public final class Glob {
  private static final int BYTE_VALUES = 256;

  private sealed interface Step {}

  private record Literal(int value) implements Step {}

  private record OneOf(BitSet values) implements Step {}

  private record Star() implements Step {}

  private final String text;
  private final List<Step> steps = new ArrayList<>();

  /** Reads a pattern. A bracket that is never closed is wrong usage. */
  public Glob(String text) {
    this.text = text;
    String bytes = new String(text.getBytes(UTF_8), ISO_8859_1);
    int next = 0;
    while (next < bytes.length()) {
      char c = bytes.charAt(next++);
      BitSet values = new BitSet();
      switch (c) {
        case '*' -> steps.add(new Star());
        case '?' -> {
          values.set(0, BYTE_VALUES);
          steps.add(new OneOf(values));
        }
        case '[' -> {
          next = readClass(bytes, next, values);
          steps.add(new OneOf(values));
        }
        case '\\' -> steps.add(new Literal(next < bytes.length() ? bytes.charAt(next++) : c));
        default -> steps.add(new Literal(c));
      }
    }
  }

  /** Returns the index after the closing bracket. */
  private int readClass(String bytes, int start, BitSet values) {
    boolean negated = bytes.startsWith("^", start);
    int next = negated ? start + 1 : start;
    while (next < bytes.length() && bytes.charAt(next) != ']') {
      if (bytes.charAt(next) == '\\' && next + 1 < bytes.length()) {
        next++;
      }
      char from = bytes.charAt(next++);
      char to = from;
      if (bytes.startsWith("-", next)
          && next + 1 < bytes.length()
          && bytes.charAt(next + 1) != ']') {
        to = bytes.charAt(next + 1);
        next += 2;
      }
      values.set(Math.min(from, to), Math.max(from, to) + 1);
    }
    if (next == bytes.length()) {
      throw new WrongUsage("the [ in '" + text + "' has no ]. Write \\[ for the character itself");
    }
    if (negated) {
      values.flip(0, BYTE_VALUES);
    }
    return next + 1;
  }

  /** Returns whether more than one key can match. */
  public boolean hasWildcard() {
    return literalsAtStart(steps) < steps.size();
  }

  /** Returns the bytes before the first wildcard: without any, the one key that matches. */
  public byte[] prefix() {
    ByteArrayOutputStream prefix = new ByteArrayOutputStream();
    for (int i = 0; i < steps.size() && steps.get(i) instanceof Literal(int value); i++) {
      prefix.write(value);
    }
    return prefix.toByteArray();
  }

  /** Returns the part of a matching key that lies from the first wildcard to the last. */
  public Key matchedPart(Key key) {
    byte[] bytes = key.toByteArray();
    int start = literalsAtStart(steps);
    return Key.of(bytes, start, bytes.length - start - literalsAtStart(steps.reversed()));
  }

  /** Returns whether the whole key fits. */
  public boolean matches(Key key) {
    // Going back to the latest star alone is enough, so no pattern takes more than quadratic time.
    byte[] bytes = key.toByteArray();
    int step = 0;
    int position = 0;
    int stepAfterStar = -1;
    int positionAfterStar = 0;
    while (position < bytes.length || step < steps.size()) {
      boolean hasStep = step < steps.size();
      if (hasStep && steps.get(step) instanceof Star) {
        stepAfterStar = ++step;
        positionAfterStar = position;
      } else if (hasStep && position < bytes.length && accepts(steps.get(step), bytes[position])) {
        step++;
        position++;
      } else if (stepAfterStar >= 0 && positionAfterStar < bytes.length) {
        step = stepAfterStar;
        position = ++positionAfterStar;
      } else {
        return false;
      }
    }
    return true;
  }

  private static boolean accepts(Step step, byte b) {
    return switch (step) {
      case Literal(int value) -> value == Byte.toUnsignedInt(b);
      case OneOf(BitSet values) -> values.get(Byte.toUnsignedInt(b));
      case Star _ -> true;
    };
  }

  private static int literalsAtStart(List<Step> steps) {
    return (int) steps.stream().takeWhile(Literal.class::isInstance).count();
  }

  @Override
  public String toString() {
    return text;
  }
}
