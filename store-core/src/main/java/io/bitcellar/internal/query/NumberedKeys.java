package io.bitcellar.internal.query;

import java.util.OptionalInt;
import java.util.stream.IntStream;

/**
 * Keys as a {@link io.bitcellar.Query} writes them: {@code $3}, or a span such as {@code $1..$30}.
 */
record NumberedKeys(int keyCount) implements Parser.KeySyntax {
  @Override
  public String example() {
    return "$1";
  }

  @Override
  public OptionalInt readKey(ExpressionText text) {
    return text.isAt("$") ? OptionalInt.of(key(text)) : OptionalInt.empty();
  }

  @Override
  public IntStream readSpan(ExpressionText text) {
    int start = text.skipSpaces();
    OptionalInt first = readKey(text);
    if (first.isEmpty() || !text.accept("..")) {
      text.moveTo(start);
      return IntStream.empty();
    }
    int last = key(text);
    if (last < first.getAsInt()) {
      throw text.error(start, "the span ends before it starts");
    }
    return IntStream.rangeClosed(first.getAsInt(), last);
  }

  private int key(ExpressionText text) {
    int start = text.skipSpaces();
    text.expect("$");
    int number = text.number();
    if (number < 1 || number > keyCount) {
      throw text.error(start, "no such key: they are $1 to $" + keyCount);
    }
    return number - 1;
  }
}
