package io.bitcellar.internal.events;

import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.YearMonth;
import java.time.temporal.IsoFields;

/** One day, one week and so on. Neighbours' numbers differ by one. */
public record Period(Unit unit, long number) {
  /** 1970 began so many days after a Monday. */
  static final int EPOCH_WEEKDAY = 3;

  private static final LocalDateTime EPOCH = LocalDate.EPOCH.atStartOfDay();
  private static final LocalDateTime YEAR_ZERO = EPOCH.withYear(0);

  /** Returns its first moment. */
  public LocalDateTime start() {
    return switch (unit) {
      case MINUTE -> EPOCH.plusMinutes(number);
      case HOUR -> EPOCH.plusHours(number);
      case DAY -> EPOCH.plusDays(number);
      case WEEK -> EPOCH.plusDays(7 * number - EPOCH_WEEKDAY);
      case MONTH -> YEAR_ZERO.plusMonths(number);
      case QUARTER -> YEAR_ZERO.plusMonths(3 * number);
      case YEAR -> YEAR_ZERO.plusYears(number);
    };
  }

  /** Returns the first moment after it. */
  public LocalDateTime end() {
    return plus(1).start();
  }

  /** Returns a later period, or an earlier one. */
  public Period plus(long count) {
    return new Period(unit, number + count);
  }

  /** Returns its name, such as {@code 2026-11-30}, {@code 2026-W48} or {@code 2026-Q4}. */
  @Override
  public String toString() {
    LocalDateTime time = start();
    return switch (unit) {
      case MINUTE -> time.toString();
      case HOUR -> time.toLocalDate() + "T" + twoDigits(time.getHour());
      case DAY -> time.toLocalDate().toString();
      case WEEK ->
          time.get(IsoFields.WEEK_BASED_YEAR)
              + "-W"
              + twoDigits(time.get(IsoFields.WEEK_OF_WEEK_BASED_YEAR));
      case MONTH -> YearMonth.from(time).toString();
      case QUARTER -> time.getYear() + "-Q" + time.get(IsoFields.QUARTER_OF_YEAR);
      case YEAR -> Integer.toString(time.getYear());
    };
  }

  public static String twoDigits(int number) {
    return (number < 10 ? "0" : "") + number;
  }
}
