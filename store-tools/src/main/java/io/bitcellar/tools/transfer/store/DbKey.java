package io.bitcellar.tools.transfer.store;

import io.bitcellar.Key;

/** A key in one of the numbered databases. */
public record DbKey(int database, Key key) implements Comparable<DbKey> {
  @Override
  public int compareTo(DbKey other) {
    return database == other.database
        ? key.compareTo(other.key)
        : Integer.compare(database, other.database);
  }

  /** Returns the key as a message quotes it. */
  @Override
  public String toString() {
    return "\"" + key + "\"" + (database == 0 ? "" : " in database " + database);
  }
}
