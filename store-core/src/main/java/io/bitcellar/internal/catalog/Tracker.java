package io.bitcellar.internal.catalog;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.CatalogReader;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.Dropped;
import io.bitcellar.internal.events.EventFormat;
import io.bitcellar.internal.events.IdLimit;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.LoneEvents;
import io.bitcellar.internal.events.Placement;
import io.bitcellar.internal.events.TotalColumn;
import io.bitcellar.internal.events.Zones;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.keys.Note;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Applies an application's events to one dataset, each as a transaction, by the dataset's saved
 * options.
 */
public final class Tracker {
  private final Catalog catalog;
  private final String dataset;
  private final EventFormat format;
  private final LoneEvents reader;
  private final @Nullable TrackedAmounts amounts;
  private final Placement placement;
  private final List<Dropped> drops;
  private final Set<Integer> days;
  private final @Nullable Key dictionary;
  private final Key numbering;

  /** For each template, the calendar of its keys, or nothing. */
  private final List<String> zones;

  /** Reads what the catalog says of a dataset, which holds until its version changes. */
  Tracker(Catalog catalog, String dataset) {
    Dataset saved = Dataset.require(Dataset.all(catalog), dataset);
    this.catalog = catalog;
    this.dataset = dataset;
    format = new EventFormat(saved);
    placement = catalog.shard().placement();
    dictionary = saved.values("--dictionary").stream().map(Key::of).findAny().orElse(null);
    numbering = requireNonNullElse(dictionary, Note.PLAIN_IDS);
    long savedLimit =
        saved.values("--max-bits").stream()
            .mapToLong(IdLimit::highestOf)
            .findAny()
            .orElse(Long.MAX_VALUE);
    reader =
        new LoneEvents(
            saved,
            format,
            IdLimit.lowerOf(catalog.catalogs.maxOffsetBits, savedLimit)
                .inGroup(dictionary == null ? 1 : placement.count()));
    amounts =
        format.amounts() == null
            ? null
            : new TrackedAmounts(catalog, dataset, format, format.amounts());
    drops = Dropped.all(catalog);
    days = new HashSet<>(daysOf(catalog, dataset));
    zones =
        format.templates().stream()
            .map(template -> template.usesTime() ? format.clock() : "")
            .toList();
  }

  /**
   * Returns the name of the entry with the days on which a dataset has tracked events, in 4 bytes
   * each.
   */
  public static String daysEntryOf(String dataset) {
    return "tracked-days:" + dataset;
  }

  /** Returns those days, counted from 1970. */
  public static List<Integer> daysOf(CatalogReader catalog, String dataset) {
    IntBuffer days = ByteBuffer.wrap(catalog.entry(daysEntryOf(dataset))).asIntBuffer();
    return IntStream.range(0, days.capacity()).mapToObj(days::get).toList();
  }

  /** See {@link Tracking#track}. */
  boolean track(Database database, List<byte[]> pairs, Predicate<Key> mayWrite) {
    // Read the event, and see whether it may be applied here.
    LoneEvents.Event event = reader.read(pairs, catalog.catalogs.transactions.nowMillis());
    if (event == null) {
      return false;
    }
    byte[] name = event.name();
    if (placement.isShard()) {
      catalog
          .shard()
          .requirePlace(name == null ? placement.placeOf(event.id()) : placement.placeOf(name));
    }
    requireRights(event, mayWrite);
    if (format.hasTimes()) {
      Dropped.refuseEventsOf(event.day(), dataset, format.templates(), drops, false);
    }
    Amount amount = event.amount();
    List<TotalColumn> columns =
        amount == null
            ? List.of()
            : requireNonNull(amounts).columnsToCount(database, event, amount);
    if (amount != null && columns.isEmpty()) {
      return false;
    }

    // Write its name, its bits and its amount. A failure rolls all of them back.
    long id = idOf(database, event);
    for (int template = 0; template < format.keys().size(); template++) {
      database.setBit(event.keys()[template], id, true);
    }
    if (amount != null) {
      requireNonNull(amounts).count(database, columns, id, amount);
    }
    for (int template = 0; template < event.keys().length; template++) {
      annotate(event.keys()[template], zones.get(template));
    }
    noteDay(event.day());
    return true;
  }

  private void requireRights(LoneEvents.Event event, Predicate<Key> mayWrite) {
    boolean mayWriteAll = event.name() == null || mayWrite.test(numbering);
    for (Key key : event.keys()) {
      mayWriteAll &= mayWrite.test(key);
    }
    if (!mayWriteAll) {
      throw Catalog.invalid("NOPERM No permissions to access a key");
    }
  }

  private long idOf(Database database, LoneEvents.Event event) {
    byte[] name = event.name();
    if (name == null) {
      return dictionary == null ? event.id() : placement.ownIdOf(event.id());
    }
    if (!database.exists(numbering)
        && Stream.concat(Stream.of(event.keys()), reader.earlierKeys().stream())
            .anyMatch(database::exists)) {
      throw Catalog.invalid(
          "the dataset's keys have ids already, and there is no dictionary \""
              + numbering
              + "\": a new one would give them to other people");
    }
    return database.dictionary(numbering).assign(List.of(name))[0];
  }

  /** Gives a key its note, and fails if it has another numbering or calendar. */
  private void annotate(Key key, String zone) {
    Entry entry = catalog.entry(catalog.nameOf(key, true));
    Note note = requireNonNullElse(entry.note(), Note.EMPTY);

    if (numbering.equals(note.numbering()) && (zone.isEmpty() || zone.equals(note.zone()))) {
      return;
    }
    Key present = note.numbering();
    if (present != null && !present.equals(numbering) && catalog.isInUse(present)) {
      throw Catalog.invalid(
          "the key \""
              + key
              + "\" has other ids than the dataset's, so this would mix two numberings");
    }
    if (!zone.isEmpty() && !note.zone().isEmpty() && !Zones.areSame(zone, note.zone())) {
      throw Catalog.invalid(
          "the date of the key \""
              + key
              + "\" is on the calendar of "
              + note.zone()
              + ", not of "
              + zone);
    }
    catalog.catalogs.writes.annotate(
        entry, KeyNote.of(note).updatedBy(new KeyNote(numbering, zone, dataset, null)).toNote());
  }

  private void noteDay(int day) {
    if (days.add(day)) {
      catalog.catalogs.keyspace.onRollback(() -> days.remove(day));
      catalog.hidden.append(
          Catalog.entryKey(daysEntryOf(dataset)),
          ByteBuffer.allocate(Integer.BYTES).putInt(day).array());
    }
  }
}
