package io.bitcellar.tools.analytics;

import static java.time.ZoneOffset.UTC;

import java.math.BigInteger;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToLongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Numbers the periods that labels name. Labels from the calendar are placed by the calendar, so
 * that a day without a key does not pull the later days forward. Others follow one another in
 * order.
 */
final class Timeline {
  private static final Pattern DIGITS = Pattern.compile("[0-9]+");
  private static final int LONG_DIGITS = 19;
  private static final int SECONDS_PER_HOUR = 3600;

  /** Each reads a label as a count of time, or throws. The first that reads them all is taken. */
  private static final List<ToLongFunction<String>> CALENDARS =
      List.of(
          label -> month(date(label + "-01")),
          label -> month(date(label)),
          label -> date(label).toEpochDay(),
          label -> LocalDate.parse(label + "-1", DateTimeFormatter.ISO_WEEK_DATE).toEpochDay(),
          label -> LocalDateTime.parse(label + ":00").toEpochSecond(UTC) / SECONDS_PER_HOUR);

  private Timeline() {}

  /** Returns a different number for each label. Neighbouring periods differ by one. */
  static Map<String, Long> number(Set<String> labels) {
    return CALENDARS.stream()
        .flatMap(calendar -> byCalendar(labels, calendar).stream())
        .findFirst()
        .orElseGet(() -> inOrder(labels));
  }

  private static Optional<Map<String, Long>> byCalendar(
      Set<String> labels, ToLongFunction<String> calendar) {
    Map<String, Long> times = new HashMap<>();
    try {
      labels.forEach(label -> times.put(label, calendar.applyAsLong(label)));
    } catch (DateTimeException _) {
      return Optional.empty();
    }
    if (Set.copyOf(times.values()).size() < labels.size()) {
      return Optional.empty();
    }
    long first = times.values().stream().min(Long::compare).orElse(0L);
    long step = commonStep(times.values(), first);
    times.replaceAll((_, time) -> (time - first) / step);
    return Optional.of(times);
  }

  // Weeks are often labelled by their first day, and quarters by their first month.
  private static long commonStep(Collection<Long> times, long first) {
    return times.stream()
        .map(time -> BigInteger.valueOf(time - first))
        .reduce(BigInteger.ZERO, BigInteger::gcd)
        .max(BigInteger.ONE)
        .longValue();
  }

  private static LocalDate date(String label) {
    return LocalDate.parse(
        label,
        label.contains("-") ? DateTimeFormatter.ISO_LOCAL_DATE : DateTimeFormatter.BASIC_ISO_DATE);
  }

  private static long month(LocalDate date) {
    if (date.getDayOfMonth() != 1) {
      throw new DateTimeException("not the start of a month");
    }
    return date.getYear() * 12L + date.getMonthValue();
  }

  private static Map<String, Long> inOrder(Set<String> labels) {
    Map<String, Long> numbers = new HashMap<>();
    labels.stream()
        .sorted(Comparator.comparing(Timeline::padNumbers).thenComparing(Comparator.naturalOrder()))
        .forEachOrdered(label -> numbers.put(label, (long) numbers.size()));
    return numbers;
  }

  // So that "week9" comes before "week10".
  private static String padNumbers(String label) {
    Matcher numbers = DIGITS.matcher(label);
    return numbers.replaceAll(
        number -> "0".repeat(Math.max(0, LONG_DIGITS - number.group().length())) + number.group());
  }
}
