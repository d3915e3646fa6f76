package io.bitcellar.tools.calendar;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Key;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.TimePart;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.CommandFailure;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Recognises the keys that a template gives, whatever its columns hold. */
public final class TemplateMatcher {
  private static final LocalDateTime SHORTEST = LocalDateTime.of(2026, 1, 2, 3, 4);
  private static final LocalDateTime LONGEST = LocalDateTime.of(2026, 11, 22, 13, 14);
  private static final Pattern RUN = Pattern.compile("(\\d+)|(\\p{L}+)|.");

  /**
   * One of the template's keys.
   *
   * @param series the key without its date, which all keys of its series share
   * @param date its parts, as the key spells them
   */
  public record Match(String series, List<String> date) {}

  private final KeyTemplate template;
  private final Pattern pattern;

  // Both capture the columns. The first gives an earlier column all it can take, the second as
  // little.
  private final Pattern longestCells;
  private final Pattern shortestCells;

  /** Takes any template. Only one that uses the time has {@link #periods}. */
  public TemplateMatcher(KeyTemplate template) {
    this.template = template;
    pattern = compile(".*", "(");
    longestCells = compile("(.*)", "(?:");
    shortestCells = compile("(.*?)", "(?:");
  }

  /** Returns the template. */
  public KeyTemplate template() {
    return template;
  }

  /** Takes a key apart, if it has the template's shape. */
  public Optional<Match> match(Key key) {
    String text = new String(key.toByteArray(), UTF_8);
    Matcher found = pattern.matcher(text);
    if (!found.matches()) {
      return Optional.empty();
    }
    StringBuilder series = new StringBuilder();
    List<String> date = new ArrayList<>();
    int end = 0;
    for (int group = 1; group <= found.groupCount(); group++) {
      series.append(text, end, found.start(group)).append("{}");
      date.add(found.group(group));
      end = found.end(group);
    }
    return Optional.of(new Match(series.append(text, end, text.length()).toString(), date));
  }

  /**
   * Returns what each column held, if the template gives this key. Fails if the key can be read in
   * two ways.
   */
  public Optional<Map<String, String>> cells(Key key) {
    String text = new String(key.toByteArray(), UTF_8);
    Matcher longest = longestCells.matcher(text);
    Matcher shortest = shortestCells.matcher(text);
    if (!longest.matches() || !shortest.matches()) {
      return Optional.empty();
    }
    Map<String, String> cells = new HashMap<>();
    int group = 0;
    for (String column : template.columns()) {
      String cell = longest.group(++group);
      if (!cell.equals(shortest.group(group))) {
        throw new CommandFailure(
            "in the key '%s', {%s} of '%s' may be '%s' or '%s'"
                .formatted(text, column, template, shortest.group(group), cell));
      }
      if (!cell.equals(cells.computeIfAbsent(column, _ -> cell))) {
        return Optional.empty();
      }
    }
    return Optional.of(cells);
  }

  /** Returns what reads a key's period, unless the keys name none, as with {@code {time:HH}}. */
  public Optional<Function<Match, Period>> periods() {
    try {
      TemplateReader dates = new TemplateReader(template.withOnlyTime());
      return Optional.of(match -> dates.read(String.join(" ", match.date)));
    } catch (WrongUsage _) {
      return Optional.empty();
    }
  }

  private Pattern compile(String column, String beforeTime) {
    StringBuilder regex = new StringBuilder();
    for (KeyTemplate.Part part : template.parts()) {
      regex.append(
          switch (part) {
            case KeyTemplate.Literal(String text) -> Pattern.quote(text);
            case KeyTemplate.Column _ -> column;
            case KeyTemplate.Time(TimePart form) -> beforeTime + shapeOf(form) + ")";
          });
    }
    return Pattern.compile(regex.toString(), Pattern.DOTALL);
  }

  private static String shapeOf(TimePart form) {
    Iterator<MatchResult> shortest = RUN.matcher(form.render(SHORTEST)).results().iterator();
    StringBuilder regex = new StringBuilder();
    for (MatchResult run : RUN.matcher(form.render(LONGEST)).results().toList()) {
      int least =
          shortest.hasNext() ? Math.min(shortest.next().group().length(), run.group().length()) : 1;
      regex.append(
          run.group(1) != null
              ? "\\d{" + least + "," + run.group().length() + "}"
              : run.group(2) != null ? "\\p{L}+" : Pattern.quote(run.group()));
    }
    return regex.toString();
  }
}
