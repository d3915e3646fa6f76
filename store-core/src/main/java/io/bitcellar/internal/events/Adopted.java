package io.bitcellar.internal.events;

import java.util.Map;
import java.util.stream.Collectors;

/**
 * A template whose columns are from release 0.2, and so have no notes. Once an import has written
 * one of them with {@code --add} or {@code --replace}, all count their events from that time on.
 * The catalog's entry {@code adopted} has one on each line.
 */
public record Adopted(String template, long sinceSeconds) {
  public static final String ENTRY = "adopted";

  /** Returns that time for each such template. */
  public static Map<String, Long> all(CatalogReader catalog) {
    return catalog.records(ENTRY, Adopted.class).stream()
        .collect(Collectors.toMap(Adopted::template, Adopted::sinceSeconds));
  }
}
