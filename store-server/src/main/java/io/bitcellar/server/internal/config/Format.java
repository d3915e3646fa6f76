package io.bitcellar.server.internal.config;

import io.bitcellar.internal.events.IdLimit;
import java.math.BigInteger;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What a setting accepts.
 *
 * @param label names the value in a line of help
 * @param manyWords whether a file may give the value as several words, without quotes
 * @param isSecret whether the value must never be shown
 */
public record Format(
    String label, boolean manyWords, boolean isSecret, Function<String, Value> parser) {
  private static final Pattern SIZE = Pattern.compile("([0-9]{1,19})([kmg]?)(b?)");
  private static final long MIN_SHARE_BYTES = 1 << 20;

  // Half of this goes to one request, whose words share one array.
  private static final long MAX_SHARE_BYTES = 2L << 30;

  /** A setting's value: as CONFIG GET shows it and, if it is one, as a number. */
  record Value(String text, long number) {
    Value(String text) {
      this(text, 0);
    }
  }

  private Format(String label, Function<String, Value> parser) {
    this(label, false, false, parser);
  }

  /** Throws {@link IllegalArgumentException} with the reason, which never quotes the text. */
  Value parse(String text) {
    return parser.apply(text);
  }

  static Format text(String label) {
    return new Format(label, Value::new);
  }

  static Format words(String label) {
    return new Format(label, true, false, Value::new);
  }

  static Format secret(String label) {
    return new Format(label, false, true, Value::new);
  }

  /** A {@link Primary}, or none. */
  static Format hostAndPort() {
    return new Format(
        "HOST PORT", true, false, text -> new Value(Primary.textOf(Primary.parse(text))));
  }

  static Format choice(String... choices) {
    return new Format(String.join("|", choices), text -> parseChoice(text, List.of(choices)));
  }

  static Format integer(String label, long min, long max) {
    return new Format(label, text -> parseInteger(text, min, max));
  }

  /** Bytes, with Redis's units: k, m and g are powers of 1000; kb, mb and gb of 1024. */
  static Format size(long minBytes) {
    return new Format("SIZE", text -> parseSize(text, minBytes));
  }

  /** A size, or a percentage of the heap. At most half of the heap either way. */
  static Format heapShare() {
    return new Format("SIZE|N%", Format::parseHeapShare);
  }

  /** A count of bits, in digits or as a power of two. Its number is the highest offset. */
  static Format bits() {
    return new Format("N|2^N", Format::parseBits);
  }

  /** Writes a size in the largest unit that divides it. */
  static String abbreviate(long bytes) {
    return bytes % (1 << 20) == 0 ? (bytes >> 20) + "mb" : Long.toString(bytes);
  }

  private static Value parseChoice(String text, List<String> choices) {
    String choice = text.toLowerCase(Locale.ROOT);
    if (!choices.contains(choice)) {
      throw new IllegalArgumentException(
          choices.size() == 1
              ? "argument can only be '" + choices.getFirst() + "'"
              : "argument(s) must be one of the following: " + String.join(", ", choices));
    }
    return new Value(choice);
  }

  private static Value parseInteger(String text, long min, long max) {
    if (!text.matches("-?[0-9]{1,19}")) {
      throw new IllegalArgumentException("argument couldn't be parsed into an integer");
    }
    return within(new BigInteger(text), min, max);
  }

  private static Value parseSize(String text, long minBytes) {
    Matcher size = SIZE.matcher(text.toLowerCase(Locale.ROOT));
    if (!size.matches()) {
      throw new IllegalArgumentException("argument must be a memory value");
    }
    int power = size.group(2).isEmpty() ? 0 : "kmg".indexOf(size.group(2)) + 1;
    BigInteger unit = BigInteger.valueOf(size.group(3).isEmpty() ? 1000 : 1024).pow(power);
    return within(new BigInteger(size.group(1)).multiply(unit), minBytes, Long.MAX_VALUE);
  }

  private static Value parseHeapShare(String text) {
    long heapBytes = Runtime.getRuntime().maxMemory();
    if (text.endsWith("%")) {
      long percent = parseInteger(text.substring(0, text.length() - 1), 1, 50).number();
      return new Value(
          text, Math.clamp(heapBytes / 100 * percent, MIN_SHARE_BYTES, MAX_SHARE_BYTES));
    }
    long bytes = parseSize(text, 0).number();
    return within(
        BigInteger.valueOf(bytes), MIN_SHARE_BYTES, Math.min(heapBytes / 2, MAX_SHARE_BYTES));
  }

  private static Value parseBits(String text) {
    long highest = IdLimit.highestOf(text);
    return new Value(Long.toUnsignedString(highest + 1), highest);
  }

  private static Value within(BigInteger number, long min, long max) {
    if (number.bitLength() >= Long.SIZE || number.longValue() < min || number.longValue() > max) {
      throw new IllegalArgumentException(
          "argument must be between " + min + " and " + max + " inclusive");
    }
    return new Value(number.toString(), number.longValue());
  }
}
