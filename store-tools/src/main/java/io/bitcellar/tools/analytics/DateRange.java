package io.bitcellar.tools.analytics;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.tools.calendar.DateFinder;
import io.bitcellar.tools.calendar.KeyDate;
import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.cli.Text;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Keys for a range of dates, such as {@code active:2026-04-01..2026-04-07}.
 *
 * @param first with the keys' bytes as characters
 */
record DateRange(KeyDate first, Period last) {
  private static final String RELATIVE_END = "\\d+[hdwmqy]|today|yesterday";
  private static final Pattern RELATIVE =
      Pattern.compile(
          "(?s)(?<before>|.*?\\D)(?:(?<first>%1$s|\\d{4}[-\\dTWQ]*)\\.\\.)?(?<last>%1$s)(?<after>|[^\\w.].*)"
              .formatted(RELATIVE_END));

  /** Returns whether a word has the form of a range. */
  static boolean mayBe(String word) {
    return word.contains("..") || RELATIVE.matcher(word).matches();
  }

  /**
   * Reads a range that ends relative to the clock, such as {@code active:30d}, {@code
   * active:14d..8d} or {@code active:2026-01-01..yesterday}. The keys tell their zone, and their
   * unit: the longest that fits the span's.
   */
  static Optional<DateRange> parseRelative(Key word, KeyFinder keys) {
    Matcher parts = RELATIVE.matcher(Series.textOf(word));
    Period end =
        parts.matches()
            ? DateFinder.parseRelative(parts.group("last"), ZoneOffset.UTC).orElse(null)
            : null;
    if (end == null) {
      return Optional.empty();
    }
    KeyDate form = new KeyDate(parts.group("before"), "", end, parts.group("after"));
    NavigableMap<Unit, Key> samples = new TreeMap<>();
    forEachKey(form, keys, (period, key) -> samples.putIfAbsent(period.unit(), key));
    samples.keySet().removeIf(unit -> !unit.fitsInto(end.unit()));
    if (samples.isEmpty()) {
      return Optional.empty();
    }
    ZoneId zone = keys.zoneOf(samples.lastEntry().getValue());
    String first = requireNonNullElse(parts.group("first"), parts.group("last"));
    boolean isSpan = parts.group("first") == null && Character.isDigit(first.charAt(0));
    LocalDateTime now = LocalDateTime.now(zone);
    LocalDateTime until =
        isSpan
            ? now
            : DateFinder.parseOption("the range's end", parts.group("last"), zone)
                .end()
                .minusNanos(1);
    Unit unit = samples.lastKey();
    Period from = unit.at(DateFinder.parseOption("the range's start", first, zone).start());
    return Optional.of(
        new DateRange(
            new KeyDate(form.before(), first, from, form.after()),
            unit.at(until.isAfter(now) ? now : until)));
  }

  /** Reports each bitmap that differs from a key in nothing but its period, at least once. */
  static void forEachKey(KeyDate form, KeyFinder keys, BiConsumer<Period, Key> found) {
    String prefix = new String(form.before().getBytes(ISO_8859_1), UTF_8);
    keys.scan(
        KeyPattern.startingWith(prefix),
        Database.Type.STRING,
        key -> {
          String rest = Series.textOf(key).substring(form.before().length());
          if (rest.endsWith(form.after())) {
            DateFinder.parse(rest.substring(0, rest.length() - form.after().length()))
                .ifPresent(period -> found.accept(period, key));
          }
        });
  }

  /** Reads a word, if it is a range. Its start may be repeated after the dots. */
  static Optional<DateRange> parse(Key word) {
    String text = Series.textOf(word);
    int dots = text.indexOf("..");
    if (dots < 1) {
      return Optional.empty();
    }
    DateFinder finder = new DateFinder(List.of());
    KeyDate start = finder.find(text.substring(0, dots), dots - 1, dots).orElse(null);
    if (start == null || !start.after().isEmpty()) {
      return Optional.empty();
    }
    String before = start.before();
    String rest =
        text.substring(dots + 2 + (text.startsWith(before, dots + 2) ? before.length() : 0));
    return finder
        .find(rest, 0, Math.min(1, rest.length()))
        .filter(end -> end.before().isEmpty())
        .map(
            end ->
                new DateRange(
                    new KeyDate(before, start.spelling(), start.period(), end.after()),
                    end.period()));
  }

  @Override
  public String toString() {
    return "'"
        + Text.key(Series.keyOf(first.before() + first.period() + ".." + last + first.after()))
        + "'";
  }

  boolean covers(Period period) {
    return period.number() >= first.period().number() && period.number() <= last.number();
  }
}
