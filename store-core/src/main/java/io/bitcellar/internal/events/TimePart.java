package io.bitcellar.internal.events;

import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.SignStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.TemporalField;
import java.time.temporal.WeekFields;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** A placeholder for the time in a {@link KeyTemplate}. */
public sealed interface TimePart {
  /** English names, and ISO's weeks. */
  Locale LOCALE = Locale.forLanguageTag("en-US-u-rg-gbzzzz");

  /** Returns the finest unit that it shows. */
  Unit unit();

  String render(LocalDateTime time);

  /** Adds what reads it back. */
  void addTo(DateTimeFormatterBuilder reader);

  /**
   * {@code {date}}, {@code {week}}, {@code {month}} or {@code {hour}}. It also reads bitmapist's
   * spelling.
   */
  record Named(Unit unit) implements TimePart {
    @Override
    public String render(LocalDateTime time) {
      return unit.at(time).toString();
    }

    @Override
    public void addTo(DateTimeFormatterBuilder reader) {
      if (unit == Unit.WEEK) {
        // Without its W, a week would look like a month.
        reader.appendOptional(week("W", "-")).appendOptional(week("", "-W"));
        return;
      }
      addNumber(
          ChronoField.MONTH_OF_YEAR, reader.appendValue(ChronoField.YEAR, 4).appendLiteral('-'));
      if (unit != Unit.MONTH) {
        addNumber(ChronoField.DAY_OF_MONTH, reader.appendLiteral('-'));
      }
      if (unit == Unit.HOUR) {
        addNumber(ChronoField.HOUR_OF_DAY, reader.appendPattern("['T'][-]"));
      }
    }
  }

  /** {@code {hour}} where the key has a {@code {date}} too. */
  record HourOfDay() implements TimePart {
    @Override
    public Unit unit() {
      return Unit.HOUR;
    }

    @Override
    public String render(LocalDateTime time) {
      return Period.twoDigits(time.getHour());
    }

    @Override
    public void addTo(DateTimeFormatterBuilder reader) {
      addNumber(ChronoField.HOUR_OF_DAY, reader);
    }
  }

  /** {@code {time:PATTERN}}, in the letters of {@link DateTimeFormatter}. */
  record Patterned(Unit unit, DateTimeFormatter formatter) implements TimePart {
    private static final Map<Unit, String> LETTERS =
        Map.ofEntries(
            Map.entry(Unit.MINUTE, "m"),
            Map.entry(Unit.HOUR, "HhKka"),
            Map.entry(Unit.DAY, "dDEec"),
            Map.entry(Unit.WEEK, "w"),
            Map.entry(Unit.MONTH, "ML"),
            Map.entry(Unit.QUARTER, "Qq"),
            Map.entry(Unit.YEAR, "yuY"));

    /** Letters that make sound keys, but would file events under the wrong period. */
    private record Mistake(Pattern letters, String advice) {
      Mistake(String letters, String advice) {
        this(Pattern.compile(letters), advice);
      }
    }

    private static final List<Mistake> MISTAKES =
        List.of(
            new Mistake(
                "(?=.*Y).*[MLdDQq]", "YYYY is the year of a week; the calendar's year is yyyy"),
            new Mistake("(?=.*w).*[yu]", "the year of a week is YYYY"),
            new Mistake("(?=.*m)(?!.*[HhKk]).*[yuYdD]", "mm is the minute; the month is MM"),
            new Mistake("(?=.*D).*[ML]", "DD is the day of the year; that of the month is dd"),
            new Mistake("(?!.*a).*[hK]", "hh counts to 12; the hour of the day is HH"));

    static Patterned of(String pattern) {
      String letters = pattern.replaceAll("'[^']*'|[^a-zA-Z]", "");
      String known = String.join("", LETTERS.values());
      Optional<Unit> unit =
          LETTERS.entrySet().stream()
              .filter(entry -> letters.matches(".*[" + entry.getValue() + "].*"))
              .map(Map.Entry::getKey)
              .min(Comparator.naturalOrder());
      if (unit.isEmpty() || !letters.matches("[" + known + "]*")) {
        throw wrong(
            pattern,
            "it takes the letters from yyyy for the year to mm for the minute, and other text in 'quotes'");
      }
      for (Mistake mistake : MISTAKES) {
        if (mistake.letters.matcher(letters).lookingAt()) {
          throw wrong(pattern, mistake.advice);
        }
      }
      try {
        return new Patterned(unit.get(), DateTimeFormatter.ofPattern(pattern, LOCALE));
      } catch (IllegalArgumentException e) {
        throw wrong(pattern, String.valueOf(e.getMessage()));
      }
    }

    @Override
    public String render(LocalDateTime time) {
      return formatter.format(time);
    }

    @Override
    public void addTo(DateTimeFormatterBuilder reader) {
      reader.append(formatter);
    }

    private static WrongUsage wrong(String pattern, String cause) {
      return new WrongUsage(
          "{time:" + pattern + "} is not a pattern such as {time:dd.MM.yyyy}: " + cause);
    }
  }

  private static DateTimeFormatter week(String beforeYear, String beforeWeek) {
    DateTimeFormatterBuilder reader =
        new DateTimeFormatterBuilder()
            .appendLiteral(beforeYear)
            .appendValue(WeekFields.ISO.weekBasedYear(), 4)
            .appendLiteral(beforeWeek);
    addNumber(WeekFields.ISO.weekOfWeekBasedYear(), reader);
    return reader.toFormatter(LOCALE);
  }

  private static void addNumber(TemporalField field, DateTimeFormatterBuilder reader) {
    reader.appendValue(field, 1, 2, SignStyle.NOT_NEGATIVE);
  }
}
