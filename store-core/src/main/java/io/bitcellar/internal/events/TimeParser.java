package io.bitcellar.internal.events;

import io.bitcellar.internal.events.Conventions.DateOrder;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads the times of one file, and learns from them whether dates start with the day or the month.
 * It is written out by hand because {@code DateTimeFormatter} takes longer for one time than an
 * import may spend on a whole row.
 */
public final class TimeParser {
  /** What {@link #parse} returns for a date that fits both orders, while the order is not known. */
  public static final long UNDECIDED = Long.MIN_VALUE;

  private static final int LAST_YEAR_OF_THIS_CENTURY = 68;
  private static final int MAX_OFFSET_HOURS = 18;
  private static final Pattern COMPACT =
      Pattern.compile("(19|20)\\d\\d(0[1-9]|1[0-2])[0-3]\\d([0-2]\\d[0-5]\\d([0-5]\\d)?)?");

  /** As C, git and Java's Date write it: Sat Mar 14 09:30:00 [UTC] 2026 [+0100]. */
  private static final Pattern YEAR_AFTER_TIME =
      Pattern.compile(
          "(?:\\p{Alpha}+,? )?(\\p{Alpha}+ +\\d\\d?) (\\d\\d?:[\\d:.]+(?: \\S+)??) (\\d{4})( \\S+)?");

  private static final Pattern REGION = Pattern.compile("\\[?(\\p{Alpha}+/[\\w/+-]+)]?");

  /** What Java, Go and JavaScript add to an offset: the zone's name, and Go's own clock. */
  private static final Pattern AFTER_OFFSET =
      Pattern.compile(
          "\\[.*|\\([^()]*\\)|(\\p{Upper}\\p{Alpha}{2,4}|[-+]\\d\\d(\\d\\d)?)( m=[-+][\\d.]+)?");

  private final EventSource input;
  private final ZoneClock zone;
  private final CountedTimes counts;
  private final @Nullable TimePattern pattern;

  private final TimeScanner scanner = new TimeScanner();
  private final @Nullable DateOrder namedOrder;
  private final Conventions conventions;

  public TimeParser(EventSource input, TimeFormat format, Conventions conventions) {
    this.input = input;
    this.zone = new ZoneClock(format.zone());
    this.conventions = conventions;
    this.namedOrder = format.order();

    this.counts = new CountedTimes(input, zone, format.unit());
    this.pattern = format.pattern();
  }

  /** Fails if the file as a whole leaves its numbers in doubt. Call it after the last time. */
  public void checkGuess() {
    counts.checkGuess();
  }

  /** Returns a cell's time on the zone's calendar, in seconds since the start of 1970 there. */
  public long parse(char[] text, int from, int to, long line) throws BadValue {
    if (from == to) {
      throw new BadValue("the time is empty");
    }
    // Logs put their times in brackets.
    int margin = pattern == null && text[from] == '[' && text[to - 1] == ']' ? 1 : 0;
    scanner.reset(text, from + margin, to - margin);
    return pattern == null ? parse(line) : pattern.localSeconds(scanner, zone);
  }

  /** Returns the time on the zone's calendar at an instant. */
  long localSecondsAt(long epochSeconds) {
    return zone.localSeconds(epochSeconds);
  }

  private long parse(long line) throws BadValue {
    boolean startsWithDigit = Chars.isDigit(scanner.peek());
    if (!startsWithDigit) {
      if (scanner.isClockBeforeYear()) {
        moveYearBeforeClock();
      }
      scanner.skipWeekday();
      if (!Chars.isDigit(scanner.peek())) {
        return monthNameFirst();
      }
    }
    long first = scanner.number();
    int digits = scanner.digits();
    if (scanner.atFractionOrEnd() && startsWithDigit) {
      return number(first, digits, line);
    }
    String plain =
        digits == 1 && scanner.peek() == '.' ? CountedTimes.withoutExponent(scanner.cell()) : null;
    if (plain != null) {
      scanner.respell(plain);
      return parse(line);
    }
    if (digits == 8 && scanner.peek() == 'T') {
      return withTime(compactDay(first));
    }
    char separator = scanner.peek();
    if (!scanner.take('-') && !scanner.take('/') && !scanner.take('.') && !scanner.take(' ')) {
      throw unknown();
    }
    if (digits == 4) {
      int month = Chars.isDigit(scanner.peek()) ? scanner.smallNumber() : scanner.month();
      require(scanner.take(separator));
      return withTime(epochDay((int) first, month, scanner.smallNumber()));
    }
    require(digits <= 2);
    return yearLast((int) first, separator, line);
  }

  private void moveYearBeforeClock() {
    Matcher late = YEAR_AFTER_TIME.matcher(scanner.cell());
    if (late.matches()) {
      scanner.respell(late.replaceFirst("$1 $3 $2$4"));
    }
  }

  /** Nov 30, 2026 */
  private long monthNameFirst() throws BadValue {
    int month = scanner.month();
    scanner.skipBlanks();
    int day = scanner.smallNumber();
    scanner.take(',');
    scanner.skipBlanks();
    return withTime(epochDay(year(), month, day));
  }

  /** 30/11/2026, 11/30/2026 or 30-Nov-2026, from the second part on. */
  private long yearLast(int first, char separator, long line) throws BadValue {
    scanner.skipBlanks();
    boolean monthIsNamed = !Chars.isDigit(scanner.peek());
    int second = monthIsNamed ? scanner.month() : scanner.smallNumber();
    require(scanner.take(separator) || monthIsNamed);
    scanner.skipBlanks();
    int year = year();
    if (monthIsNamed) {
      return withTime(epochDay(year, second, first));
    }
    boolean orderIsNamed = namedOrder != null;
    if (scanner.digits() == 2 && !orderIsNamed) {
      throw scanner.bad(
          "has a year of two digits, which could be any of its parts; add --date-order dmy or mdy");
    }
    DateOrder shown = first > 12 ? DateOrder.DMY : second > 12 ? DateOrder.MDY : null;
    DateOrder order =
        orderIsNamed || conventions.order == null ? namedOrder : conventions.order.value();
    DateOrder used = shown == null || orderIsNamed ? order : shown;
    long localSeconds =
        withTime(
            used == DateOrder.MDY ? epochDay(year, first, second) : epochDay(year, second, first));
    if (shown != null && shown != order) {
      inferOrder(shown, line);
    }
    return used == null && first != second ? UNDECIDED : localSeconds;
  }

  private void inferOrder(DateOrder shown, long line) {
    Conventions.Inferred<DateOrder> order = conventions.order;
    if (order != null) {
      // Either row may be the wrong one, so neither can be left out as the bad one.
      throw input.failure(
          line,
          "the date %s has the %s, unlike %s. Choose with --date-order dmy or mdy"
              .formatted(Chars.quote(scanner.cell()), shown.inWords(), order.tellFor(input)));
    }
    conventions.order =
        new Conventions.Inferred<>(
            shown, input.name(), Chars.quote(scanner.cell()) + " on line " + line);
  }

  private int year() throws BadValue {
    int year = (int) scanner.number();
    require(scanner.digits() == 2 || scanner.digits() == 4);
    if (scanner.digits() == 2 && scanner.peek() == ':') {
      // The 14 of syslog's "Nov 30 14:15:16" is an hour.
      throw scanner.bad("has no year before its time of day");
    }
    return scanner.digits() == 4 ? year : year + (year <= LAST_YEAR_OF_THIS_CENTURY ? 2000 : 1900);
  }

  private long compactDay(long date) throws BadValue {
    return epochDay((int) (date / 10_000), (int) (date / 100 % 100), (int) (date % 100));
  }

  private long epochDay(int year, int month, int day) throws BadValue {
    require(month >= 0 && day >= 0);
    try {
      return LocalDate.of(year, month, day).toEpochDay();
    } catch (DateTimeException _) {
      throw scanner.bad(
          "is not on the calendar" + (namedOrder != null ? ", or does not fit --date-order" : ""));
    }
  }

  private long withTime(long epochDay) throws BadValue {
    long midnight = epochDay * Days.SECONDS;
    if (scanner.atEnd()) {
      return midnight;
    }
    if (!scanner.take('T') && !scanner.take('t') && !scanner.take(':')) {
      scanner.take(',');
      scanner.skipBlanks();
      if (scanner.take('@')) { // Kibana's
        scanner.skipBlanks();
      }
    }
    long seconds = midnight + secondOfDay();
    if (scanner.atEnd()) {
      return seconds;
    }
    ZoneId region = region();
    return region == null
        ? zone.localSeconds(seconds - offsetSeconds())
        : zone.localSeconds(seconds, region, scanner);
  }

  /** Returns the zone that the rest of the cell names in full, as in Asia/Shanghai, or null. */
  private @Nullable ZoneId region() throws BadValue {
    char first = scanner.peek();
    if ((first != '[' && !Character.isUpperCase(first)) || !scanner.isAhead('/')) {
      return null;
    }
    Matcher name = REGION.matcher(scanner.rest());
    try {
      return name.matches() ? ZoneId.of(name.group(1)) : null;
    } catch (DateTimeException _) {
      throw scanner.bad("names no known zone");
    }
  }

  private long secondOfDay() throws BadValue {
    long clock = scanner.number();
    int digits = scanner.digits();
    if (digits == 1 || digits == 2) {
      int minute = scanner.take(':') ? scanner.smallNumber() : 0;
      int second = scanner.take(':') ? scanner.smallNumber() : 0;
      require(minute >= 0 && second >= 0);
      return secondOfDay((int) clock, minute, second);
    }
    require(digits == 4 || digits == 6);
    return compactTime(digits == 4 ? clock * 100 : clock);
  }

  private long compactTime(long clock) throws BadValue {
    return secondOfDay((int) (clock / 10_000), (int) (clock / 100 % 100), (int) (clock % 100));
  }

  private long secondOfDay(int writtenHour, int minute, int second) throws BadValue {
    if (scanner.take('.') || scanner.take(',')) {
      scanner.number();
    }
    scanner.skipBlanks();
    int hour = writtenHour;
    if (!scanner.atEnd() && scanner.peek() != 'Z') {
      boolean isAfternoon = scanner.take("PM") || scanner.take("P.M.");
      if (isAfternoon || scanner.take("AM") || scanner.take("A.M.")) {
        require(hour <= 12);
        hour = hour % 12 + (isAfternoon ? 12 : 0);
        scanner.skipBlanks();
      }
    }
    boolean endsDay = hour == 24 && minute == 0 && second == 0;
    if ((hour > 23 && !endsDay) || minute > 59 || second > 60) {
      throw scanner.bad("is not on the clock");
    }
    // A leap second belongs to the minute that it ends.
    return hour * 3600L + minute * 60L + Math.min(second, 59);
  }

  private long offsetSeconds() throws BadValue {
    boolean isUtc =
        scanner.take('Z') || scanner.take('z') || scanner.take("UTC") || scanner.take("GMT");
    if (isUtc && scanner.atEnd()) {
      return 0;
    }
    int sign = scanner.take('+') ? 1 : scanner.take('-') || scanner.take('\u2212') ? -1 : 0;
    long seconds = 0;
    if (sign != 0) {
      long number = scanner.number();
      int digits = scanner.digits();
      long hours = digits == 4 ? number / 100 : number;
      long minutes = digits == 4 ? number % 100 : scanner.take(':') ? scanner.smallNumber() : 0;
      require(
          digits > 0 && digits <= 4 && hours <= MAX_OFFSET_HOURS && minutes >= 0 && minutes < 60);
      seconds = sign * (hours * 3600 + minutes * 60);
    } else if (!isUtc) {
      throw scanner.bad(
          "does not end in an offset such as Z or +01:00, or a zone such as Europe/Paris; a zone's short name is not unique");
    }
    scanner.skipBlanks();
    // After a bare UTC, a number would be an offset that has been missed.
    boolean isStrayOffset = sign == 0 && (scanner.peek() == '+' || scanner.peek() == '-');
    require(scanner.atEnd() || (!isStrayOffset && AFTER_OFFSET.matcher(scanner.rest()).matches()));
    return seconds;
  }

  private long number(long value, int digits, long line) throws BadValue {
    require(digits <= 19 && value >= 0);
    boolean mayBeDate = !counts.isUnitNamed() && (digits == 8 || digits == 12 || digits == 14);
    return mayBeDate && COMPACT.matcher(Long.toString(value)).matches()
        ? compact(value, digits)
        : counts.localSeconds(scanner, value, line);
  }

  /** 20261130 and 20261130141500 would be seconds of 1970 and milliseconds of the 27th century. */
  private long compact(long value, int digits) throws BadValue {
    if (digits == 12) {
      throw scanner.bad(
          "may be a date and time, or milliseconds; add --time-format yyyyMMddHHmm or --time-unit millis");
    }
    scanner.skipToEnd();
    return digits == 8
        ? compactDay(value) * Days.SECONDS
        : compactDay(value / 1_000_000) * Days.SECONDS + compactTime(value % 1_000_000);
  }

  private void require(boolean fits) throws BadValue {
    if (!fits) {
      throw unknown();
    }
  }

  private BadValue unknown() {
    return scanner.cell().matches("\\d[.,]\\d+[eE]\\+?\\d+")
        ? scanner.bad("was rounded, as spreadsheets do; save the column again as whole numbers")
        : scanner.bad(
            "is in no known form, such as 2026-11-30T14:15:00Z, 30/11/2026 14:15 or 1796048100; --time-format names another");
  }
}
