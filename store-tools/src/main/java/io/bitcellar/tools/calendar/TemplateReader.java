package io.bitcellar.tools.calendar;

import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.TimePart;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.CommandFailure;
import java.text.ParsePosition;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.IsoFields;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.WeekFields;
import java.util.List;
import java.util.stream.Collectors;

/** Reads the period from the keys that a template gives. */
public final class TemplateReader {
  /** Around the turn of a year, a week's year and month are not those of all its days. */
  private static final List<LocalDateTime> TRIALS =
      List.of(
          LocalDateTime.of(2025, 12, 30, 14, 15),
          LocalDateTime.of(2027, 1, 2, 3, 4),
          LocalDateTime.of(2026, 5, 17, 23, 59));

  private final KeyTemplate template;
  private final Unit unit;
  private final DateTimeFormatter reader;

  /** Refuses, as wrong usage, a template whose keys do not each name one period. */
  public TemplateReader(KeyTemplate template) {
    this.template = template;
    String noTime =
        "'" + template + "' has no placeholder for the time: doubled braces stand for themselves";
    unit = template.unit().orElseThrow(() -> new WrongUsage(noTime));
    DateTimeFormatterBuilder builder = new DateTimeFormatterBuilder();
    for (KeyTemplate.Part part : template.parts()) {
      switch (part) {
        case KeyTemplate.Literal(String text) -> builder.appendLiteral(text);
        case KeyTemplate.Time(TimePart form) -> form.addTo(builder);
        case KeyTemplate.Column(int index) ->
            throw new WrongUsage(
                "'%s' would mix the keys of each %2$s. Write one value in place of {%2$s}, or {{%2$s}} if the keys have those braces"
                    .formatted(template, template.columns().get(index)));
      }
    }
    reader =
        withDefaults(builder).toFormatter(TimePart.LOCALE).withResolverStyle(ResolverStyle.STRICT);
    if (!TRIALS.stream().allMatch(this::readsBack)) {
      throw new WrongUsage(
          "the keys of '"
              + template
              + "' do not each name one period. A pattern needs all from the year"
              + " down, as in yyyy-MM-dd or, for weeks, YYYY-ww");
    }
  }

  /** Returns the text with which all keys start. */
  public String prefix() {
    return template.prefix();
  }

  /** Returns the text with which all keys end. */
  public String suffix() {
    List<KeyTemplate.Part> last =
        template.parts().reversed().stream()
            .takeWhile(KeyTemplate.Literal.class::isInstance)
            .toList();
    return last.reversed().stream()
        .map(part -> ((KeyTemplate.Literal) part).text())
        .collect(Collectors.joining());
  }

  /** Returns whether a key has the template's shape. */
  public boolean fits(String key) {
    ParsePosition position = new ParsePosition(0);
    TemporalAccessor fields = reader.parseUnresolved(key, position);
    // Both spellings of a week are optional, and one must be there.
    return fields != null
        && position.getIndex() == key.length()
        && (unit != Unit.WEEK || fields.isSupported(WeekFields.ISO.weekOfWeekBasedYear()));
  }

  /** Returns the period of a key that fits. Fails if it is on no calendar, as 30 February. */
  public Period read(String key) {
    try {
      return periodOf(key);
    } catch (DateTimeException e) {
      throw new CommandFailure(
          "the key '" + key + "' has the form of '" + template + "', but there is no such " + unit,
          e);
    }
  }

  private Period periodOf(String key) {
    TemporalAccessor time = reader.parse(key);
    return unit.at(
        unit.compareTo(Unit.DAY) < 0
            ? LocalDateTime.from(time)
            : LocalDate.from(time).atStartOfDay());
  }

  private boolean readsBack(LocalDateTime time) {
    try {
      return periodOf(template.render(time, List.of())).equals(unit.at(time));
    } catch (DateTimeException _) {
      return false;
    }
  }

  private DateTimeFormatterBuilder withDefaults(DateTimeFormatterBuilder builder) {
    builder.parseDefaulting(ChronoField.ERA, 1);
    return switch (unit) {
      case MINUTE, HOUR, DAY -> builder;
      case WEEK -> builder.parseDefaulting(ChronoField.DAY_OF_WEEK, 1);
      case MONTH -> builder.parseDefaulting(ChronoField.DAY_OF_MONTH, 1);
      case QUARTER -> builder.parseDefaulting(IsoFields.DAY_OF_QUARTER, 1);
      case YEAR -> builder.parseDefaulting(ChronoField.DAY_OF_YEAR, 1);
    };
  }
}
