package io.bitcellar.internal.events;

import io.bitcellar.BitcellarException;
import io.bitcellar.Key;
import java.time.LocalDate;
import java.util.List;

/**
 * What was dropped of one dataset. The catalog's entry {@code dropped} has one on each line.
 *
 * <p>The ids of a series' dropped keys are kept in a few unions, cut where the last dropped day,
 * week, month, quarter and year begin. Each goes by the name of its last key. So a report can tell
 * who was seen at all, and who in the period before its first, at any step.
 *
 * @param beforeDay the first day that was not dropped, counted from 1970
 * @param templates those of the dropped keys
 * @param keptKeys the names of the unions
 */
public record Dropped(
    String dataset, int beforeDay, List<String> templates, List<String> keptKeys) {
  public static final String ENTRY = "dropped";

  /** Returns one for each dataset that has lost periods. */
  public static List<Dropped> all(CatalogReader catalog) {
    return catalog.records(ENTRY, Dropped.class);
  }

  /** Returns the names under which any dataset's ids were kept. */
  public static List<Key> allKeptKeys(CatalogReader catalog) {
    return all(catalog).stream()
        .flatMap(dropped -> dropped.keptKeys.stream())
        .distinct()
        .map(Key::of)
        .toList();
  }

  /** Returns the first day that was not dropped. */
  public LocalDate before() {
    return LocalDate.ofEpochDay(beforeDay);
  }

  /**
   * Fails if events from a day on, for a dataset's templates, would reach into what was dropped.
   *
   * @param areOfFile whether they come from an import, which can leave them out
   */
  public static void refuseEventsOf(
      int firstDay,
      String dataset,
      List<KeyTemplate> templates,
      List<Dropped> all,
      boolean areOfFile) {
    for (Dropped dropped : all) {
      if (firstDay < dropped.beforeDay
          && (dropped.dataset.equals(dataset)
              || templates.stream()
                  .anyMatch(template -> dropped.templates.contains(template.toString())))) {
        throw new BitcellarException(
            BitcellarException.Kind.INVALID,
            (areOfFile
                    ? "it has events of %s, and the dataset '%s' has dropped all before %s. --since %3$s leaves them out"
                    : "the event is of %s, and the dataset '%s' has dropped all before %s")
                .formatted(LocalDate.ofEpochDay(firstDay), dropped.dataset, dropped.before()));
      }
    }
  }
}
