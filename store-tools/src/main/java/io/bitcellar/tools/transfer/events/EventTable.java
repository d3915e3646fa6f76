package io.bitcellar.tools.transfer.events;

import java.io.IOException;

/** A text that is read row by row. */
sealed interface EventTable permits CsvTable, JsonLinesTable, JsonStreamTable {
  /** The longest field of a CSV file, and the longest line or string of JSON. */
  int MAX_FIELD_CHARS = 4 << 20;

  /** Adds rows until there is no room. Returns false if the text ended first. */
  boolean fill(Rows rows) throws IOException;
}
