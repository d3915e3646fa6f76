package io.bitcellar.internal.events;

import io.bitcellar.internal.events.Conventions.DateOrder;
import java.time.ZoneId;
import org.jspecify.annotations.Nullable;

/**
 * What the user has said about a table's times. What is null is left to each file to show.
 *
 * @param zone the calendar of the keys
 * @param pattern the one form that all times have
 */
public record TimeFormat(
    ZoneId zone,
    @Nullable DateOrder order,
    @Nullable EpochUnit unit,
    @Nullable TimePattern pattern) {
  /** What a time that is only a number counts. */
  public enum EpochUnit {
    SECONDS(1, 0),
    MILLIS(1_000, 0),
    MICROS(1_000_000, 0),
    NANOS(1_000_000_000, 0),
    /** .NET's tenths of a microsecond since the year 1, on the local calendar. */
    TICKS(10_000_000, 62_135_596_800L),
    /** Windows' tenths of a microsecond since 1601, in UTC. */
    FILETIME(10_000_000, 11_644_473_600L),
    /** A spreadsheet's days since 30 December 1899, on the local calendar. */
    EXCEL(0, 2_209_161_600L);

    final long perSecond;
    final long secondsBefore1970;

    EpochUnit(long perSecond, long secondsBefore1970) {
      this.perSecond = perSecond;
      this.secondsBefore1970 = secondsBefore1970;
    }
  }
}
