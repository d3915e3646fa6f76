package io.bitcellar.tools.target;

import java.util.OptionalInt;

/** The store that a command works on. Its {@code toString} is fit for a message. */
public sealed interface Target permits Folder, RemoteServer {
  /** Returns the database that the user named, if any. */
  OptionalInt namedDatabase();

  /** Returns the database to work in. */
  default int database() {
    return namedDatabase().orElse(0);
  }
}
