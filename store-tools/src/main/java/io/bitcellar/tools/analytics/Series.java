package io.bitcellar.tools.analytics;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.bitcellar.BitOperation;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.events.KeyTemplate;
import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.internal.store.KeySnapshot;
import io.bitcellar.tools.analytics.output.PlainWords;
import io.bitcellar.tools.calendar.DateFinder;
import io.bitcellar.tools.calendar.KeyDate;
import io.bitcellar.tools.calendar.TemplateReader;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.cli.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The keys that a template or a glob finds, each with its date or label.
 *
 * @param text as the user wrote it
 * @param members at least one, in the order of their keys
 * @param kept who was seen in the periods that were dropped: see {@link Dropped}
 */
record Series(String text, boolean isTemplate, List<Member> members, List<Member> kept) {
  private static final String TEMPLATE_ADVICE =
      "Name the keys with a template, such as 'active:{date}' or 'active:{time:dd.MM.yyyy}'";

  /**
   * One key.
   *
   * @param label the part of the key that sets it apart
   * @param date with the key's bytes as characters; null if it has none
   */
  record Member(Key key, String label, @Nullable KeyDate date) {
    Period period() {
      return requireNonNull(date).period();
    }
  }

  /** Returns whether a text can name several keys. */
  static boolean isSeries(String text) {
    return KeyTemplate.namesTime(text) || new KeyPattern(text).hasWildcard();
  }

  /** Finds the keys of a type. They may be of any mix. Fails if there are none. */
  static Series find(Shards shards, String text, Database.Type type) {
    Series series =
        KeyTemplate.namesTime(text)
            ? ofTemplate(shards, text, type)
            : ofGlob(shards, new KeyPattern(text), type);
    if (series.members.isEmpty()) {
      throw noMatch(text, type);
    }
    return series;
  }

  static CommandFailure noMatch(String text, Database.Type type) {
    return new CommandFailure(
        "no " + (type == Database.Type.COLUMN ? "column" : "bitmap") + " matches '" + text + "'");
  }

  /** Finds keys that differ in nothing but their periods, or none of which has a date. */
  static Series findPeriods(Shards shards, String text, Database.Type type) {
    if (!isSeries(text)) {
      throw new WrongUsage(
          "a series needs a template such as 'active:{date}', or a glob such as 'active:*', but got '"
              + text
              + "'");
    }
    Series series = find(shards, text, type);
    series.requirePeriods();
    return series;
  }

  /** Reads the dates of keys that a glob has found. */
  static Series of(KeyPattern glob, List<Key> keys) {
    DateFinder finder = new DateFinder(keys.stream().map(Series::textOf).toList());
    int from = glob.hasWildcard() ? glob.prefix().length : 0;
    List<Member> members = new ArrayList<>();
    for (Key key : keys) {
      String text = textOf(key);
      int to = text.length() - (glob.hasWildcard() ? glob.suffixBytes() : 0);
      Optional<KeyDate> date = finder.find(text, from, to);
      int start = date.map(found -> Math.min(from, found.before().length())).orElse(from);
      int end = date.map(found -> Math.max(to, text.length() - found.after().length())).orElse(to);
      members.add(new Member(key, Text.key(keyOf(text.substring(start, end))), date.orElse(null)));
    }
    if (areMerelyNumbered(members)) {
      members.replaceAll(member -> new Member(member.key, member.label, null));
    }
    return new Series(glob.toString(), false, members, List.of());
  }

  /** Reads any dates of the keys that a template without columns gives. */
  static Series of(KeyTemplate template, List<Key> keys) {
    TemplateReader reader = template.usesTime() ? new TemplateReader(template) : null;
    Function<Key, Member> member =
        key -> reader == null ? new Member(key, Text.key(key), null) : memberOf(reader, key);
    return new Series(template.toString(), true, keys.stream().map(member).toList(), List.of());
  }

  /** Returns a key's bytes as characters, so that any key can be cut up and joined. */
  static String textOf(Key key) {
    return new String(key.toByteArray(), ISO_8859_1);
  }

  static List<Key> keysOf(Stream<Member> members) {
    return members.map(Member::key).toList();
  }

  static Key keyOf(String text) {
    return Key.of(text.getBytes(ISO_8859_1));
  }

  /**
   * Returns it with the kept ids as its first members, for a report that asks who was seen before.
   */
  Series withKept() {
    return new Series(
        text, isTemplate, Stream.concat(kept.stream(), members.stream()).toList(), kept);
  }

  /** Returns its text in plain words. */
  String name() {
    return PlainWords.of(text);
  }

  boolean isDated() {
    return members.getFirst().date != null;
  }

  Unit unit() {
    return members.getFirst().period().unit();
  }

  /** Fails unless the keys differ in nothing but their periods, or none of them has a date. */
  void requirePeriods() {
    flaw().ifPresent(this::refuse);
  }

  /** Fails if keys with dates have several units, and so may hold the same events twice. */
  void requireOneUnit() {
    mixIn(members.stream().filter(member -> member.date != null).toList()).ifPresent(this::refuse);
  }

  /** Returns why these keys cannot stand on one axis, if they cannot. */
  Optional<String> flaw() {
    Optional<String> mix = mixIn(members);
    if (mix.isPresent()) {
      return mix;
    }
    Member first = members.getFirst();
    if (first.date == null) {
      DateFinder finder = new DateFinder(List.of());
      Predicate<Member> isUnreadable =
          member -> DateFinder.resemblesDate(member.label) || finder.isUnclear(textOf(member.key));
      return members.stream().allMatch(isUnreadable)
          ? Optional.of(
              "matches '%s', and the keys do not show how to read its date"
                  .formatted(Text.key(first.key)))
          : Optional.empty();
    }
    KeyDate date = first.date;
    return members.stream()
        .filter(other -> !date.isAlike(requireNonNull(other.date)))
        .findFirst()
        .map(other -> "mixes one segment with another" + both(first, other));
  }

  private static Series ofGlob(Shards shards, KeyPattern glob, Database.Type type) {
    Series live = of(glob, shards.matching(glob, type, _ -> true, BitOperation.MAX_SOURCES));
    List<Key> kept = keptKeys(shards, type, glob::matches);
    if (kept.isEmpty()) {
      return live;
    }
    // The live keys help to show how the dates are written.
    List<Key> all = Stream.concat(kept.stream(), live.members.stream().map(Member::key)).toList();
    return live.keeping(of(glob, all).members.subList(0, kept.size()));
  }

  private static Series ofTemplate(Shards shards, String text, Database.Type type) {
    TemplateReader reader = new TemplateReader(new KeyTemplate(text));
    Predicate<Key> fits = key -> reader.fits(new String(key.toByteArray(), UTF_8));
    Function<Key, Member> member = key -> memberOf(reader, key);
    List<Key> keys =
        shards.matching(
            KeyPattern.startingWith(reader.prefix()), type, fits, BitOperation.MAX_SOURCES);
    return new Series(text, true, keys.stream().map(member).toList(), List.of())
        .keeping(keptKeys(shards, type, fits).stream().map(member).toList());
  }

  private static Member memberOf(TemplateReader reader, Key key) {
    Period period = reader.read(new String(key.toByteArray(), UTF_8));
    String before = textOf(Key.of(reader.prefix()));
    String after = textOf(Key.of(reader.suffix()));
    return new Member(
        key, period.toString(), new KeyDate(before, period.toString(), period, after));
  }

  private static List<Key> keptKeys(Shards shards, Database.Type type, Predicate<Key> fits) {
    return type == Database.Type.STRING
        ? shards.union(Shard::keptKeys).stream().filter(fits).toList()
        : List.of();
  }

  /** Takes those of some kept members that differ from its own in nothing but their periods. */
  private Series keeping(List<Member> candidates) {
    KeyDate own = members.isEmpty() ? null : members.getFirst().date;
    List<Member> alike = new ArrayList<>();
    for (Member member : candidates) {
      KeyDate date = member.date;
      if (own != null && date != null && own.isAlike(date) && date.period().unit() == unit()) {
        alike.add(new Member(KeySnapshot.nameOfKept(member.key), member.label, date));
      }
    }
    return new Series(text, isTemplate, members, alike);
  }

  /**
   * Among {@code day1} to {@code day2500} some only look like years, and among {@code 2026-01} to
   * {@code 2026-52} like months.
   */
  private static boolean areMerelyNumbered(List<Member> members) {
    if (members.stream().allMatch(member -> member.date != null)) {
      return false;
    }
    boolean isOneShape =
        members.stream()
                .map(member -> textOf(member.key).replaceAll("\\d+", "0"))
                .distinct()
                .count()
            == 1;
    return members.stream()
        .allMatch(
            member ->
                member.date == null
                    ? member.label.matches("(?s).*\\d.*")
                    : member.date.spelling().matches("\\d{4}|\\d{6}")
                        || (isOneShape && member.date.spelling().matches("\\d{4}\\D{1,2}\\d\\d?")));
  }

  private static Optional<String> mixIn(List<Member> members) {
    for (Member other : members) {
      Member first = members.getFirst();
      if (!kindOf(other).equals(kindOf(first))) {
        return Optional.of(
            "mixes " + kindOf(first) + " with " + kindOf(other) + both(first, other));
      }
    }
    return Optional.empty();
  }

  private void refuse(String flaw) {
    throw new CommandFailure("'" + text + "' " + flaw + ". " + TEMPLATE_ADVICE);
  }

  private static String kindOf(Member member) {
    return member.date == null ? "keys without a clear date" : member.period().unit() + "s";
  }

  private static String both(Member one, Member other) {
    return ", as in '" + Text.key(one.key) + "' and '" + Text.key(other.key) + "'";
  }
}
