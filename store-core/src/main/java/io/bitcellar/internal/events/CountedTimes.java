package io.bitcellar.internal.events;

import io.bitcellar.internal.events.TimeFormat.EpochUnit;
import java.math.BigDecimal;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads the times of one file that are counts since an epoch. Unless the unit is named, a count's
 * length shows it. But 2026031409 is as long as a count of seconds, so a file in which most numbers
 * also fit another reading is refused. A few such numbers among others are chance.
 */
final class CountedTimes {
  private static final long YEAR_10000_SECONDS = 253_402_300_800L;

  /** A count that lands from 2001 to 2030 is not doubted. */
  private static final long FIRST_USUAL_SECONDS = 1_000_000_000;

  private static final long LAST_USUAL_SECONDS = 1_900_000_000;
  private static final String MONTH_TO_HOUR =
      "(0[1-9]|1[0-2])(0[1-9]|[12]\\d|3[01])([01]\\d|2[0-3])";
  private static final Pattern CALENDAR_DIGITS =
      Pattern.compile(
          "((19|20)\\d\\d|\\d\\d(?=\\d{8}))" + MONTH_TO_HOUR + "([0-5]\\d([0-5]\\d\\d*)?)?");

  /** Both counts have 18 digits, and these first ones from about 1970 to 2060. */
  private static final Pattern TICKS_OR_FILETIME = Pattern.compile("(6[2-4]|1[1-4])\\d{16}");

  /** A spreadsheet rounds to a few digits, and writes a sign. Java keeps all, and writes none. */
  private static final Pattern EXACT_SCIENTIFIC =
      Pattern.compile("\\d\\.(\\d+[eE]|\\d{9,}[eE]\\+)\\d\\d?");

  private final EventSource input;
  private final ZoneClock zone;
  private final @Nullable EpochUnit namedUnit;
  private long counts;
  private long doubtfulCounts;
  private long firstDoubtfulLine;
  private String firstDoubtful = "";

  CountedTimes(EventSource input, ZoneClock zone, @Nullable EpochUnit namedUnit) {
    this.input = input;
    this.zone = zone;
    this.namedUnit = namedUnit;
  }

  boolean isUnitNamed() {
    return namedUnit != null;
  }

  /**
   * Returns a number such as 1.7735E9 in plain digits, or null if it is not one, or was rounded.
   */
  static @Nullable String withoutExponent(String cell) {
    return EXACT_SCIENTIFIC.matcher(cell).matches() ? new BigDecimal(cell).toPlainString() : null;
  }

  /** Returns the local time of a cell whose whole part the scanner has just read. */
  long localSeconds(TimeScanner scanner, long count, long line) throws BadValue {
    EpochUnit unit = namedUnit;
    if (unit == null) {
      unit = unitOf(scanner);
      counts++;
      long guessedSeconds = count / unit.perSecond;
      if (guessedSeconds < FIRST_USUAL_SECONDS || guessedSeconds > LAST_USUAL_SECONDS) {
        noteIfDoubtful(Long.toString(count), line);
      }
    }
    long sinceEpoch =
        unit == EpochUnit.EXCEL
            ? Math.round(Double.parseDouble(scanner.cell().replace(',', '.')) * Days.SECONDS)
            : count / unit.perSecond;
    long seconds = sinceEpoch - unit.secondsBefore1970;
    if (seconds >= YEAR_10000_SECONDS) {
      throw scanner.bad("lies after the year 9999; check --time-unit");
    }
    return unit == EpochUnit.EXCEL || unit == EpochUnit.TICKS
        ? seconds
        : zone.localSeconds(seconds);
  }

  /**
   * Fails if the numbers that were taken for counts since the last call are more likely something
   * else.
   */
  void checkGuess() {
    boolean isDoubtful = 2 * doubtfulCounts > counts;
    counts = 0;
    doubtfulCounts = 0;
    if (isDoubtful) {
      String other =
          CALENDAR_DIGITS.matcher(firstDoubtful).matches()
              ? "the digits of a date and time. For those add --time-format, such as yyyyMMddHH"
              : ".NET's ticks or Windows' file time. For those add --time-unit ticks or filetime";
      throw input.failure(
          firstDoubtfulLine,
          "the time %s, like most in the file, may be a count since 1970, or %s; for a count, --time-unit seconds, millis, micros or nanos"
              .formatted(Chars.quote(firstDoubtful), other));
    }
  }

  private void noteIfDoubtful(String digits, long line) {
    boolean isDoubtful =
        CALENDAR_DIGITS.matcher(digits).matches() || TICKS_OR_FILETIME.matcher(digits).matches();
    if (isDoubtful && doubtfulCounts++ == 0) {
      firstDoubtful = digits;
      firstDoubtfulLine = line;
    }
  }

  /** Each unit has its own numbers of digits from 1973 to 2286. */
  private static EpochUnit unitOf(TimeScanner scanner) throws BadValue {
    return switch (scanner.digits()) {
      case 9, 10 -> EpochUnit.SECONDS;
      case 12, 13 -> EpochUnit.MILLIS;
      case 15, 16 -> EpochUnit.MICROS;
      case 18, 19 -> EpochUnit.NANOS;
      default ->
          throw scanner.bad(
              "is a number in no clear unit; add --time-unit, such as seconds or excel, or --time-format");
    };
  }
}
