package io.bitcellar.internal.events;

import java.math.BigDecimal;
import java.util.regex.Pattern;

/** Reads an id, in any spelling that leaves no doubt about its last digit. */
public final class IdParser {
  static final String WAS_ROUNDED =
      "was rounded, as spreadsheets do, and its last digits are lost; save the column again as text or as whole numbers";

  private static final String NAMES_HINT = "; --dictionary KEY gives such ids numbers of their own";
  private static final int SAFE_DIGITS = 18;
  private static final BigDecimal EXACT_IN_A_DOUBLE = BigDecimal.valueOf(1L << 53);
  private static final Pattern NUMBER =
      Pattern.compile("[-+]?\\d{1,40}([.,]\\d{0,40})?([eE][-+]?\\d{1,3})?");
  private static final Pattern MAYBE_THOUSANDS = Pattern.compile("\\+?[1-9]\\d{0,2}[.,]\\d{3}");
  private static final Pattern THOUSANDS =
      Pattern.compile("\\+?[1-9]\\d{0,2}([.,'\u2019\\h])\\d{3}(\\1\\d{3}){0,9}");
  // How a spreadsheet is told to keep a number as text.
  private static final Pattern KEPT_AS_TEXT = Pattern.compile("'(\\d+)|=\"(\\d+)\"");

  private final IdLimit limit;

  public IdParser(IdLimit limit) {
    this.limit = limit;
  }

  /** Returns the id in a part of an array, which has no blanks at its ends. */
  public long parse(char[] text, int from, int to) throws BadValue {
    long id = 0;
    int at = from;
    for (; at < to && Chars.isDigit(text[at]); at++) {
      id = id * 10 + (text[at] - '0');
    }
    boolean endsWhole = at == to || (at == to - 2 && text[at] == '.' && text[at + 1] == '0');
    boolean isPlain = at > from && at - from <= (at == to ? SAFE_DIGITS : 15) && endsWhole;
    return isPlain && id <= limit.highest() ? id : parseUnusual(new String(text, from, to - from));
  }

  private long parseUnusual(String text) throws BadValue {
    if (text.isEmpty()) {
      throw new BadValue("the id is empty");
    }
    String subject = "the id " + Chars.quote(text);
    if (MAYBE_THOUSANDS.matcher(text).matches()) {
      throw new BadValue(
          subject + " may have a decimal point or a thousands separator; save ids as plain digits");
    }
    boolean isDressed = THOUSANDS.matcher(text).matches() || KEPT_AS_TEXT.matcher(text).matches();
    String plain = isDressed ? text.replaceAll("\\D", "") : text.replace('\u2212', '-');
    if (!NUMBER.matcher(plain).matches()) {
      throw new BadValue(subject + " is not a number" + NAMES_HINT);
    }
    BigDecimal number = new BigDecimal(plain.replace(',', '.'));
    if (number.signum() < 0) {
      throw new BadValue(subject + " is negative" + NAMES_HINT);
    }
    boolean wasFloating = !plain.matches("[-+]?\\d+");
    if (number.scale() < 0 || (wasFloating && number.compareTo(EXACT_IN_A_DOUBLE) >= 0)) {
      throw new BadValue(subject + " " + WAS_ROUNDED);
    }
    if (number.stripTrailingZeros().scale() > 0) {
      throw new BadValue(subject + " is not a whole number");
    }
    if (number.compareTo(BigDecimal.valueOf(limit.highest())) > 0) {
      throw new BadValue(subject + " " + limit.refusal() + NAMES_HINT);
    }
    return number.longValueExact();
  }
}
