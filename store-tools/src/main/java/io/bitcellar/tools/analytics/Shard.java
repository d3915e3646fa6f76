package io.bitcellar.tools.analytics;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.BitOperation;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.Report;
import io.bitcellar.internal.events.Dropped;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.Placement;
import io.bitcellar.internal.store.KeySnapshot;
import io.bitcellar.tools.catalog.Meaning;
import io.bitcellar.tools.catalog.StoreCatalog;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Wire;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Gatherers;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.exceptions.JedisDataException;

/** One of the {@link Shards}: its connection, and what has been learnt of its keys. */
final class Shard {
  private static final int KEYS_PER_LOOK = 1024;

  private final Wire wire;
  private final Placement placement;
  private Meaning meaning;
  private @Nullable List<Key> keptKeys;
  private @Nullable Boolean hasDictionary;
  private boolean hasSnapshot;

  Shard(Wire wire, Placement placement, Meaning meaning) {
    this.wire = wire;
    this.placement = placement;
    this.meaning = meaning;
  }

  Wire wire() {
    return wire;
  }

  StoreCatalog catalog() {
    return new StoreCatalog(wire);
  }

  Meaning meaning() {
    return meaning;
  }

  /** Forgets what it has learnt of the keys, and ends any snapshot. */
  Shard startAfresh(Meaning blank) {
    meaning = blank;
    keptKeys = null;
    return readSnapshotOf(Set.of());
  }

  /**
   * Makes all further reads see only these keys, as they are now, and returns this. No keys end the
   * snapshot.
   */
  Shard readSnapshotOf(Set<Key> keys) {
    Set<Key> visible = new HashSet<>(keys);
    List<Key> kept = keys.isEmpty() ? List.of() : keptAmong(keys);
    kept.forEach(key -> visible.remove(KeySnapshot.nameOfKept(key)));
    wire.readSnapshotOf(visible, kept);
    hasSnapshot = !keys.isEmpty();
    return this;
  }

  /** Returns the names under which a drop has kept ids. */
  List<Key> keptKeys() {
    if (keptKeys == null) {
      keptKeys = Dropped.allKeptKeys(catalog());
    }
    return keptKeys;
  }

  /** Returns the keys of which a drop or an undo keeps a copy. */
  Set<Key> copiedKeys() {
    Set<Key> copied = new HashSet<>(catalog().undoableKeys());
    copied.addAll(keptKeys());
    return copied;
  }

  /** Returns whether the ids of the included keys may be those of a dictionary on this server. */
  boolean hasOwnNames() {
    Optional<Key> numbering = meaning.numbering();
    if (numbering.isPresent()) {
      return meaning.dictionary().filter(catalog()::isDictionary).isPresent();
    }
    if (hasDictionary == null) {
      AtomicBoolean isFound = new AtomicBoolean();
      wire.scan(new byte[0], Database.Type.DICTIONARY, _ -> isFound.set(true));
      hasDictionary = isFound.get();
    }
    return hasDictionary;
  }

  /**
   * Returns a user's id as this shard has it. For another's, that is how many of its own lie below.
   */
  long ownIdOf(long id) {
    return hasGroupIds() ? placement.ownIdOf(id) : id;
  }

  Placement placement() {
    return placement;
  }

  List<Report.Row> report(Report report) {
    List<?> rows = (List<?>) read(report.keys(), "BIT." + report.kind(), wordsOf(report));
    return rows.stream().map(row -> rowOf((List<?>) row)).toList();
  }

  long count(Query query) {
    return (Long) read(query.keys(), "BIT.QUERY", wordsOf(query));
  }

  long[] list(Query query, int limit) {
    long[] ids = wire.callForNumbers("BIT.QUERY", wordsOf(query), "LIST", limit);
    if (hasGroupIds()) {
      return LongStream.of(ids).map(placement::groupIdOf).toArray();
    }
    if (LongStream.of(ids).anyMatch(id -> placement.placeOf(id) != placement.place())) {
      throw new CommandFailure(
          this
              + " has ids that belong to another shard. If they are a dictionary's, give --dictionary");
    }
    return ids;
  }

  /** Fails if a key holds what an audience must not replace: another type, or imported events. */
  void requireReplaceable(Key key) {
    Database.Type type = wire.type(key);
    KeyNote note = catalog().notes(List.of(key)).getOrDefault(key, KeyNote.EMPTY);
    if ((type != null && type != Database.Type.STRING)
        || !note.dataset().isEmpty()
        || !note.zone().isEmpty()) {
      throw new CommandFailure(
          "the key '%s' holds %s, which --store would replace. Choose another name"
              .formatted(
                  Text.key(key), type == Database.Type.STRING ? "imported events" : "no bitmap"));
    }
  }

  /** Stores a query's result with its dictionary, and returns its count. */
  long store(Key key, Query query) {
    wire.send("MULTI");
    wire.send("BIT.QUERYSTORE", key, wordsOf(query));
    meaning.dictionary().ifPresent(dictionary -> wire.send("BIT.ADDNAMES", key, dictionary));
    return (Long) exec("storing '" + Text.key(key) + "'").getFirst();
  }

  List<Key> holding(long id, List<Key> keys) {
    return callInSteps("BIT.HOLDING", id, keys.stream());
  }

  /**
   * The search for the keys that hold the id goes in short steps, so that it holds up no one. Only
   * those keys are then part of the atomic write.
   */
  List<Key> erase(long id, List<Key> keys, Shards.@Nullable Name name) {
    // This also fails early on a key of the wrong type: EXEC would forget the name even after a
    // failed erasure.
    List<Key> holders = holding(id, keys);
    Set<Key> wanted = new HashSet<>(keys.size() > KEYS_PER_LOOK ? holders : keys);
    Set<Key> copied = copiedKeys();
    copied.removeAll(wanted);
    List<Key> erased = callInSteps("BIT.ERASE", id, keys.stream().filter(copied::contains));
    List<List<Key>> batches =
        wanted.stream().gather(Gatherers.windowFixed(BitOperation.MAX_SOURCES)).toList();
    wire.send("MULTI");
    batches.forEach(some -> wire.send("BIT.ERASE", id, some));
    if (name != null) {
      wire.send("BIT.FORGET", name.dictionary(), name.name());
    }
    List<?> replies = exec("erasing the id " + id);
    return Stream.concat(
            erased.stream(), replies.stream().limit(batches.size()).flatMap(Shard::keysOf))
        .toList();
  }

  @Override
  public String toString() {
    return wire.toString();
  }

  private boolean hasGroupIds() {
    return placement.isShard() && meaning.dictionary().isPresent();
  }

  private List<?> exec(String action) {
    List<?> replies = wire.callForList("EXEC");
    for (Object reply : replies) {
      if (reply instanceof JedisDataException failure) {
        throw new CommandFailure(action + " failed: " + failure.getMessage(), failure);
      }
    }
    return replies;
  }

  /** The ids that a drop has kept can be read only through a snapshot. */
  private Object read(List<Key> keys, String command, List<Object> words) {
    Set<Key> distinct = new HashSet<>(keys);
    if (hasSnapshot || keptAmong(distinct).isEmpty()) {
      return wire.call(command, words);
    }
    Object reply = readSnapshotOf(distinct).wire.call(command, words);
    readSnapshotOf(Set.of());
    return reply;
  }

  private List<Key> keptAmong(Set<Key> keys) {
    return keptKeys().stream().filter(key -> keys.contains(KeySnapshot.nameOfKept(key))).toList();
  }

  private List<Key> callInSteps(String command, long id, Stream<Key> keys) {
    return keys.gather(Gatherers.windowFixed(KEYS_PER_LOOK))
        .flatMap(some -> keysOf(wire.call(command, id, some)))
        .toList();
  }

  private List<Object> wordsOf(Query query) {
    long first = ownIdOf(query.firstBit());
    long last =
        query.lastBit() == Long.MAX_VALUE ? Long.MAX_VALUE : ownIdOf(query.lastBit() + 1) - 1;
    List<Key> keys = query.keys();
    return List.of(
        query.expression(), keys.size(), keys, "RANGE", last < 0 ? 1 : first, Math.max(0, last));
  }

  private static List<Object> wordsOf(Report report) {
    List<Object> words =
        new ArrayList<>(List.of(report.series().getFirst(), report.keys().size(), report.keys()));
    for (String series : report.series().subList(1, report.series().size())) {
      addOption(words, report.kind() == Report.Kind.FUNNEL ? "THEN" : "COHORTS", series);
    }
    switch (report.kind()) {
      case TREND -> addOption(words, "ROLLING", report.window());
      case RETENTION -> addOption(words, "PERIODS", report.window());
      case FUNNEL -> addOption(words, "WITHIN", report.window());
      case GROWTH, FREQUENCY -> {}
    }
    addOption(words, "WHERE", report.where());
    addOption(words, "BY", report.by());
    report.sums().forEach(sum -> addOption(words, "SUM", sum));
    if (!report.times().isEmpty()) {
      addOption(
          words, "TIMES", String.join(",", report.times().stream().map(String::valueOf).toList()));
    }
    if (report.hasAtLeast()) {
      words.add("ATLEAST");
    }
    if (report.isOnOrAfter()) {
      words.add("ONORAFTER");
    }
    return words;
  }

  private static void addOption(List<Object> words, String name, @Nullable Object value) {
    if (value != null) {
      Collections.addAll(words, name, value);
    }
  }

  private static Stream<Key> keysOf(Object reply) {
    return ((List<?>) reply).stream().map(key -> Key.of((byte[]) key));
  }

  private static Report.Row rowOf(List<?> cells) {
    return new Report.Row(
        cells.stream().filter(Long.class::isInstance).map(Long.class::cast).toList(),
        cells.stream()
            .filter(byte[].class::isInstance)
            .map(sum -> new BigDecimal(new String((byte[]) sum, US_ASCII)))
            .toList());
  }
}
