package io.bitcellar.tools.analytics;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.Report;
import io.bitcellar.internal.events.Chars;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.Placement;
import io.bitcellar.internal.events.Zones;
import io.bitcellar.tools.catalog.Group;
import io.bitcellar.tools.catalog.Meaning;
import io.bitcellar.tools.catalog.ShardStatus;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.Wire;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.BinaryOperator;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The stores that a question is put to: those of a {@link Group}, which hold different ids under
 * the same keys. A missing key counts as empty, and every answer is a count or a set, so the
 * shards' answers add up. A question goes to all shards at once, and fails if any of them does.
 */
public final class Shards implements KeyFinder, AutoCloseable {
  private static final int MAX_TRIES = 20;

  /** A name in a dictionary. */
  record Name(Key dictionary, Key name) {}

  private final Group group;
  private final List<Shard> shards = new ArrayList<>();

  // While betweenImports tries again: the versions at its start, and whether the last question was
  // answered from a snapshot of those.
  private @Nullable List<Long> versionsToKeep;
  private boolean hasKeptVersions;

  /** Takes over the connections. */
  public Shards(Group group) {
    this.group = group;
    Supplier<Meaning> meanings = blankMeanings();
    for (Wire wire : group.wires()) {
      shards.add(
          new Shard(
              wire,
              isSharded() ? group.placement().at(shards.size()) : Placement.ALONE,
              meanings.get()));
    }
  }

  /** Connects to each. */
  public static Shards open(List<Target> targets, Target.Access access) throws IOException {
    return new Shards(Group.open(targets, access));
  }

  /** Returns a warning if an import has reached only some shards. */
  public Optional<String> unfinished() {
    return group.unfinished();
  }

  /**
   * Finds keys and reads them, and does both again if an import took effect in between: the keys
   * found would be of before it, and their values of after.
   */
  public <T> T betweenImports(Supplier<T> reading) {
    for (int tries = 0; tries < MAX_TRIES; tries++) {
      List<Long> versions = group.refresh().stream().map(ShardStatus::version).toList();
      Supplier<Meaning> meanings = blankMeanings();
      askEach(shard -> shard.startAfresh(meanings.get()));
      versionsToKeep = tries > 0 ? versions : null;
      try {
        T result = reading.get();
        if (hasKeptVersions || versions.equals(group.versions())) {
          return result;
        }
      } finally {
        versionsToKeep = null;
      }
    }
    throw new CommandFailure(
        "an import or a drop took effect during each of " + MAX_TRIES + " tries to read the keys");
  }

  /**
   * Fails unless these keys have the numbering and the calendar of all that were included before.
   */
  void include(Collection<Key> keys) {
    List<Map<Key, KeyNote>> notes = askEach(shard -> shard.catalog().notes(keys));
    IntStream.range(0, shards.size()).forEach(i -> shards.get(i).meaning().include(notes.get(i)));
    requireOneCurrency(notes);
    if (!isSingle()
        && !isSharded()
        && Collections.frequency(askEach(Shard::hasOwnNames), true) > 1) {
      throw new CommandFailure(
          "these servers have dictionaries of their own but are no group of shards, so one person may be on several. Import into empty databases, with all their --url in one command");
    }
  }

  /**
   * Fails unless the included keys, and those to come, have the ids of this dictionary. Users who
   * split their ids over servers number them beforehand, so their keys may have plain numbers.
   */
  void expectDictionary(Key dictionary) {
    shards.stream()
        .map(Shard::meaning)
        .filter(meaning -> isSingle() || isSharded() || meaning.dictionary().isPresent())
        .forEach(meaning -> meaning.expectNumbering(dictionary));
  }

  /** A shard refuses a second currency in its own column, but cannot see the others'. */
  private static void requireOneCurrency(List<Map<Key, KeyNote>> notesOfShards) {
    Map<Key, String> currencies = new HashMap<>();
    for (Map<Key, KeyNote> notes : notesOfShards) {
      notes.forEach(
          (key, note) -> {
            String currency = note.counted() == null ? "" : note.counted().currency();
            String other = currency.isEmpty() ? null : currencies.put(key, currency);
            if (other != null && !other.equals(currency)) {
              throw new CommandFailure(
                  "the column '%s' has amounts in %s on one shard, and in %s on another. Delete it on the shard that is wrong, and import its events again, parted as by --into 'spend:{currency}'"
                      .formatted(Text.key(key), Chars.quote(other), Chars.quote(currency)));
            }
          });
    }
  }

  /** Fails unless the included keys, and those to come, are on the calendar of this zone. */
  void expectZone(String zone) {
    tellEach(shard -> shard.meaning().expectZone(zone));
  }

  /** Returns the zone of the included keys, which is UTC if none is known. */
  ZoneId zone() {
    return Zones.of(known(Meaning::zone).orElse(null));
  }

  @Override
  public ZoneId zoneOf(Key key) {
    include(List.of(key));
    return zone();
  }

  /** Returns the first answer that the included keys of any shard give. */
  <T> Optional<T> known(Function<Meaning, Optional<T>> question) {
    return shards.stream().map(Shard::meaning).map(question).flatMap(Optional::stream).findFirst();
  }

  @Override
  public Database.@Nullable Type type(Key key) {
    return askEach(shard -> Optional.ofNullable(shard.wire().type(key))).stream()
        .flatMap(Optional::stream)
        .findFirst()
        .orElse(null);
  }

  @Override
  public void scan(KeyPattern glob, Database.Type type, Consumer<Key> found) {
    Consumer<Key> ifMatching =
        key -> {
          if (glob.matches(key)) {
            found.accept(key);
          }
        };
    tellEach(shard -> shard.wire().scan(glob.prefix(), type, ifMatching));
  }

  long count(Query query) {
    return read(query.keys(), shard -> shard.count(query)).stream().reduce(0L, Shards::add);
  }

  List<Report.Row> report(Report report) {
    return read(report.keys(), shard -> shard.report(report)).stream()
        .reduce((some, others) -> zip(some, others, Shards::add))
        .orElseThrow();
  }

  /** Returns those of these bitmaps and columns that hold an id. */
  List<Key> holding(long id, List<Key> keys) {
    return hasGroupIds()
        ? ask(ownerOf(id), owner -> owner.holding(owner.ownIdOf(id), keys))
        : union(shard -> shard.holding(id, keys));
  }

  /**
   * Takes an id out of these keys and the copies of them, forgets any name, and returns the keys
   * that held the id. Each server is atomic on its own. With several that are no group, the name
   * goes last, so that a failed run can be repeated.
   */
  List<Key> erase(long id, List<Key> keys, @Nullable Name name) {
    if (hasGroupIds()) {
      return ask(ownerOf(id), owner -> owner.erase(owner.ownIdOf(id), keys, name));
    }
    List<Key> erased =
        new ArrayList<>(union(shard -> shard.erase(id, keys, isSingle() ? name : null)));
    if (name != null && !isSingle()) {
      erased.addAll(ask(keeperOf(name.dictionary), keeper -> keeper.erase(id, keys, name)));
    }
    return erased;
  }

  void requireDictionary(Key key) {
    if (type(key) != Database.Type.DICTIONARY) {
      throw new CommandFailure("there is no dictionary '" + Text.key(key) + "'");
    }
  }

  /** Returns each id's name in a dictionary, or null where it has none. */
  public List<byte @Nullable []> names(Key dictionary, long[] ids) {
    return isSharded()
        ? byOwner(ids, (owner, own) -> owner.names(dictionary, own))
        : keeperOf(dictionary).wire().names(dictionary, ids);
  }

  /** Returns each id's number in a column, as text. Its ids must be known to be there. */
  public List<byte @Nullable []> numbers(Key column, long[] ids) {
    return byOwner(
        ids,
        (owner, own) ->
            owner.callForList("BIT.NUMGET", column, LongStream.of(own).boxed().toList()).stream()
                .<byte @Nullable []>map(byte[].class::cast)
                .toList());
  }

  /** Returns the id above all that a dictionary has given out, and holds all keys to it. */
  public long endOf(Key dictionary) {
    expectDictionary(dictionary);
    return Collections.max(
        askEach(
            shard -> {
              long nextId = (Long) shard.wire().callForList("BIT.DICTINFO", dictionary).get(3);
              return nextId == 0 ? 0 : shard.placement().groupIdOf(nextId - 1) + 1;
            }));
  }

  /** Returns a name's id in a dictionary, if it has one. */
  Optional<Long> idOf(Name name) {
    Shard keeper =
        isSharded()
            ? shards.get(group.placement().placeOf(name.name.toByteArray()))
            : keeperOf(name.dictionary);
    List<?> ids =
        ask(keeper, _ -> keeper.wire().callForList("BIT.IDS", name.dictionary, name.name));
    return Optional.ofNullable((Long) ids.getFirst()).map(keeper.placement()::groupIdOf);
  }

  /**
   * Asks each shard of a group about its own among some ids, and returns the answers in the order
   * of those.
   */
  private List<byte @Nullable []> byOwner(
      long[] ids, BiFunction<Wire, long[], List<byte @Nullable []>> question) {
    List<Iterator<byte @Nullable []>> answers =
        askEach(
            shard -> {
              long[] own =
                  LongStream.of(ids)
                      .filter(id -> ownerOf(id).equals(shard))
                      .map(shard::ownIdOf)
                      .toArray();
              return own.length == 0
                  ? Collections.<byte @Nullable []>emptyIterator()
                  : question.apply(shard.wire(), own).iterator();
            });
    List<byte @Nullable []> ordered = new ArrayList<>(ids.length);
    LongStream.of(ids)
        .forEach(id -> ordered.add(answers.get(group.placement().placeOf(id)).next()));
    return ordered;
  }

  private Shard ownerOf(long id) {
    return shards.get(group.placement().placeOf(id));
  }

  private boolean hasGroupIds() {
    return isSharded() && known(Meaning::dictionary).isPresent();
  }

  private boolean isSharded() {
    return group.placement().isShard();
  }

  /**
   * The shards of a group have one numbering and one calendar. Other servers each have their own.
   */
  private Supplier<Meaning> blankMeanings() {
    Predicate<Key> isDictionary = key -> type(key) == Database.Type.DICTIONARY;
    Meaning shared = new Meaning(isDictionary);
    return () -> isSharded() ? shared : new Meaning(isDictionary);
  }

  /**
   * Beside a stream, imports may take effect more often than a long read ends. So after one failure
   * it reads from a snapshot.
   */
  private <T> List<T> read(List<Key> keys, Function<Shard, T> question) {
    List<Long> versions = versionsToKeep;
    if (versions == null) {
      return askEach(question);
    }
    askEach(shard -> shard.readSnapshotOf(Set.copyOf(keys)));
    boolean areKept = versions.equals(group.versions());
    List<T> answers = askEach(question);
    askEach(shard -> shard.readSnapshotOf(Set.of()));
    hasKeptVersions = areKept;
    return answers;
  }

  /** Dictionaries on several servers would each count from 0, and give one id to several names. */
  private Shard keeperOf(Key dictionary) {
    List<Shard> keepers =
        shards.stream()
            .filter(shard -> isSingle() || ask(shard, it -> it.wire().type(dictionary) != null))
            .toList();
    if (keepers.size() != 1) {
      throw new CommandFailure(
          "the dictionary '" + Text.key(dictionary) + "' must be on exactly one of the servers");
    }
    return keepers.getFirst();
  }

  /** Returns the keys that any shard names, in order. */
  List<Key> union(Function<Shard, Collection<Key>> question) {
    return askEach(question).stream().flatMap(Collection::stream).distinct().sorted().toList();
  }

  /** Puts a question to all shards at once. */
  <T> List<T> askEach(Function<Shard, T> question) {
    hasKeptVersions = false;
    return Group.askEach(shards, question);
  }

  /** Has each shard do something, one after the other, on this thread. */
  void tellEach(Consumer<Shard> action) {
    hasKeptVersions = false;
    Group.tellEach(shards, action);
  }

  List<Shard> all() {
    return shards;
  }

  public Group group() {
    return group;
  }

  @Override
  public void close() {
    group.close();
  }

  boolean isSingle() {
    return shards.size() == 1;
  }

  private <T> T ask(Shard shard, Function<Shard, T> question) {
    return isSingle() ? question.apply(shard) : Group.ask(shard, question);
  }

  static long add(long count, long other) {
    if (count > Long.MAX_VALUE - other) {
      throw new CommandFailure("the counts add up to 2^63 or more");
    }
    return count + other;
  }

  private static Report.Row add(Report.Row row, Report.Row other) {
    return new Report.Row(
        zip(row.counts(), other.counts(), Shards::add),
        zip(row.sums(), other.sums(), BigDecimal::add));
  }

  private static <T> List<T> zip(List<T> some, List<T> others, BinaryOperator<T> join) {
    return IntStream.range(0, some.size())
        .mapToObj(i -> join.apply(some.get(i), others.get(i)))
        .toList();
  }
}
