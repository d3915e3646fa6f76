package io.bitcellar.tools.analytics;

import io.bitcellar.Database;
import io.bitcellar.IdDictionary;
import io.bitcellar.Key;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.catalog.Meaning;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.cli.NameText;
import io.bitcellar.tools.cli.Text;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What {@code show} and {@code erase} take: one id, and the keys to look in. */
final class IdOptions {
  private static final int MAX_KEYS = 1_000_000;

  /** An id, and its name if it has one. */
  record Person(long id, Shards.@Nullable Name name) {}

  /**
   * What the options name in a store.
   *
   * @param keys the bitmaps and columns that match
   * @param gone keys that match, but of which only an undo or a drop still has something
   * @param unnoted those of {@code keys} of which the store does not know that they hold ids
   */
  record Found(List<Key> keys, List<Key> gone, Set<Key> unnoted) {}

  @Parameters(paramLabel = "ID", description = "The id or, with --dictionary, its name.")
  private String text;

  @Option(
      names = "--match",
      required = true,
      paramLabel = "GLOB",
      description = "The bitmaps and columns to look in. It may be repeated.")
  private List<String> globs;

  @Option(
      names = "--dictionary",
      paramLabel = "KEY",
      description = "The dictionary that holds the name.")
  private @Nullable String dictionary;

  @Option(
      names = "--number",
      description = "The ID is a raw id, also in keys that have a dictionary.")
  private boolean isNumber;

  @Option(
      names = "--exclude",
      paramLabel = "GLOB",
      description = "Leave these keys out. It may be repeated.")
  private List<String> excluded = new ArrayList<>();

  Person person(Shards shards) {
    Key names = dictionary == null ? null : Key.of(dictionary);
    if (names != null) {
      shards.requireDictionary(names);
      shards.expectDictionary(names);
    }
    long number = names == null || isNumber ? number() : IdDictionary.NO_ID;
    Shards.Name name = names == null ? null : nameIn(shards, names, number);
    if (name == null) {
      return new Person(number, null);
    }
    String missing = "the dictionary '" + dictionary + "' has no name '" + text + "'";
    return new Person(shards.idOf(name).orElseThrow(() -> new CommandFailure(missing)), name);
  }

  /** Finds the keys to look in. */
  Found keys(Shards shards) {
    List<KeyPattern> unwanted = excluded.stream().map(KeyPattern::new).toList();
    Predicate<Key> isWanted = key -> unwanted.stream().noneMatch(glob -> glob.matches(key));
    List<Key> copied = shards.union(Shard::copiedKeys).stream().filter(isWanted).toList();
    SortedSet<Key> keys = new TreeSet<>();
    SortedSet<Key> gone = new TreeSet<>();
    for (KeyPattern glob : globs.stream().map(KeyPattern::new).toList()) {
      List<Key> found =
          Stream.of(Database.Type.STRING, Database.Type.COLUMN)
              .flatMap(type -> shards.matching(glob, type, isWanted, MAX_KEYS).stream())
              .toList();
      keys.addAll(found);
      List<Key> others =
          copied.stream()
              .filter(key -> glob.matches(key) && !keys.contains(key) && shards.type(key) == null)
              .toList();
      gone.addAll(others);
      if (found.isEmpty() && others.isEmpty()) {
        throw new CommandFailure("no bitmap or column matches '" + glob + "'");
      }
      if (keys.size() > MAX_KEYS) {
        throw new CommandFailure("--match finds more than " + Text.count(MAX_KEYS) + " keys");
      }
    }
    Set<Key> unnoted = new HashSet<>(keys);
    shards.tellEach(shard -> unnoted.removeAll(checkNumbering(shard, keys)));
    checkDictionary(shards, unnoted);
    return new Found(List.copyOf(keys), List.copyOf(gone), unnoted);
  }

  /** Returns null for a raw id that has no name. */
  private Shards.@Nullable Name nameIn(Shards shards, Key names, long number) {
    byte[] name =
        isNumber ? shards.names(names, new long[] {number}).getFirst() : NameText.parse(text);
    return name == null ? null : new Shards.Name(names, Key.of(name));
  }

  /** Returns the keys that have a note. Their calendars do not matter here. */
  private static Set<Key> checkNumbering(Shard shard, Set<Key> keys) {
    Map<Key, KeyNote> notes = shard.catalog().notes(keys);
    try {
      notes.forEach(shard.meaning()::includeNumbering);
    } catch (CommandFailure mix) {
      throw new CommandFailure(mix.getMessage() + ". Narrow --match, or give --exclude", mix);
    }
    return notes.keySet();
  }

  private void checkDictionary(Shards shards, Set<Key> unnoted) {
    if (dictionary != null) {
      shards.expectDictionary(Key.of(dictionary));
      return;
    }
    Optional<Key> known = shards.known(Meaning::dictionary);
    // In a group, a raw id cannot even be found without knowing whether it is a dictionary's.
    if (isNumber
        && (!shards.group().placement().isShard()
            || shards.known(Meaning::numbering).isPresent())) {
      return;
    }
    Optional<Key> likely = known;
    if (known.isEmpty() && (isNumber || !unnoted.isEmpty())) {
      // The keys of an earlier release have no notes, so any dictionary may be theirs.
      List<Key> all =
          shards.matching(new KeyPattern("*"), Database.Type.DICTIONARY, _ -> true, MAX_KEYS);
      likely = all.stream().findFirst();
    }
    if (likely.isPresent()) {
      throw new CommandFailure(
          "these keys %s the ids of a dictionary, where %s may be someone else. Give --dictionary %s%s"
              .formatted(
                  known.isPresent() ? "have" : "may have",
                  text,
                  Text.key(likely.get()),
                  isNumber ? " too" : " for a name, or --number for a raw id"));
    }
  }

  private long number() {
    if (!text.matches("[0-9]+") || new BigInteger(text).bitLength() >= Long.SIZE) {
      throw new WrongUsage(
          "'" + text + "' is no id from 0 to 2^63 - 1. For a name, add --dictionary");
    }
    return Long.parseLong(text);
  }
}
