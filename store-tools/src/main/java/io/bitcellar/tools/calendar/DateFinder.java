package io.bitcellar.tools.calendar;

import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.internal.events.WrongUsage;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the date in a key whose template is not known. */
public final class DateFinder {
  private static final String YEAR = "(?<y>(?:19|2\\d)\\d\\d)";
  private static final String DATE = "(?<y>\\d{4})(?<s>[-/._:])(?<m>\\d\\d?)\\k<s>(?<d>\\d\\d?)";
  private static final String PACKED_DATE = YEAR + "(?<m>\\d\\d)(?<d>\\d\\d)";
  private static final String DATE_YEAR_LAST =
      "(?<a>\\d\\d?)(?<s>[-/._])(?<b>\\d\\d?)\\k<s>" + YEAR;

  /** Only bitmapist's hours, which follow a hyphen, may have one digit. */
  private static final String HOUR = "(?:[T :_/.](?=\\d\\d)|-)(?<h>\\d\\d?)";

  private static final String MINUTE = "[T ](?<h>\\d\\d):(?<min>\\d\\d)(?::00)?";

  private record Form(Unit unit, Pattern pattern) {
    Form(Unit unit, String regex) {
      this(unit, Pattern.compile("(?<!\\d)" + regex + "(?!\\d)", Pattern.CASE_INSENSITIVE));
    }
  }

  private static final Form YEAR_LAST = new Form(Unit.DAY, DATE_YEAR_LAST);

  /** The first that fits is taken. */
  private static final List<Form> FORMS =
      List.of(
          new Form(Unit.MINUTE, DATE + MINUTE),
          new Form(Unit.HOUR, DATE + HOUR),
          new Form(Unit.HOUR, PACKED_DATE + "[-T :_/.]?(?<h>\\d\\d)"),
          new Form(Unit.HOUR, DATE_YEAR_LAST + HOUR),
          new Form(Unit.DAY, DATE),
          new Form(Unit.DAY, PACKED_DATE),
          YEAR_LAST,
          new Form(Unit.WEEK, YEAR + "[-_]?W(?<w>\\d\\d?)"),
          new Form(Unit.WEEK, "(?<![a-z])W" + YEAR + "-(?<w>\\d\\d?)"),
          new Form(Unit.QUARTER, YEAR + "[-_]?Q(?<q>[1-4])"),
          new Form(Unit.MONTH, YEAR + "[-/._](?<m>\\d\\d?)(?![-/._]\\d)"),
          new Form(Unit.MONTH, YEAR + "(?<m>\\d\\d)"),
          new Form(Unit.MONTH, "(?<!\\d[-/._])(?<m>\\d\\d?)[-/.]" + YEAR),
          new Form(Unit.YEAR, YEAR));

  private static final Pattern RELATIVE = Pattern.compile("([1-9]\\d{0,4})([hdwmqy])");
  private static final List<Unit> RELATIVE_UNITS =
      List.of(Unit.HOUR, Unit.DAY, Unit.WEEK, Unit.MONTH, Unit.QUARTER, Unit.YEAR);
  private static final Map<String, String> RELATIVE_DAYS = Map.of("today", "1d", "yesterday", "2d");

  private static final Pattern DIGIT = Pattern.compile("\\d");

  private static final Pattern OTHER_DATE =
      Pattern.compile(
          "(?i)\\d\\d([-./])\\d\\d\\1\\d\\d|(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?"
              + "|aug(ust)?|sep(tember)?|oct(ober)?|nov(ember)?|dec(ember)?)(?![a-z])");

  private boolean seenDayFirst;
  private boolean seenMonthFirst;

  /** Takes the keys that belong together, which show whether the day comes before the month. */
  public DateFinder(List<String> keys) {
    for (String key : keys) {
      Matcher date = YEAR_LAST.pattern.matcher(key);
      if (date.find()) {
        seenDayFirst |= field(date, "a", 0) > 12;
        seenMonthFirst |= field(date, "b", 0) > 12;
      }
    }
  }

  /** Returns the period that is the whole of a text, if it is one with the year first. */
  public static Optional<Period> parse(String text) {
    return YEAR_LAST.pattern.matcher(text).find()
        ? Optional.empty()
        : new DateFinder(List.of())
            .find(text, 0, text.length())
            .filter(date -> date.spelling().equals(text))
            .map(KeyDate::period);
  }

  /**
   * Returns the first of the last so many periods, if the text is a span such as {@code 30d}. The
   * period that holds the present moment is the last, so {@code 1d} is today.
   */
  public static Optional<Period> parseRelative(String text, ZoneId zone) {
    Matcher span = RELATIVE.matcher(RELATIVE_DAYS.getOrDefault(text, text));
    if (!span.matches()) {
      return Optional.empty();
    }
    Unit unit = RELATIVE_UNITS.get("hdwmqy".indexOf(span.group(2)));
    return Optional.of(unit.at(LocalDateTime.now(zone)).plus(1 - Long.parseLong(span.group(1))));
  }

  /** Reads an option's period, which may be relative, and refuses anything else as wrong usage. */
  public static Period parseOption(String option, String text, ZoneId zone) {
    String problem =
        " '"
            + text
            + "' is no period such as 2026-11-30, 2026-W48, 2026-11, 2026-Q4 or 2026,"
            + " nor a span such as 30d, 12w or 6m";
    return parse(text)
        .or(() -> parseRelative(text, zone))
        .orElseThrow(() -> new WrongUsage(option + problem));
  }

  /** Returns whether a text looks like a date in a form that only a pattern can read. */
  public static boolean resemblesDate(String text) {
    return OTHER_DATE.matcher(text).find();
  }

  /** Returns whether a key's date may have either the day or the month first. */
  public boolean isUnclear(String key) {
    Matcher date = YEAR_LAST.pattern.matcher(key);
    return seenDayFirst == seenMonthFirst
        && date.find()
        && field(date, "a", 0) != field(date, "b", 0);
  }

  /** Returns the date that reaches into a part of a key: the part in which its fellows differ. */
  public Optional<KeyDate> find(String key, int from, int to) {
    if (isUnclear(key)) {
      return Optional.empty();
    }
    for (Form form : FORMS) {
      for (Matcher date = form.pattern.matcher(key); date.find(); ) {
        if (date.start() < Math.max(to, from + 1)
            && date.end() >= Math.min(from + 1, to)
            && (form.unit != Unit.HOUR
                || date.start("h") < to) // Else it is a segment that all keys share.
            && (form.unit != Unit.YEAR || isOnlyNumber(date, key, from, to))) {
          try {
            Period period = form.unit.at(timeOf(date));
            return Optional.of(
                new KeyDate(
                    key.substring(0, date.start()),
                    date.group(),
                    period,
                    key.substring(date.end())));
          } catch (DateTimeException _) {
            // It has the shape, but is on no calendar. A shorter form may fit.
          }
        }
      }
    }
    return Optional.empty();
  }

  /** A label such as {@code 2026-sprint7} is not a year. */
  private static boolean isOnlyNumber(Matcher year, String key, int from, int to) {
    String others =
        key.substring(Math.min(from, year.start()), year.start())
            + key.substring(year.end(), Math.max(to, year.end()));
    return !DIGIT.matcher(others).find();
  }

  private LocalDateTime timeOf(Matcher date) {
    int year = field(date, "y", 0);
    if (date.namedGroups().containsKey("w")) {
      return LocalDate.parse(
              year + "-W" + Period.twoDigits(field(date, "w", 0)) + "-1",
              DateTimeFormatter.ISO_WEEK_DATE)
          .atStartOfDay();
    }
    int month =
        field(date, "m", field(date, seenMonthFirst ? "a" : "b", 3 * field(date, "q", 1) - 2));
    int day = field(date, "d", field(date, seenMonthFirst ? "b" : "a", 1));
    return LocalDateTime.of(year, month, day, field(date, "h", 0), field(date, "min", 0));
  }

  private static int field(Matcher date, String name, int absent) {
    return date.namedGroups().containsKey(name) ? Integer.parseInt(date.group(name)) : absent;
  }
}
