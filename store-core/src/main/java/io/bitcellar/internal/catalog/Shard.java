package io.bitcellar.internal.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Key;
import io.bitcellar.internal.events.CatalogReader;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.Dropped;
import io.bitcellar.internal.events.GroupImports;
import io.bitcellar.internal.events.Hashes;
import io.bitcellar.internal.events.Placement;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.value.Bitmap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A database as a shard: its place in a group, which its catalog keeps as JSON under the key {@code
 * shard}.
 */
public final class Shard {
  private static final Key SHARD = Key.of("shard");

  private final Catalog catalog;

  // Guarded by the store's lock.
  private @Nullable Bitmap placementJson;
  private Placement placement = Placement.ALONE;

  Shard(Catalog catalog) {
    this.catalog = catalog;
  }

  /** Returns the database's place in its group. Each new name asks, so the last answer is kept. */
  public Placement placement() {
    return catalog.readBetweenSwaps(
        () -> {
          Bitmap json =
              catalog.isEmpty()
                  ? null
                  : Entry.bitmapOf(
                      catalog.catalogs.keyspace.cache().findOrAdd(catalog.hidden.index(), SHARD));
          if (json != null && !json.equals(placementJson)) {
            placement =
                CatalogReader.JSON.fromJson(new String(json.toArray(), UTF_8), Placement.class);
            placementJson = json;
          }
          return json == null ? Placement.ALONE : placement;
        });
  }

  /**
   * Returns a number that is the same on all shards of a group, unless an import or a drop has
   * reached only some.
   */
  public long checksum() {
    return catalog.readBetweenSwaps(
        () ->
            GroupImports.of(catalog).checksum()
                + Dataset.all(catalog).stream()
                    .mapToLong(dataset -> Hashes.of(dataset.name()))
                    .sum()
                + Dropped.all(catalog).stream()
                    .mapToLong(drop -> Hashes.mix(Hashes.of(drop.dataset()), drop.beforeDay()))
                    .sum());
  }

  /** Makes an empty database a shard, unless it is one. Returns its place either way. */
  public Placement join(Placement wanted) {
    return catalog.transact(
        () -> {
          if (!placement().isShard()) {
            if (catalog.visible.size() > 0
                || !Dataset.all(catalog).isEmpty()
                || catalog.open != null) {
              throw Catalog.invalid("only an empty database can become a shard");
            }
            catalog.hidden.set(SHARD, CatalogReader.JSON.toJson(wanted).getBytes(UTF_8));
            catalog.nextVersion();
          }
          return placement();
        });
  }

  /** Fails if this is a shard, and one of these names belongs to another. */
  public void requireOwn(List<byte[]> names) {
    Placement own = placement();
    if (own.isShard()) {
      names.forEach(name -> requirePlace(own.placeOf(name)));
    }
  }

  /** Fails unless this shard has a place, and says which has. */
  void requirePlace(int place) {
    Placement own = placement();
    if (place != own.place()) {
      List<String> addresses = GroupImports.of(catalog).addresses();
      throw Catalog.invalid(
          "WRONGSHARD %d this is %s, and the user belongs to shard %1$d%s"
              .formatted(
                  place,
                  own,
                  place < addresses.size()
                      ? ", which the latest import reached at " + addresses.get(place)
                      : ""));
    }
  }
}
