package io.bitcellar.tools.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.tools.calendar.TemplateMatcher;
import io.bitcellar.tools.catalog.Meaning;
import io.bitcellar.tools.catalog.OpenChange;
import io.bitcellar.tools.catalog.StoreCatalog;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Wire;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Gatherers;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Checks the keys of an import against the store's: their types, and the numbering and calendar of
 * their series. It then gives them their notes.
 */
public final class KeyCheck {
  private static final int MAX_KEYS = 1_000_000;
  private static final int KEYS_PER_LOOK = 256;

  /** A series shows its numbering and calendar by its last few keys. */
  private static final int SIBLINGS_PER_SERIES = 3;

  /**
   * What an import says of its keys.
   *
   * @param numbering null if it does not know
   * @param zone that of the keys of the dated {@code templates}
   * @param earlierKeys gives keys that a template's series are likely to have already
   */
  public record Claim(
      @Nullable Key numbering,
      String zone,
      String dataset,
      List<KeyTemplate> templates,
      Function<KeyTemplate, Set<Key>> earlierKeys) {
    /** For an import of undated keys. */
    public Claim(@Nullable Key numbering) {
      this(numbering, "", "", List.of(), _ -> Set.of());
    }

    boolean hasDictionary() {
      return numbering != null && !numbering.equals(Note.PLAIN_IDS);
    }
  }

  private final Claim claim;
  private final Set<Key> columns;
  private final List<TemplateMatcher> dated;
  private final List<Key> keys = new ArrayList<>();
  private final Map<OpenChange, Map<Key, KeyNote>> notesByPart = new HashMap<>();

  /** The import writes totals to the {@code columns}. */
  public KeyCheck(Claim claim, Set<Key> columns) {
    this.claim = claim;
    this.columns = columns;
    this.dated =
        claim.templates.stream().filter(KeyTemplate::usesTime).map(TemplateMatcher::new).toList();
  }

  /** Takes the keys of the import's bits. This comes first. */
  public void collect(SpooledInput bits) throws IOException {
    bits.forEachKey(
        key -> {
          if (columns.contains(key.key())) {
            throw new CommandFailure("both --key and --into give " + key);
          }
          if (keys.size() == MAX_KEYS) {
            throw new CommandFailure(
                "one import may write at most "
                    + Text.count(MAX_KEYS)
                    + " keys. Take the dates in parts");
          }
          if (keys.isEmpty() || !keys.getLast().equals(key.key())) {
            keys.add(key.key());
          }
        });
    keys.addAll(columns);
  }

  /** Returns how many bitmaps the import writes. */
  public int count() {
    return keys.size() - columns.size();
  }

  /**
   * Fails unless the keys of a store, whose change is open, can take the import. This writes
   * nothing.
   */
  public void check(OpenChange part) {
    notesByPart.put(part, new Survey(part.catalog()).check());
  }

  /**
   * Reads the notes of a store's columns again, and returns them. Tracked events change them until
   * the ledger is held.
   */
  public Map<Key, KeyNote> notesOfColumns(OpenChange part) {
    Map<Key, KeyNote> notes = requireNonNull(notesByPart.get(part));
    notes.keySet().removeAll(columns);
    notes.putAll(part.catalog().notes(columns));
    return notes;
  }

  /** Gives the keys that were written their notes, with what each column has counted. */
  public void annotate(OpenChange part, Function<Key, KeyNote.@Nullable Counted> counted) {
    record Update(KeyNote before, KeyNote after) {}
    Map<Key, KeyNote> notes = requireNonNull(notesByPart.remove(part));
    Map<Update, List<Key>> updates = new HashMap<>();
    for (Key key : keys) {
      KeyNote before = notes.getOrDefault(key, KeyNote.EMPTY);
      boolean isDated = dated.stream().anyMatch(template -> template.match(key).isPresent());
      KeyNote after =
          before.updatedBy(
              new KeyNote(
                  claim.numbering, isDated ? claim.zone : "", claim.dataset, counted.apply(key)));
      updates.computeIfAbsent(new Update(before, after), _ -> new ArrayList<>()).add(key);
    }
    updates.forEach((update, some) -> part.annotate(some, update.before, update.after));
  }

  /** The check of one store. */
  private final class Survey {
    private final StoreCatalog catalog;
    private final Meaning meaning;
    private final Map<Key, KeyNote> notes = new HashMap<>();
    private final boolean hasNewDictionary;

    Survey(StoreCatalog catalog) {
      this.catalog = catalog;
      meaning = new Meaning(catalog::isDictionary);
      Key numbering = claim.numbering;
      if (numbering != null) {
        meaning.expectNumbering(numbering);
      }
      if (!dated.isEmpty()) {
        meaning.expectZone(claim.zone);
      }
      hasNewDictionary = claim.hasDictionary() && !catalog.isDictionary(requireNonNull(numbering));
    }

    /** Returns the notes of the import's keys. */
    Map<Key, KeyNote> check() {
      for (List<Key> some : keys.stream().gather(Gatherers.windowFixed(KEYS_PER_LOOK)).toList()) {
        Map<DbKey, Database.Type> types =
            DbKey.types(catalog.wire(), some.stream().map(this::inDatabase).toList());
        types.forEach(this::checkType);
        notes.putAll(include(types.keySet().stream().map(DbKey::key).toList()));
      }
      dated.forEach(this::checkSeries);
      for (KeyTemplate template : claim.templates) {
        if (!template.usesTime() && !template.columns().isEmpty() && !template.prefix().isEmpty()) {
          checkSegments(new TemplateMatcher(template));
        }
      }
      return notes;
    }

    private void checkType(DbKey key, Database.Type type) {
      boolean isColumn = columns.contains(key.key());
      if (type != (isColumn ? Database.Type.COLUMN : Database.Type.STRING)) {
        throw new CommandFailure(
            "the key "
                + key
                + " "
                + Import.holds(type)
                + (isColumn ? ", not a column" : ", which has no bits"));
      }
    }

    /** Checks keys that exist against the claim, and returns their notes. */
    private Map<Key, KeyNote> include(List<Key> existing) {
      Map<Key, KeyNote> found = catalog.notes(existing);
      meaning.include(found);
      for (Key key : existing) {
        if (hasNewDictionary && hasIds(key)) {
          throw new CommandFailure(
              "the key '%s' has ids already, and there is no dictionary '%s': a new one would give them to other people. Name the --dictionary that they came from, if any"
                  .formatted(Text.key(key), Text.key(requireNonNull(claim.numbering))));
        }
      }
      return found;
    }

    private boolean hasIds(Key key) {
      Wire wire = catalog.wire();
      boolean isColumn = wire.type(key) == Database.Type.COLUMN;
      Object count =
          isColumn ? ((List<?>) wire.call("BIT.NUMINFO", key)).get(1) : wire.call("BITCOUNT", key);
      return (Long) count > 0;
    }

    /**
     * Most keys of a nightly import are new, so only the other keys of their series can show a
     * conflict. Those of the night before usually do, which spares a scan of the database.
     */
    private void checkSeries(TemplateMatcher matcher) {
      Map<Key, KeyNote> earlier =
          include(List.copyOf(catalog.notes(claim.earlierKeys.apply(matcher.template())).keySet()));
      if (Stream.concat(notes.entrySet().stream(), earlier.entrySet().stream())
          .anyMatch(
              noted ->
                  !noted.getValue().zone().isEmpty()
                      && matcher.match(noted.getKey()).isPresent())) {
        return;
      }
      Map<String, NavigableSet<Key>> siblings = new HashMap<>();
      for (Key key : keys) {
        matcher
            .match(key)
            .ifPresent(match -> siblings.putIfAbsent(match.series(), new TreeSet<>()));
      }
      scan(
          matcher,
          key -> {
            NavigableSet<Key> series =
                matcher.match(key).map(match -> siblings.get(match.series())).orElse(null);
            if (series != null && series.add(key) && series.size() > SIBLINGS_PER_SERIES) {
              series.removeFirst();
            }
          });
      List<DbKey> found =
          siblings.values().stream().flatMap(Set::stream).map(this::inDatabase).toList();
      Map<DbKey, Database.Type> types = DbKey.types(catalog.wire(), found);
      types.values().retainAll(Set.of(Database.Type.STRING, Database.Type.COLUMN));
      var _ = include(types.keySet().stream().map(DbKey::key).toList());
    }

    /**
     * Keys such as those of {@code campaign:{name}} belong together too, though they have no
     * calendar.
     */
    private void checkSegments(TemplateMatcher matcher) {
      if (notes.keySet().stream().anyMatch(key -> matcher.match(key).isPresent())) {
        return;
      }
      List<Key> others = new ArrayList<>();
      scan(
          matcher,
          key -> {
            if (others.size() < KEYS_PER_LOOK && matcher.match(key).isPresent()) {
              others.add(key);
            }
          });
      catalog.notes(others).forEach(meaning::includeNumbering);
    }

    private void scan(TemplateMatcher matcher, Consumer<Key> found) {
      catalog.wire().scan(matcher.template().prefix().getBytes(UTF_8), null, found);
    }

    private DbKey inDatabase(Key key) {
      return new DbKey(catalog.wire().target().database(), key);
    }
  }
}
