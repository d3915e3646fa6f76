package io.bitcellar.tools.calendar;

import io.bitcellar.Key;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.Period;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.KeyPattern;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Tells of a key which series it belongs to: by one of some templates, or else by the date in it.
 */
public final class SeriesFinder {
  private static final Map<String, TemplateReader> USUAL_SPELLINGS =
      Stream.of("{hour}", "{date}", "{week}", "{month}")
          .collect(
              Collectors.toMap(text -> text, text -> new TemplateReader(new KeyTemplate(text))));

  /**
   * Where a key belongs.
   *
   * @param series a template without columns, or a glob
   */
  public record Place(String series, Period period) {}

  private final DateFinder dates;
  private final Map<TemplateMatcher, Function<TemplateMatcher.Match, Period>> templates =
      new LinkedHashMap<>();

  /** Takes all keys, which show how dates are written, and the templates that are known. */
  public SeriesFinder(List<String> keys, List<KeyTemplate> known) {
    dates = new DateFinder(keys);
    known.stream()
        .filter(KeyTemplate::usesTime)
        .sorted(Comparator.comparingInt(template -> template.columns().size()))
        .map(TemplateMatcher::new)
        .forEach(
            matcher -> matcher.periods().ifPresent(periods -> templates.put(matcher, periods)));
  }

  /** Returns a key's place, unless it has no date. */
  public Optional<Place> find(String key) {
    return byTemplate(Key.of(key))
        // A number of four or six digits is more likely an id than a year or a month.
        .or(
            () ->
                dates
                    .find(key, 0, key.length())
                    .filter(date -> !date.spelling().matches("\\d{4,6}"))
                    .map(SeriesFinder::placeOf));
  }

  private Optional<Place> byTemplate(Key key) {
    for (var entry : templates.entrySet()) {
      TemplateMatcher matcher = entry.getKey();
      try {
        Optional<Period> period = matcher.match(key).map(entry.getValue());
        if (period.isPresent()) {
          return matcher
              .cells(key)
              .map(cells -> new Place(matcher.template().filledWith(cells), period.get()));
        }
      } catch (CommandFailure _) {
        // The template reads it in two ways, or as a day that is on no calendar.
      }
    }
    return Optional.empty();
  }

  private static Place placeOf(KeyDate date) {
    String series =
        USUAL_SPELLINGS.entrySet().stream()
            .filter(usual -> usual.getValue().fits(date.spelling()))
            .findAny()
            .map(
                usual ->
                    KeyTemplate.quote(date.before())
                        + usual.getKey()
                        + KeyTemplate.quote(date.after()))
            .orElseGet(() -> globOf(date));
    return new Place(series, date.period());
  }

  /** A day or a month may have one digit or two. */
  private static String globOf(KeyDate date) {
    String digits =
        date.spelling().replaceAll("(?<!\\d)\\d\\d?(?!\\d)", "0*").replaceAll("\\d", "[0-9]");
    return KeyPattern.quote(date.before()) + digits + KeyPattern.quote(date.after());
  }
}
