package io.bitcellar.tools.analytics;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.internal.events.Zones;
import io.bitcellar.tools.catalog.Group;
import io.bitcellar.tools.catalog.Meaning;
import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.target.Wire;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Turns an expression into a query for a client that cannot, such as Spark. A glob or a range must
 * mean the same keys on all shards, although each has only some. So every shard first {@link
 * #find}s those that it has, and then {@link #resolve}s the expression over them all.
 */
public final class SplitLookup {
  /** Some keys with their types, and the calendar of their dates if that is known. */
  public record Found(Map<Key, Database.Type> keys, Optional<String> zone) implements KeyFinder {
    @Override
    public Database.@Nullable Type type(Key key) {
      return keys.get(key);
    }

    @Override
    public void scan(KeyPattern glob, Database.Type type, Consumer<Key> found) {
      keys.keySet().stream()
          .filter(key -> keys.get(key) == type && glob.matches(key))
          .forEach(found);
    }

    @Override
    public ZoneId zoneOf(Key key) {
      return Zones.of(zone.orElse(null));
    }
  }

  /** A query, with the dictionary of its ids or that of plain numbers if this shard knows that. */
  public record Resolved(Query query, Optional<Key> numbering) {}

  private SplitLookup() {}

  /** Returns the keys of one shard that an expression may mean. */
  public static Found find(Wire wire, String text) {
    Map<Key, Database.Type> seen = new HashMap<>();
    Shards shard = new Shards(Group.of(wire));
    KeyFinder recorder =
        new KeyFinder() {
          @Override
          public Database.@Nullable Type type(Key key) {
            return seen.computeIfAbsent(key, shard::type);
          }

          @Override
          public void scan(KeyPattern glob, Database.Type type, Consumer<Key> found) {
            shard.scan(glob, type, found.andThen(key -> seen.put(key, type)));
          }

          @Override
          public ZoneId zoneOf(Key key) {
            return shard.zoneOf(key);
          }
        };
    new KeyLookup(recorder, _ -> {}).explore(new NamedExpression(text));
    return new Found(seen, shard.known(Meaning::zone));
  }

  /**
   * Returns the query over what all shards have found. Fails unless this one's keys fit together,
   * and fit any dictionary.
   */
  public static Resolved resolve(
      Wire wire, boolean isShard, String text, Found everywhere, @Nullable Key dictionary) {
    NamedExpression expression = new NamedExpression(text);
    if (isShard) {
      expression.refuseAbsentIds();
    }
    Query query = new KeyLookup(everywhere, _ -> {}).resolve(expression);
    Shards shard = new Shards(Group.of(wire));
    if (dictionary != null) {
      shard.expectDictionary(dictionary);
    }
    shard.include(query.keys());
    return new Resolved(query, shard.known(Meaning::numbering));
  }
}
