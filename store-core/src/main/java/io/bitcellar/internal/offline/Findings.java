package io.bitcellar.internal.offline;

import io.bitcellar.Key;
import io.bitcellar.Maintenance;
import java.util.function.Consumer;

/** Passes damage on as it is found, so that a list of any length takes no memory. */
record Findings(Consumer<Maintenance.Damage> listener) {
  void file(String description) {
    listener.accept(new Maintenance.Damage(Maintenance.Effect.FILE, -1, null, description));
  }

  void key(Maintenance.Effect effect, int database, Key key, String description) {
    listener.accept(new Maintenance.Damage(effect, database, key, description));
  }
}
