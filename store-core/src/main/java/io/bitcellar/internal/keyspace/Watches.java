package io.bitcellar.internal.keyspace;

import io.bitcellar.Key;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** Tells watchers that their keys have changed. */
public final class Watches {
  /** One watcher of one key. */
  public static final class Watcher {
    private final Name name;
    private boolean changed;

    private Watcher(Name name) {
      this.name = name;
    }

    public boolean changed() {
      return changed;
    }
  }

  private record Name(int database, Key key) {}

  private final Map<Name, Set<Watcher>> byName = new HashMap<>();

  public Watcher add(int database, Key key) {
    Watcher watcher = new Watcher(new Name(database, key));
    byName.computeIfAbsent(watcher.name, _ -> new HashSet<>()).add(watcher);
    return watcher;
  }

  public void remove(Watcher watcher) {
    Set<Watcher> others = byName.get(watcher.name);
    if (others != null && others.remove(watcher) && others.isEmpty()) {
      byName.remove(watcher.name);
    }
  }

  void changed(Entry entry) {
    if (!byName.isEmpty()) {
      Name name = new Name(LocalKeys.visible(entry.space.database()), Key.of(entry.key));
      byName.getOrDefault(name, Set.of()).forEach(watcher -> watcher.changed = true);
    }
  }

  /** Call before a database is flushed. Only keys that exist change. */
  void flushing(int database, Predicate<Key> exists) {
    byName.forEach(
        (name, watchers) -> {
          if (name.database == LocalKeys.visible(database) && exists.test(name.key)) {
            watchers.forEach(watcher -> watcher.changed = true);
          }
        });
  }
}
