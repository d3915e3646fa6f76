package io.bitcellar.tools.analytics;

import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import java.time.LocalDateTime;
import java.time.ZoneId;
import org.jspecify.annotations.Nullable;

/**
 * What the user has said about a report's periods.
 *
 * @param zone the keys' calendar
 */
record Span(@Nullable Unit every, @Nullable Period since, @Nullable Period until, ZoneId zone) {
  /** Returns the time on the keys' calendar. */
  LocalDateTime now() {
    return LocalDateTime.now(zone);
  }

  /** Fails unless a key has the date that the options need. */
  void check(Series series, Series.Member member) {
    if (member.date() == null && (every != null || since != null || until != null)) {
      throw new CommandFailure(
          "--every, --since and --until need dates, and '%s' has no clear one"
              .formatted(Text.key(member.key())));
    }
    if (every != null) {
      requireFit(series, member.period().unit(), every);
    }
  }

  /** Returns whether a key starts after {@code --until}. */
  boolean isTooLate(Series.Member member) {
    return until != null && !member.period().start().isBefore(until.end());
  }

  /** Returns whether a key is over before the period of {@code --since}. */
  boolean isTooEarly(Series.Member member) {
    if (since == null) {
      return false;
    }
    Period first = every == null ? since : every.at(since.start());
    return !member.period().end().isAfter(first.start());
  }

  static CommandFailure missesAllOf(String series) {
    return new CommandFailure("no key of '" + series + "' lies between --since and --until");
  }

  static void requireFit(Series series, Unit keys, Unit steps) {
    if (!keys.fitsInto(steps)) {
      boolean splitsWeeks = keys == Unit.WEEK && steps.compareTo(keys) > 0;
      String advice =
          splitsWeeks ? ": a week may lie in two" : ". Choose a longer step with --every";
      throw new CommandFailure(
          "'%s' has %ss, which cannot be counted by %s%s"
              .formatted(series.text(), keys, steps, advice));
    }
  }
}
