package io.bitcellar.tools.catalog;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Key;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.Zones;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The one numbering and the one calendar that all keys of a question or an import must share. Keys
 * without a note fit any.
 */
public final class Meaning {
  /** A numbering or a zone, and the key that has it, or null if the user's options say so. */
  private record Claim<T>(T value, @Nullable Key key) {}

  private final Predicate<Key> isDictionary;

  private final Map<Key, Boolean> dictionaries = new HashMap<>();
  private @Nullable Claim<Key> numbering;
  private @Nullable Claim<String> zone;

  /**
   * Knows nothing at first. It asks whether a key holds a dictionary only where two numberings
   * differ.
   */
  public Meaning(Predicate<Key> isDictionary) {
    this.isDictionary = isDictionary;
  }

  /** Takes what the user says the ids are: those of a dictionary, or {@link Note#PLAIN_IDS}. */
  public void expectNumbering(Key wanted) {
    agreeOnNumbering(new Claim<>(wanted, null));
  }

  /** Takes the zone that the user has named. */
  public void expectZone(String wanted) {
    agreeOnZone(new Claim<>(wanted, null));
  }

  /** Fails unless the keys with these notes fit all that came before. */
  public void include(Map<Key, KeyNote> notes) {
    notes.forEach(
        (key, note) -> {
          includeNumbering(key, note);
          if (!note.zone().isEmpty()) {
            agreeOnZone(new Claim<>(note.zone(), key));
          }
        });
  }

  /** Fails unless a key's ids fit all that came before, whatever its calendar. */
  public void includeNumbering(Key key, KeyNote note) {
    if (note.numbering() != null) {
      agreeOnNumbering(new Claim<>(note.numbering(), key));
    }
  }

  /** Returns the dictionary of the ids or {@link Note#PLAIN_IDS}, if that is known. */
  public Optional<Key> numbering() {
    return Optional.ofNullable(numbering).map(Claim::value);
  }

  /** Returns the dictionary of the ids, if they are known to have one. */
  public Optional<Key> dictionary() {
    return numbering().filter(key -> !key.equals(Note.PLAIN_IDS));
  }

  /** Returns the zone, if it is known. */
  public Optional<String> zone() {
    return Optional.ofNullable(zone).map(Claim::value);
  }

  private void agreeOnNumbering(Claim<Key> claim) {
    Claim<Key> known = numbering;
    if (known == null || wasRenamed(known, claim)) {
      numbering = claim;
    } else if (!known.value.equals(claim.value) && !wasRenamed(claim, known)) {
      Claim<Key> noted = claim.key == null ? known : claim;
      Claim<Key> other = claim.key == null ? claim : known;
      throw new CommandFailure(
          "the key %s has %s, and ".formatted(quoted(noted.key), idsOf(noted.value))
              + (other.key != null
                  ? "%s has %s. One id would stand for two people"
                      .formatted(quoted(other.key), idsOf(other.value))
                  : "this command would take them for %s. %s"
                      .formatted(
                          idsOf(other.value),
                          noted.value.equals(Note.PLAIN_IDS)
                              ? "Leave out --dictionary"
                              : "Give --dictionary "
                                  + Text.key(noted.value)
                                  + (other.value.equals(Note.PLAIN_IDS)
                                      ? ", and --number too if the ids are that dictionary's own"
                                      : ""))));
    }
  }

  /** A key's dictionary that is gone may have been renamed to one that exists. */
  private boolean wasRenamed(Claim<Key> old, Claim<Key> renamed) {
    return old.key != null
        && !old.value.equals(Note.PLAIN_IDS)
        && !old.value.equals(renamed.value)
        && !exists(old.value)
        && exists(renamed.value);
  }

  private boolean exists(Key dictionary) {
    return !dictionary.equals(Note.PLAIN_IDS)
        && dictionaries.computeIfAbsent(dictionary, isDictionary::test);
  }

  private void agreeOnZone(Claim<String> claim) {
    Claim<String> known = zone;
    if (known == null) {
      zone = claim;
    } else if (!Zones.areSame(known.value, claim.value)) {
      Claim<String> noted = claim.key == null ? known : claim;
      Claim<String> other = claim.key == null ? claim : known;
      throw new CommandFailure(
          "the date of the key %s is on the calendar of %s, "
                  .formatted(quoted(noted.key), noted.value)
              + (other.key != null
                  ? "and that of %s on the one of %s. Import both with the same --zone"
                      .formatted(quoted(other.key), other.value)
                  : "not of %s. Give --zone %s".formatted(other.value, noted.value)));
    }
  }

  private static String idsOf(Key numbering) {
    return numbering.equals(Note.PLAIN_IDS)
        ? "plain numbers as ids"
        : "the ids of the dictionary '" + Text.key(numbering) + "'";
  }

  private static String quoted(@Nullable Key key) {
    return "'" + Text.key(requireNonNull(key)) + "'";
  }
}
