package io.bitcellar.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.catalog.Tracker;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.Dropped;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.LedgerBlock;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.internal.events.Zones;
import io.bitcellar.tools.calendar.DateFinder;
import io.bitcellar.tools.calendar.TemplateMatcher;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code bitcellar drop} */
@Command(
    name = "drop",
    description = "Delete a dataset's old periods. Who was seen in them stays known.",
    footer = "  bitcellar drop --dataset shop --before 2025-01-01 --dir data")
public final class DropCommand extends Subcommand {
  /** A dated key, or the union that was kept under its name. */
  private record Member(Key key, Period period, boolean isKept) {}

  @Option(names = "--dataset", required = true, paramLabel = "NAME", description = "The dataset.")
  private String name;

  @Option(
      names = "--before",
      paramLabel = "DATE",
      description = "Delete the keys of the periods that are over when this one starts.")
  private @Nullable String before;

  @Option(
      names = "--all",
      description = "Delete all its periods, keep nothing of them, and forget its options.")
  private boolean dropsAll;

  @Option(
      names = "--force",
      description = "With --before: also drop from series that another dataset writes.")
  private boolean isForced;

  @Option(names = "--dry-run", description = "List the keys, and change nothing.")
  private boolean isDryRun;

  @Mixin private TargetOptions options;

  @Override
  protected void run() throws IOException {
    if (dropsAll && isForced) {
      throw new WrongUsage("--force goes with --before");
    }
    if (dropsAll == (before != null)) {
      throw new WrongUsage("give either --before or --all");
    }
    if (before != null
        && DateFinder.parseOption("--before", before, ZoneOffset.UTC).unit().compareTo(Unit.DAY)
            < 0) {
      throw new WrongUsage("--before takes a day, or a longer period");
    }
    try (Group group =
        Group.open(options.targets(), isDryRun ? Target.Access.READ : Target.Access.WRITE)) {
      group.requireOneStore();
      GroupChange changes = isDryRun ? null : GroupChange.begin(group, false, err());
      Dataset dataset = group.dataset(name);
      LocalDateTime cutoff =
          before == null
              ? LocalDateTime.MAX
              : DateFinder.parseOption("--before", before, Zones.of(dataset.value("--zone")))
                  .start();
      SortedSet<Key> keys = new TreeSet<>();
      if (changes != null) {
        changes.forEachPart(change -> keys.addAll(drop(change.catalog(), change, dataset, cutoff)));
        changes.prepare();
        changes.commit(false);
      } else {
        Group.tellEach(
            group.wires(),
            wire -> keys.addAll(drop(new StoreCatalog(wire), null, dataset, cutoff)));
        keys.forEach(key -> out().println(Text.key(key)));
      }
      String verb = isDryRun ? "Would drop" : "Dropped";
      String extent = dropsAll ? "and its options" : "from before " + cutoff.toLocalDate();
      err()
          .printf(
              "%s %s of the dataset '%s', %s.%n",
              verb, Text.count(keys.size(), "key"), name, extent);
    }
  }

  /** Returns the keys that one store loses, and drops them in its change if there is one. */
  private List<Key> drop(
      StoreCatalog catalog, @Nullable OpenChange change, Dataset dataset, LocalDateTime cutoff) {
    if (change != null && dataset.has("--sum")) {
      change.holdLedger(0); // Tracked amounts would change the entries that this rewrites.
    }
    Map<String, List<Member>> bitmaps = find(catalog, dataset, Database.Type.STRING, cutoff);
    Map<String, List<Member>> columns = find(catalog, dataset, Database.Type.COLUMN, cutoff);
    List<Key> keys =
        Stream.of(bitmaps, columns)
            .flatMap(series -> series.values().stream())
            .flatMap(List::stream)
            .filter(member -> !member.isKept)
            .map(Member::key)
            .distinct()
            .toList();
    if (change != null) {
      write(change, dataset, bitmaps.values(), keys, cutoff);
    }
    return keys;
  }

  private void write(
      OpenChange change,
      Dataset dataset,
      Collection<List<Member>> bitmaps,
      List<Key> keys,
      LocalDateTime cutoff) {
    StoreCatalog catalog = change.catalog();
    List<Dropped> drops = new ArrayList<>(Dropped.all(catalog));
    Optional<Dropped> earlier =
        drops.stream().filter(dropped -> dropped.dataset().equals(name)).findAny();
    earlier.ifPresent(drops::remove);
    change.delete(keys);
    int firstDay = earlier.map(Dropped::beforeDay).orElse(Integer.MIN_VALUE);
    int endDay = dropsAll ? Integer.MAX_VALUE : Math.toIntExact(cutoff.toLocalDate().toEpochDay());
    if (dropsAll) {
      change.delete(bitmaps.stream().flatMap(List::stream).map(Member::key).toList());
      change.putDataset(name, null);
      change.clear(Tracker.daysEntryOf(name));
    } else {
      // An earlier drop may have reached further.
      SortedSet<String> kept = new TreeSet<>(earlier.map(Dropped::keptKeys).orElse(List.of()));
      bitmaps.forEach(series -> keep(change, series, kept));
      List<String> templates =
          dataset.templates().stream()
              .filter(KeyTemplate::usesTime)
              .map(KeyTemplate::toString)
              .toList();
      drops.add(new Dropped(name, Math.max(firstDay, endDay), templates, List.copyOf(kept)));
    }
    change.putRecords(Dropped.ENTRY, drops);
    for (int day :
        PastImport.all(catalog).stream()
            .filter(past -> past.dataset().equals(name) && past.amount() != null)
            .flatMapToInt(PastImport::eachDay)
            .filter(day -> day >= firstDay && day < endDay)
            .distinct()
            .toArray()) {
      dropEvents(change, LedgerBlock.importedOn(day));
    }
    Tracker.daysOf(catalog, name).stream()
        .filter(
            day ->
                dataset.has("--sum")
                    && day >= firstDay
                    && day < endDay
                    && day != LedgerBlock.NO_DAY)
        .distinct()
        .forEach(day -> dropEvents(change, LedgerBlock.trackedOn(day)));
  }

  /** Returns the members of each of the dataset's series that are over at the cutoff. */
  private Map<String, List<Member>> find(
      StoreCatalog catalog, Dataset dataset, Database.Type type, LocalDateTime cutoff) {
    Set<Key> kept =
        Dropped.all(catalog).stream()
            .filter(
                dropped ->
                    type == Database.Type.STRING && (!dropsAll || dropped.dataset().equals(name)))
            .flatMap(dropped -> dropped.keptKeys().stream())
            .map(Key::of)
            .collect(Collectors.toSet());
    List<Dataset> others =
        Dataset.all(catalog).stream().filter(other -> !other.name().equals(name)).toList();
    Map<String, List<Member>> found = new HashMap<>();
    for (String text : dataset.values(type == Database.Type.STRING ? "--key" : "--into")) {
      KeyTemplate template = new KeyTemplate(text);
      TemplateMatcher matcher = new TemplateMatcher(template);
      Function<TemplateMatcher.Match, Period> periods =
          template.usesTime() ? matcher.periods().orElse(null) : null;
      if (periods == null) {
        continue;
      }
      Set<Key> live = new HashSet<>();
      byte[] prefix = template.prefix().getBytes(UTF_8);
      catalog.wire().scan(prefix, type, key -> matcher.match(key).ifPresent(_ -> live.add(key)));
      Map<Key, KeyNote> notes = catalog.notes(live);
      Function<Key, String> writer = key -> notes.getOrDefault(key, KeyNote.EMPTY).dataset();
      Map<String, List<Key>> bySeries =
          Stream.concat(live.stream(), kept.stream().filter(key -> matcher.match(key).isPresent()))
              .distinct()
              .collect(Collectors.groupingBy(key -> matcher.match(key).orElseThrow().series()));
      for (Map.Entry<String, List<Key>> series : bySeries.entrySet()) {
        List<Key> keys = series.getValue();
        Set<String> writers = keys.stream().map(writer).collect(Collectors.toSet());
        // '{event}:{date}' fits any series, so the notes must say which are this dataset's.
        boolean isOwn =
            template.columns().isEmpty()
                || writers.contains(name)
                || keys.stream().noneMatch(live::contains);
        List<Member> members = new ArrayList<>();
        for (Key key : keys) {
          boolean isKept = !live.contains(key);
          if (isOwn && (!dropsAll || isKept || writer.apply(key).equals(name))) {
            members.add(new Member(key, periods.apply(matcher.match(key).orElseThrow()), isKept));
          }
        }
        members.removeIf(member -> member.period.end().isAfter(cutoff));
        if (!members.isEmpty() && mayDrop(template, writers, others)) {
          found.put(template.unit().orElseThrow() + " " + series.getKey(), members);
        }
      }
    }
    return found;
  }

  /**
   * A key's note has only its last writer, so a series is also shared if another dataset's template
   * names it.
   */
  private boolean mayDrop(KeyTemplate template, Set<String> writers, List<Dataset> others) {
    Optional<Dataset> sharer =
        others.stream()
            .filter(
                other ->
                    writers.contains(other.name())
                        || other.templates().stream()
                            .anyMatch(its -> its.toString().equals(template.toString())))
            .findFirst();
    if (sharer.isPresent() && !dropsAll && !isForced) {
      throw new CommandFailure(
          "the dataset '%s' also writes '%s'. --force drops its periods of that series too"
              .formatted(sharer.get().name(), template));
    }
    return sharer.isEmpty() || isForced;
  }

  /** Unites a series' members as {@link Dropped} describes, and updates the names of the unions. */
  private static void keep(OpenChange change, List<Member> series, Set<String> keptNames) {
    List<Member> members =
        series.stream().sorted(Comparator.comparing(member -> member.period.start())).toList();
    if (members.stream().allMatch(Member::isKept)) {
      return;
    }
    Period last = members.getLast().period;
    List<LocalDateTime> cuts =
        Stream.of(Unit.values())
            .filter(last.unit()::fitsInto)
            .map(unit -> unit.at(last.start()).start())
            .toList();
    members.forEach(member -> keptNames.remove(textOf(member.key)));
    members.stream()
        .collect(
            Collectors.groupingBy(
                member -> cuts.stream().filter(member.period.start()::isBefore).count(),
                Collectors.mapping(Member::key, Collectors.toList())))
        .values()
        .forEach(
            union -> {
              change.keep(union.getLast(), union);
              keptNames.add(textOf(union.getLast()));
            });
  }

  /**
   * The heads of the dataset's blocks stay, so that a repeat of their events is refused instead of
   * counted.
   */
  private void dropEvents(OpenChange change, String entry) {
    change.clear(entry);
    Set<Integer> batches = new HashSet<>();
    LedgerBlock.forEach(
        change.catalog(),
        entry,
        (block, events) -> {
          if (block.dataset() != name.hashCode()) {
            change.append(entry, block.encode(events));
          } else if (batches.add(block.batch())) {
            change.append(
                entry,
                new LedgerBlock(
                        block.batch(),
                        block.run(),
                        block.dataset(),
                        0,
                        0,
                        0,
                        LedgerBlock.DROPPED,
                        List.of())
                    .encode(ByteBuffer.allocate(0)));
          }
        });
  }

  private static String textOf(Key key) {
    return new String(key.toByteArray(), UTF_8);
  }
}
