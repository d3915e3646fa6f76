package io.bitcellar.tools.analytics;

import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.tools.analytics.output.Caption;
import io.bitcellar.tools.cli.CommandFailure;
import java.math.BigInteger;
import java.time.LocalDateTime;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Numbers the periods of a report, so that neighbours differ by one. */
sealed interface Steps {
  long of(Series.Member member);

  String label(long step);

  /** Returns how long a step is. */
  String description();

  /** Returns the steps that suit all these series, or fails with the reason why there are none. */
  static Steps fitting(List<Series> all, @Nullable Unit every) {
    Series first = all.getFirst();
    for (Series other : all) {
      if (other.isDated() != first.isDated()) {
        throw new CommandFailure(
            "only one of '%s' and '%s' has dates, so their keys cannot be paired"
                .formatted(first.text(), other.text()));
      }
      if (first.isDated() && every == null && other.unit() != first.unit()) {
        throw new CommandFailure(
            "'%s' has %ss and '%s' has %ss. --every rolls the finer keys up"
                .formatted(first.text(), first.unit(), other.text(), other.unit()));
      }
    }
    List<Series.Member> members =
        all.stream().flatMap(series -> series.members().stream()).toList();
    if (!first.isDated()) {
      return Sorted.of(members);
    }
    return every != null || all.stream().anyMatch(Series::isTemplate)
        ? new Dated(Objects.requireNonNullElse(every, first.unit()), 0, 1)
        : Dated.longestFitting(members.stream().map(Series.Member::period).distinct().toList());
  }

  /**
   * Steps of {@code stride} units each, one of which starts with the unit numbered {@code origin}.
   */
  record Dated(Unit unit, long origin, long stride) implements Steps {
    /** Weeks are often labelled by their first day, and quarters by their first month. */
    static Dated longestFitting(List<Period> periods) {
      boolean areMonths =
          periods.size() > 1
              && periods.getFirst().unit() == Unit.DAY
              && periods.stream().allMatch(day -> day.start().getDayOfMonth() == 1);
      Unit unit = areMonths ? Unit.MONTH : periods.getFirst().unit();
      long origin = unit.at(periods.getFirst().start()).number();
      BigInteger stride =
          periods.stream()
              .map(period -> BigInteger.valueOf(unit.at(period.start()).number() - origin))
              .reduce(BigInteger.ZERO, BigInteger::gcd);
      return new Dated(unit, origin, Math.max(1, stride.longValue()));
    }

    @Override
    public long of(Series.Member member) {
      return at(member.period().start());
    }

    @Override
    public String label(long step) {
      return firstUnit(step).toString();
    }

    @Override
    public String description() {
      return unit.times(stride);
    }

    long at(LocalDateTime time) {
      return Math.floorDiv(unit.at(time).number() - origin, stride);
    }

    LocalDateTime start(long step) {
      return firstUnit(step).start();
    }

    private Period firstUnit(long step) {
      return new Period(unit, origin + step * stride);
    }
  }

  /** Labels that are not dates. A period without any key cannot be noticed. */
  record Sorted(List<String> labels, Map<String, Integer> places) implements Steps {
    private static final Pattern DIGITS = Pattern.compile("[0-9]+");
    private static final int LONG_DIGITS = 19;

    static Sorted of(List<Series.Member> members) {
      List<String> labels =
          members.stream()
              .map(Series.Member::label)
              .distinct()
              .sorted(
                  Comparator.comparing(Sorted::padNumbers).thenComparing(Comparator.naturalOrder()))
              .toList();
      return new Sorted(
          labels,
          IntStream.range(0, labels.size())
              .boxed()
              .collect(Collectors.toMap(labels::get, place -> place)));
    }

    /** A label that is not on the axis comes after all steps. */
    @Override
    public long of(Series.Member member) {
      return places.getOrDefault(member.label(), labels.size());
    }

    @Override
    public String label(long step) {
      return labels.get((int) step);
    }

    @Override
    public String description() {
      return Caption.SORTED;
    }

    // So that "week9" comes before "week10".
    private static String padNumbers(String label) {
      return DIGITS
          .matcher(label)
          .replaceAll(
              number ->
                  "0".repeat(Math.max(0, LONG_DIGITS - number.group().length())) + number.group());
    }
  }
}
