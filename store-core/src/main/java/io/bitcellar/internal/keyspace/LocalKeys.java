package io.bitcellar.internal.keyspace;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.internal.segment.Manifest;

/**
 * The keys that a replica's own clients write. Each database has a hidden twin for them, so that no
 * operation of the primary can see one. They are never logged, so they cannot outlast a restart.
 */
public final class LocalKeys {
  private LocalKeys() {}

  /** Returns the hidden database with the local keys of a visible one. */
  public static int of(int database) {
    return Manifest.FIRST_LOCAL + database;
  }

  /** Returns the database in which clients see the keys of one that may be hidden. */
  static int visible(int database) {
    return isLocal(database) ? database - Manifest.FIRST_LOCAL : database;
  }

  public static boolean isLocal(int database) {
    return database >= Manifest.FIRST_LOCAL;
  }

  /** Deletes them all. No computation may be running into one. */
  public static void drop(Keyspace keyspace) {
    for (int database = Manifest.FIRST_LOCAL; database < Manifest.SPACES; database++) {
      if (keyspace.cache().space(database).keyCount() > 0) {
        keyspace.edits().flush(database);
      }
    }
  }

  /** Returns the failure of a replica's client that tries to change what the primary wrote. */
  public static BitcellarException refusal() {
    return new BitcellarException(
        Kind.INVALID, "READONLY A replica cannot change the keys of its primary.");
  }
}
