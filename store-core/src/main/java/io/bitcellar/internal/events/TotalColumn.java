package io.bitcellar.internal.events;

import static java.util.Objects.requireNonNull;

import io.bitcellar.BitcellarException;
import io.bitcellar.Key;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.BitSet;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * One column that an import writes to: whether it can take the amounts, and what it has counted.
 */
public final class TotalColumn {
  /** A column gains decimals by itself up to so many. More are likelier to be a double's errors. */
  private static final int MAX_GAINED_DECIMALS = 6;

  private final Key key;
  private final String template;
  private String currency = "";
  private int decimals;
  private KeyNote.Counted counted = KeyNote.Counted.nothing();

  public TotalColumn(Key key, String template) {
    this.template = template;
    this.key = key;
  }

  public Key key() {
    return key;
  }

  public String template() {
    return template;
  }

  public int decimals() {
    return decimals;
  }

  public KeyNote.Counted counted() {
    return counted;
  }

  /** Takes the currency of an amount, if it has one. Fails if the column has another. */
  public void noteCurrency(String found) {
    if (currency.isEmpty()) {
      currency = found.toLowerCase(Locale.ROOT);
    } else if (!found.isEmpty() && !found.equalsIgnoreCase(currency)) {
      throw refusal(
          "%s would add up amounts in %s and in %s. Part them by their column, as in --into 'spend:{currency}' or --only currency=usd. If they have been converted, give --one-currency"
              .formatted(name(), Chars.quote(currency), Chars.quote(found)));
    }
  }

  /** Chooses its decimals, given those that it has in the store and the most that an amount has. */
  public void fit(OptionalInt stored, int seenDecimals, OptionalInt declared) {
    int wanted = declared.orElse(seenDecimals);
    decimals = Math.max(stored.orElse(0), wanted);
    if (stored.isPresent()
        && (declared.isPresent()
            ? wanted < decimals
            : wanted > Math.max(stored.getAsInt(), MAX_GAINED_DECIMALS))) {
      throw refusal(
          "the column %s has %s, and these amounts have %d. Give --decimals %d%s"
              .formatted(
                  name(),
                  Chars.count(stored.getAsInt(), "decimal"),
                  wanted,
                  stored.getAsInt(),
                  declared.isPresent()
                      ? ""
                      : " if the rest are a double's errors, or else --decimals " + wanted));
    }
  }

  /**
   * Takes over what the store's column has counted, and fails if that cannot be compared with this
   * import.
   *
   * @param note null if the column exists and has none
   * @param adopted for some templates, since when the events of their columns without a note are
   *     known
   * @return whether it has numbers of unknown events, which this import takes on
   */
  public boolean resume(@Nullable KeyNote note, Counting write, Map<String, Long> adopted) {
    if (note == null && adopted.containsKey(template)) {
      startCounting(adopted.get(template), write);
      return false;
    }
    KeyNote.Counted before = note == null ? null : note.counted();
    boolean isUnknown = note == null || (before != null && before.ledger() != write.ledger());
    if (before != null) {
      String own = currency;
      currency = before.currency();
      noteCurrency(own);
    }
    if (write.mustCompare() && isUnknown) {
      throw refusal(
          "the column "
              + name()
              + " has numbers whose events this store does not know, such as those of release 0.2. Import rows into it with --add once if all of them are new, or with --replace once if they are each user's whole history");
    }
    boolean hasOtherClock =
        before != null && !isUnknown && !isSameClock(before.clock(), write.clock());
    if (write.mustCompare() && hasOtherClock) {
      String clock = requireNonNull(before).clock();
      throw refusal(
          "the column %s has counted events %s, which cannot be compared with these. %s, or give --add if all of them are new"
              .formatted(
                  name(),
                  clock.isEmpty() ? "without times" : "with times in " + clock,
                  clock.isEmpty()
                      ? "Leave out --time"
                      : write.clock().isEmpty() ? "Give --time" : "Give --zone " + clock));
    }
    if (isUnknown || hasOtherClock) {
      startCounting(write.firstSeconds(), write);
    } else if (before == null) {
      startCounting(Amount.NO_TIME, write);
    } else {
      BitSet batches = (BitSet) before.batches().clone();
      counted =
          new KeyNote.Counted(
              before.ledger(),
              before.firstBatch(),
              batches,
              before.sinceSeconds(),
              before.clock(),
              currency);
    }
    return note == null;
  }

  /**
   * Fails if the store cannot tell whether this column has counted an event that its ledger lacks.
   */
  public void requireKnowledge(Amount amount, boolean wasDropped) {
    if (amount.localSeconds() < counted.sinceSeconds() || wasDropped) {
      String cause =
          amount.localSeconds() < counted.sinceSeconds()
              ? "knows its events only from "
                  + LocalDateTime.ofEpochSecond(counted.sinceSeconds(), 0, ZoneOffset.UTC)
                  + " on"
              : "has forgotten the events of dropped days";
      throw refusal(
          "%s may have been counted already: the column %s %s. In an import, --since DATE leaves earlier rows out, and --add counts all rows as new"
              .formatted(amount.describe(), name(), cause));
    }
  }

  /** Notes that it has counted the events of a batch. */
  public void noteBatch(int batch) {
    counted.batches().set(batch - counted.firstBatch());
  }

  /** Returns an amount in units of the column's last decimal. */
  public long unitsOf(Amount amount) {
    return Math.multiplyExact(amount.unscaled(), Math.powExact(10L, decimals - amount.scale()));
  }

  private void startCounting(long sinceSeconds, Counting write) {
    counted =
        new KeyNote.Counted(
            write.ledger(),
            write.firstBatch(),
            new BitSet(),
            sinceSeconds,
            write.clock(),
            currency);
  }

  private static boolean isSameClock(String clock, String other) {
    return (clock.isEmpty() || other.isEmpty()) ? clock.equals(other) : Zones.areSame(clock, other);
  }

  private String name() {
    return "\"" + key + "\"";
  }

  private static BitcellarException refusal(String problem) {
    return new BitcellarException(BitcellarException.Kind.INVALID, problem);
  }
}
