package io.bitcellar.tools.analytics;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.cli.Text;
import java.time.ZoneId;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Where the names in an expression are looked up. */
interface KeyFinder {
  /** Returns what a key holds, or null if it is missing. */
  Database.@Nullable Type type(Key key);

  /** Reports each key of a type that matches, at least once, on the calling thread. */
  void scan(KeyPattern glob, Database.Type type, Consumer<Key> found);

  /** Returns the calendar of a key's date, which is UTC if that is not known. */
  ZoneId zoneOf(Key key);

  /**
   * Returns the keys of a type that match and are wanted, in order. Fails if there are too many.
   */
  default List<Key> matching(
      KeyPattern glob, Database.Type type, Predicate<Key> isWanted, int limit) {
    SortedSet<Key> keys = new TreeSet<>();
    scan(
        glob,
        type,
        key -> {
          if (isWanted.test(key) && keys.add(key) && keys.size() > limit) {
            throw new CommandFailure(
                "'" + glob + "' matches more than " + Text.count(limit) + " keys");
          }
        });
    return List.copyOf(keys);
  }
}
