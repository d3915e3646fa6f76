package io.bitcellar.internal.events;

import io.bitcellar.BitcellarException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The saved options of an import of events. The catalog's entry {@code datasets} has one on each
 * line.
 *
 * @param options the values of each option, by its name. A flag has none
 * @param settled the same for the date order and the decimal mark, where they were inferred from a
 *     file. The components' names are stored, as the fields of the JSON
 */
public record Dataset(String name, Map<String, List<String>> options, Map<String, String> settled) {
  public static final String ENTRY = "datasets";
  private static final Pattern NAME = Pattern.compile("[\\p{L}\\p{N}_][\\p{L}\\p{N}_.:-]{0,63}");
  private static final Pattern PLAIN_WORD = Pattern.compile("[\\w./:=,+^-]+");

  /** Returns the name, and refuses as wrong usage one that a dataset cannot have. */
  public static String checkName(String name) {
    if (!NAME.matcher(name).matches()) {
      throw new WrongUsage("--dataset takes up to 64 letters, digits and _ . : -");
    }
    return name;
  }

  /** Returns all datasets, the oldest first. */
  public static List<Dataset> all(CatalogReader catalog) {
    return catalog.records(ENTRY, Dataset.class);
  }

  /** Returns the dataset of a name, if there is one. */
  public static Optional<Dataset> find(CatalogReader catalog, String name) {
    return all(catalog).stream().filter(dataset -> dataset.name.equals(name)).findAny();
  }

  /** Returns the one of these that has a name, or fails with the names that there are. */
  public static Dataset require(List<Dataset> all, String name) {
    return all.stream()
        .filter(dataset -> dataset.name.equals(name))
        .findAny()
        .orElseThrow(
            () -> new BitcellarException(BitcellarException.Kind.INVALID, missing(name, all)));
  }

  /** Says that there is no dataset of a name. */
  public static String missing(String name, List<Dataset> all) {
    String names =
        all.stream().map(Dataset::name).collect(Collectors.joining("', '", ", only '", "'"));
    return "there is no dataset '" + name + "'" + (all.isEmpty() ? "" : names);
  }

  /** Returns an option with its values, as a shell takes it. */
  public static String spell(String option, List<String> values) {
    StringJoiner words = new StringJoiner(" ").setEmptyValue(option);
    for (String value : values) {
      boolean isPlain = PLAIN_WORD.matcher(value).matches();
      words.add(option).add(isPlain ? value : "'" + value.replace("'", "'\\''") + "'");
    }
    return words.toString();
  }

  /** Returns the values of an option, which has none if it was not given. */
  public List<String> values(String option) {
    return options.getOrDefault(option, List.of());
  }

  /** Returns the value of an option that has at most one. */
  public @Nullable String value(String option) {
    return values(option).stream().findFirst().orElse(null);
  }

  /** Returns whether an option was given. */
  public boolean has(String option) {
    return options.containsKey(option);
  }

  /** Returns the templates of its bitmaps, and then those of its columns. */
  public List<KeyTemplate> templates() {
    return Stream.concat(values("--key").stream(), values("--into").stream())
        .map(KeyTemplate::new)
        .toList();
  }

  /**
   * Spells out a short name for some of its keys. With the keys {@code active:{date}}, {@code
   * {event}:{date}} and {@code country:{country}}, no text stands for the first, {@code buy} for
   * {@code buy:{date}}, and {@code country} for the last. Any other text stays as it is.
   */
  public String series(@Nullable String text) {
    List<KeyTemplate> keys = values("--key").stream().map(KeyTemplate::new).toList();
    Stream<String> plain =
        keys.stream()
            .filter(key -> key.usesTime() && key.columns().isEmpty())
            .map(KeyTemplate::toString);
    if (text == null) {
      return plain
          .findFirst()
          .orElseThrow(
              () ->
                  new BitcellarException(
                      BitcellarException.Kind.INVALID,
                      "the dataset '%s' has no series of all its events, such as 'active:{date}'. Name one of these, with a value for each column: %s"
                          .formatted(name, String.join(", ", values("--key")))));
    }
    if (KeyTemplate.namesTime(text) || text.matches("(?s).*[{*?\\[].*")) {
      return text;
    }
    Stream<String> named =
        keys.stream()
            .filter(
                key ->
                    key.usesTime()
                        ? key.columns().isEmpty()
                            && key.prefix().matches(Pattern.quote(text) + "\\W?")
                        : key.columns().equals(List.of(text)))
            .map(KeyTemplate::toString);
    Stream<String> filled =
        keys.stream()
            .filter(
                key ->
                    key.usesTime() && key.columns().size() == 1 && !values("--key").contains(text))
            .map(key -> key.filledWith(Map.of(key.columns().getFirst(), text)));
    return Stream.concat(named, filled).findFirst().orElse(text);
  }
}
