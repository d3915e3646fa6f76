package io.bitcellar.internal.events;

import io.bitcellar.NumberColumn;
import io.bitcellar.internal.events.Conventions.DecimalMark;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the amounts of one file, which must agree with all others on their decimal mark and their
 * currency.
 */
public final class AmountParser {
  private static final int MAX_CHARS = 64;
  private static final int MAX_DIGITS = 19;

  /** A double's binary rounding error shows only after this many decimal digits. */
  private static final MathContext DOUBLE_DIGITS = new MathContext(15);

  /** Most currencies have cents, and a few have thousandths. Further zeros are padding. */
  private static final int USUAL_DECIMALS = 2;

  private static final int MAX_UNPADDED_DECIMALS = 3;

  private static final String CURRENCY = "[A-Z]{0,3}\\p{Sc}|[A-Z]{3}";
  private static final Pattern DRESSED =
      Pattern.compile(
          "(?<open>\\()?(?<sign>[-+\u2212])?\\h*(?<before>"
              + CURRENCY
              + ")?\\h*(?<inner>[-\u2212])?"
              + "(?<digits>[\\d.,](?:[\\d.,'\u2019\\h]*[\\d.,])?)(?<exponent>[eE][-+]?\\d{1,2})?"
              + "\\h*(?<after>"
              + CURRENCY
              + ")?(?<trailing>-)?(?<close>\\))?");

  /** One mark that may stand before three decimals, or before the last thousand. */
  private static final Pattern EITHER = Pattern.compile("[1-9]\\d{0,2}[.,]\\d{3}");

  /** Thousands, or India's lakhs and crores. */
  private static final Pattern GROUPED =
      Pattern.compile("\\d*|[1-9]\\d{0,2}(\\D)(?:(?:\\d{3}\\1)*|(?:\\d\\d\\1)*)\\d{3}");

  private static final Set<String> NOTHING = Set.of("", "NULL", "null");

  private final EventSource input;
  private final @Nullable DecimalMark namedMark;
  private final OptionalInt namedDecimals;
  private final Conventions conventions;

  public AmountParser(EventSource input, EventFormat.Amounts options, Conventions conventions) {
    this.input = input;
    this.namedMark = options.mark();
    this.namedDecimals = options.decimals();
    this.conventions = conventions;
  }

  /** Returns whether a cell says that its event has no amount. */
  public static boolean isNothing(String cell) {
    return NOTHING.contains(cell);
  }

  /**
   * Returns an amount, or null if it cannot be read before the file has shown its decimal mark.
   *
   * @param isTyped true if the file's format calls the cell a number
   * @param hasCurrency true if another cell names its currency
   */
  public @Nullable BigDecimal parse(String cell, boolean isTyped, boolean hasCurrency, long line)
      throws BadValue {
    if (isPlain(cell)) {
      BigDecimal amount = limited(cell, new BigDecimal(cell));
      if (!isTyped && cell.indexOf('.') >= 0) {
        inferMark(DecimalMark.POINT, cell, line);
      }
      return amount;
    }
    Matcher parts = DRESSED.matcher(cell);
    if (cell.length() > MAX_CHARS || !parts.matches()) {
      throw notANumber(cell);
    }
    String digits = parts.group("digits");
    String exponent = Objects.requireNonNullElse(parts.group("exponent"), "");
    DecimalMark shown = isTyped ? DecimalMark.POINT : shownBy(digits, !exponent.isEmpty());
    DecimalMark used = shown != null ? shown : mark();
    if (used == null && EITHER.matcher(digits).matches()) {
      return null;
    }
    BigDecimal value =
        new BigDecimal(
            plain(cell, digits, Objects.requireNonNullElse(used, DecimalMark.POINT)) + exponent);
    if (value.scale() < 0 && exponent.startsWith("E+")) {
      throw bad(cell, "has lost digits, as a spreadsheet's long numbers do");
    }
    BigDecimal amount = limited(cell, isNegative(cell, parts) ? value.negate() : value);
    if (shown != null && !isTyped) {
      inferMark(shown, cell, line);
    }
    if (!hasCurrency) {
      inferCurrency(parts, cell, line);
    }
    return amount;
  }

  /** Called after the last file for an amount that had to wait. Returns whether it is clear now. */
  public boolean settleMark(String cell, long line) {
    if (mark() == null && cell.contains(".") && namedDecimals.orElse(0) >= 3) {
      conventions.mark =
          new Conventions.Inferred<>(DecimalMark.POINT, input.name(), "that in line " + line);
    }
    return mark() != null;
  }

  /**
   * Returns whether a cell is as clear as -1234.50. Most are, and need none of the slow patterns.
   */
  private static boolean isPlain(String cell) {
    int first = cell.startsWith("-") ? 1 : 0;
    int point = cell.indexOf('.');
    for (int at = first; at < cell.length(); at++) {
      if (at != point && !Chars.isDigit(cell.charAt(at))) {
        return false;
      }
    }
    int decimals = cell.length() - point - 1;
    return cell.length() > first
        && cell.length() <= MAX_CHARS
        && (point < 0 || (point > first && decimals != 0 && decimals != 3));
  }

  private static @Nullable DecimalMark shownBy(String digits, boolean hasExponent) {
    int last = Math.max(digits.lastIndexOf('.'), digits.lastIndexOf(','));
    if (last < 0 || (!hasExponent && EITHER.matcher(digits).matches())) {
      return null;
    }
    DecimalMark found = DecimalMark.of(digits.charAt(last));
    return digits.indexOf(found.symbol()) == last ? found : found.other();
  }

  private static String plain(String cell, String digits, DecimalMark mark) throws BadValue {
    int at = digits.indexOf(mark.symbol());
    String whole = at < 0 ? digits : digits.substring(0, at);
    String fraction = at < 0 ? "" : digits.substring(at + 1);
    if (!GROUPED.matcher(whole).matches()
        || !fraction.chars().allMatch(Character::isDigit)
        || (whole.isEmpty() && fraction.isEmpty())) {
      throw notANumber(cell);
    }
    StringBuilder plain = new StringBuilder();
    whole.chars().filter(Character::isDigit).forEach(plain::appendCodePoint);
    return plain + "." + fraction;
  }

  private static boolean isNegative(String cell, Matcher parts) throws BadValue {
    long signs =
        Stream.of("open", "sign", "inner", "trailing")
            .filter(name -> parts.start(name) >= 0)
            // In 12.- the dash stands for no cents.
            .filter(name -> !name.equals("trailing") || !parts.group("digits").matches(".*[.,]"))
            .count();
    if (signs > 1 || (parts.start("open") < 0) != (parts.start("close") < 0)) {
      throw notANumber(cell);
    }
    return signs == 1 && !"+".equals(parts.group("sign"));
  }

  private BigDecimal limited(String cell, BigDecimal value) throws BadValue {
    int most = namedDecimals.orElse(NumberColumn.MAX_DECIMALS);
    BigDecimal amount = value;
    if (value.scale() > Math.min(most, MAX_UNPADDED_DECIMALS)) {
      amount = value.stripTrailingZeros();
      amount = amount.setScale(Math.max(amount.scale(), Math.min(most, USUAL_DECIMALS)));
    }
    // 0.30000000000000004 is how programs write 0.3.
    if (amount.scale() > most
        && namedDecimals.isPresent()
        && amount.scale() - most > DOUBLE_DIGITS.getPrecision() / 3) {
      amount = amount.round(DOUBLE_DIGITS).stripTrailingZeros();
    }
    if (amount.scale() > most) {
      throw bad(cell, "has more than " + Chars.count(most, "decimal"));
    }
    amount = amount.setScale(Math.max(0, amount.scale()));
    if (amount.precision() >= MAX_DIGITS && amount.unscaledValue().bitLength() >= Long.SIZE) {
      throw bad(
          cell,
          "does not fit 64 bits"
              + (amount.scale() > 0 ? " with its decimals. If it has fewer, give --decimals" : ""));
    }
    return amount;
  }

  /**
   * A clash ends the import even where bad rows are skipped, as either row may be the wrong one.
   */
  private void inferMark(DecimalMark shown, String cell, long line) throws BadValue {
    Conventions.Inferred<DecimalMark> inferred = conventions.mark;
    if (namedMark != null) {
      if (namedMark != shown) {
        throw bad(cell, "does not fit --decimal-mark");
      }
    } else if (inferred == null) {
      conventions.mark = new Conventions.Inferred<>(shown, input.name(), "that in line " + line);
    } else if (inferred.value() != shown) {
      throw input.failure(
          line,
          "the amount %s has another decimal mark than %s. --decimal-mark says which is right"
              .formatted(Chars.quote(cell), inferred.tellFor(input)));
    }
  }

  private @Nullable DecimalMark mark() {
    return namedMark != null || conventions.mark == null ? namedMark : conventions.mark.value();
  }

  private void inferCurrency(Matcher parts, String cell, long line) {
    String found =
        Objects.requireNonNullElse(parts.group("before"), "")
            + Objects.requireNonNullElse(parts.group("after"), "");
    String currency = conventions.currency;
    if (currency.isEmpty()) {
      conventions.currency = found;
    } else if (!found.isEmpty() && !found.equals(currency)) {
      throw input.failure(
          line,
          "the amount " + Chars.quote(cell) + " cannot be added to earlier ones in " + currency);
    }
  }

  private static BadValue notANumber(String cell) {
    return bad(cell, "is not a number such as 1234.50, $1,234.50 or 1.234,50");
  }

  private static BadValue bad(String cell, String problem) {
    return new BadValue("the amount " + Chars.quote(cell) + " " + problem);
  }
}
