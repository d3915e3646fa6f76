package io.bitcellar.tools.transfer.events;

import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How the rows of a table become keys and ids.
 *
 * @param timeColumn null if events have no time
 * @param hasQuotes false if a double quote is ordinary text
 */
public record EventFormat(
    String idColumn,
    @Nullable String timeColumn,
    KeyTemplate key,
    TimeFormat times,
    boolean hasQuotes) {

  static final int ID_CELL = 0;
  static final int TIME_CELL = 1;

  /** Returns the column of each cell of a row: the id, any time, and then those of the key. */
  List<String> columns() {
    return Stream.concat(
            Stream.of(idColumn, timeColumn).filter(Objects::nonNull), key.columns().stream())
        .toList();
  }

  int firstKeyCell() {
    return timeColumn == null ? TIME_CELL : TIME_CELL + 1;
  }
}
