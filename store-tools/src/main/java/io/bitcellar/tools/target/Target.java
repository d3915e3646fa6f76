package io.bitcellar.tools.target;

import java.io.IOException;
import java.util.OptionalInt;

/** The store that a command works on. Its {@code toString} is fit for a message. */
public sealed interface Target permits Folder, RemoteServer, OwnServer {
  /** What a command will do with the store. A server is the same for all three. */
  enum Access {
    /** A mistyped folder is refused, and a sound one stays as it is. */
    READ,
    /** A mistyped folder is refused. */
    WRITE,
    /** A folder that is missing or empty becomes a store. */
    CREATE
  }

  /** Connects, and selects the database. */
  Wire open(Access access) throws IOException;

  /** Returns the database that the user named, if any. */
  OptionalInt namedDatabase();

  /** Returns the database to work in. */
  default int database() {
    return namedDatabase().orElse(0);
  }
}
