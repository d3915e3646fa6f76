package io.bitcellar.internal.events;

import java.time.LocalDateTime;
import java.util.Locale;

/** A length of time on the calendar, finest first. Weeks are ISO's, and start on Monday. */
public enum Unit {
  MINUTE,
  HOUR,
  DAY,
  WEEK,
  MONTH,
  QUARTER,
  YEAR;

  /** Returns the period that holds a time. */
  public Period at(LocalDateTime time) {
    long day = time.toLocalDate().toEpochDay();
    long hour = day * 24 + time.getHour();
    long month = time.getYear() * 12L + time.getMonthValue() - 1;
    long number =
        switch (this) {
          case MINUTE -> hour * 60 + time.getMinute();
          case HOUR -> hour;
          case DAY -> day;
          case WEEK -> Math.floorDiv(day + Period.EPOCH_WEEKDAY, 7);
          case MONTH -> month;
          case QUARTER -> Math.floorDiv(month, 3);
          case YEAR -> time.getYear();
        };
    return new Period(this, number);
  }

  /** Returns whether each period of this unit lies within one of the other. */
  public boolean fitsInto(Unit other) {
    return this == other || (this != WEEK && compareTo(other) < 0);
  }

  /** Returns so many of these in the largest unit that fits: 14 days are "2 weeks". */
  public String times(long count) {
    return switch (this) {
      case MINUTE -> count % 60 == 0 ? HOUR.times(count / 60) : plain(count);
      case HOUR -> count % 24 == 0 ? DAY.times(count / 24) : plain(count);
      case DAY -> count % 7 == 0 ? WEEK.times(count / 7) : plain(count);
      case MONTH -> count % 3 == 0 ? QUARTER.times(count / 3) : plain(count);
      case QUARTER -> count % 4 == 0 ? YEAR.times(count / 4) : plain(count);
      case WEEK, YEAR -> plain(count);
    };
  }

  private String plain(long count) {
    return Chars.count(count, toString());
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
