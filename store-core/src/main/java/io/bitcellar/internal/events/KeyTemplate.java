package io.bitcellar.internal.events;

import static java.util.Objects.requireNonNull;

import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A pattern for keys, such as {@code active:{date}:{country}}. */
public final class KeyTemplate {
  public sealed interface Part {}

  public record Literal(String text) implements Part {}

  public record Column(int index) implements Part {}

  public record Time(TimePart form) implements Part {}

  private static final Pattern TOKEN = Pattern.compile("\\{\\{|}}|\\{([^{}]*)}|[^{}]+|[{}]");
  private static final Pattern TIME =
      Pattern.compile("(?i)\\{\\s*(date|week|month|hour|time:[^{}]*)\\s*}");
  private static final Map<String, Unit> UNITS =
      Map.of("date", Unit.DAY, "week", Unit.WEEK, "month", Unit.MONTH, "hour", Unit.HOUR);
  private static final String COLUMN_PREFIX = "column:";
  private static final String TIME_PREFIX = "time:";

  private final String text;
  private final List<Part> parts = new ArrayList<>();
  private final List<String> columns = new ArrayList<>();

  /** Parses a template, and refuses one that is malformed as wrong usage. */
  public KeyTemplate(String template) {
    text = template;
    if (template.isEmpty()) {
      throw new WrongUsage("a key's template must not be empty");
    }
    for (Matcher token = TOKEN.matcher(template); token.find(); ) {
      String name = token.group(1);
      parts.add(name == null ? literal(token.group(), token.start()) : placeholder(name.strip()));
    }
    if (parts.contains(named(Unit.DAY))) {
      Collections.replaceAll(parts, named(Unit.HOUR), new Time(new TimePart.HourOfDay()));
    }
  }

  /** Returns whether a text has a placeholder for the time, and so is meant as a template. */
  public static boolean namesTime(String text) {
    return TIME.matcher(text).find();
  }

  /** Returns a template that stands for just this text. */
  public static String quote(String text) {
    return text.replace("{", "{{").replace("}", "}}");
  }

  /** Returns whether keys depend on the time of an event. */
  public boolean usesTime() {
    return unit().isPresent();
  }

  /** Returns the names of the columns that keys depend on. */
  public List<String> columns() {
    return List.copyOf(columns);
  }

  /**
   * Returns a span of time within which the key does not change, counted from the start of 1970.
   */
  public int stepSeconds() {
    return switch (unit().orElse(Unit.DAY)) {
      case MINUTE -> 60;
      case HOUR -> 3600;
      case DAY, WEEK, MONTH, QUARTER, YEAR -> 86_400;
    };
  }

  /** Returns the key for a local time and the cells of {@link #columns}. */
  public String render(LocalDateTime time, List<String> cells) {
    StringBuilder key = new StringBuilder();
    for (Part part : parts) {
      key.append(
          switch (part) {
            case Literal literal -> literal.text();
            case Column column -> cells.get(column.index());
            case Time(TimePart form) -> form.render(time);
          });
    }
    return key.toString();
  }

  @Override
  public String toString() {
    return text;
  }

  /** Returns the text with which all keys start. */
  public String prefix() {
    return parts.stream()
        .takeWhile(Literal.class::isInstance)
        .map(part -> ((Literal) part).text())
        .collect(Collectors.joining());
  }

  /** Returns the text of this template with a cell in place of each column. */
  public String filledWith(Map<String, String> cells) {
    Iterator<Part> next = parts.iterator();
    return TOKEN
        .matcher(text)
        .replaceAll(
            token ->
                Matcher.quoteReplacement(
                    next.next() instanceof Column(int index)
                        ? quote(requireNonNull(cells.get(columns.get(index))))
                        : token.group()));
  }

  /** Returns a template of this one's placeholders for the time, with spaces between them. */
  public KeyTemplate withOnlyTime() {
    return new KeyTemplate(
        TOKEN
            .matcher(text)
            .results()
            .map(MatchResult::group)
            .filter(token -> TIME.matcher(token).matches())
            .collect(Collectors.joining(" ")));
  }

  public List<Part> parts() {
    return parts;
  }

  /** Returns the finest unit in it. */
  public Optional<Unit> unit() {
    return parts.stream()
        .filter(Time.class::isInstance)
        .map(part -> ((Time) part).form.unit())
        .min(Comparator.naturalOrder());
  }

  private static Time named(Unit unit) {
    return new Time(new TimePart.Named(unit));
  }

  private Literal literal(String token, int position) {
    return switch (token) {
      case "{", "}" ->
          throw new WrongUsage(
              "'%s' has a lone %s at position %d; write it twice to put it into the key"
                  .formatted(text, token, position + 1));
      case "{{", "}}" -> new Literal(token.substring(1));
      default -> new Literal(token);
    };
  }

  private Part placeholder(String name) {
    Unit unit = UNITS.get(name.toLowerCase(Locale.ROOT));
    if (unit != null) {
      return named(unit);
    }
    if (name.toLowerCase(Locale.ROOT).startsWith(TIME_PREFIX)) {
      return new Time(TimePart.Patterned.of(name.substring(TIME_PREFIX.length())));
    }
    String column = name.startsWith(COLUMN_PREFIX) ? name.substring(COLUMN_PREFIX.length()) : name;
    if (column.isBlank()) {
      throw new WrongUsage("'" + text + "' has braces with no name in them");
    }
    columns.add(column);
    return new Column(columns.size() - 1);
  }
}
