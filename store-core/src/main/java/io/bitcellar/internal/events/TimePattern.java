package io.bitcellar.internal.events;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Pattern;

/**
 * The one form that the user has named for all times, in the letters of {@link DateTimeFormatter}.
 */
final class TimePattern {
  private static final ZonedDateTime SAMPLE =
      ZonedDateTime.of(2026, 11, 30, 14, 15, 16, 0, ZoneOffset.UTC);
  private static final Pattern QUOTED = Pattern.compile("'[^']*'");

  private final String pattern;
  private final DateTimeFormatter formatter;

  /** Refuses, as wrong usage, a pattern that could not give a day, or that would guess. */
  TimePattern(String pattern) {
    this.pattern = pattern;
    String letters = QUOTED.matcher(pattern).replaceAll("");
    if (letters.contains("z") || letters.contains("v")) {
      throw wrong(
          "reads a zone's short name, which is not unique. Quote it as text, and name it with --zone");
    }
    try {
      formatter =
          new DateTimeFormatterBuilder()
              .parseCaseInsensitive()
              .appendPattern(pattern)
              .parseDefaulting(ChronoField.ERA, 1)
              .toFormatter(Locale.US)
              .withResolverStyle(ResolverStyle.STRICT);
      TemporalAccessor sample = formatter.parse(formatter.format(SAMPLE));
      if (sample.query(TemporalQueries.localDate()) == null) {
        throw wrong("does not name a day. It needs yyyy, MM and dd; mm is the minute");
      }
      if (sample.query(TemporalQueries.localTime()) == null && letters.matches(".*[HhKkms].*")) {
        throw wrong("does not name a time of day. HH is the hour; hh needs a, for AM or PM");
      }
    } catch (IllegalArgumentException | DateTimeException e) {
      throw wrong("is not a pattern such as dd.MM.yyyy HH:mm (" + e.getMessage() + ")");
    }
  }

  /** Returns the time in the scanner's cell on the zone's calendar. */
  long localSeconds(TimeScanner scanner, ZoneClock zone) throws BadValue {
    TemporalAccessor parsed;
    try {
      parsed = formatter.parse(scanner.cell());
    } catch (DateTimeException _) {
      throw scanner.bad("does not fit --time-format " + Chars.quote(pattern));
    }
    LocalDate day = parsed.query(TemporalQueries.localDate());
    if (day == null) {
      throw scanner.bad("names no day");
    }
    LocalTime time =
        Objects.requireNonNullElse(parsed.query(TemporalQueries.localTime()), LocalTime.MIDNIGHT);
    long seconds = day.toEpochSecond(time, ZoneOffset.UTC);
    ZoneOffset offset = parsed.query(TemporalQueries.offset());
    ZoneId named = offset != null ? offset : parsed.query(TemporalQueries.zone());
    return named == null ? seconds : zone.localSeconds(seconds, named, scanner);
  }

  private WrongUsage wrong(String problem) {
    return new WrongUsage("--time-format " + Chars.quote(pattern) + " " + problem);
  }
}
