package io.bitcellar.internal.events;

import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;
import java.util.Arrays;
import java.util.List;

/**
 * Turns instants into a zone's local time, remembering the offset of each day that has only one.
 */
final class ZoneClock {

  private static final int REMEMBERED_DAYS = 4096;

  private final ZoneRules rules;
  private final long[] days = new long[REMEMBERED_DAYS];
  private final int[] offsetsSeconds = new int[REMEMBERED_DAYS];

  ZoneClock(ZoneId zone) {
    rules = zone.getRules();
    Arrays.fill(days, Long.MIN_VALUE);
  }

  /** Moves a time on another zone's calendar to this one. The scanner holds its cell. */
  long localSeconds(long secondsThere, ZoneId there, TimeScanner scanner) throws BadValue {
    if (there.getRules().equals(rules)) {
      return secondsThere;
    }
    List<ZoneOffset> offsets =
        there
            .getRules()
            .getValidOffsets(LocalDateTime.ofEpochSecond(secondsThere, 0, ZoneOffset.UTC));
    if (offsets.size() != 1) {
      throw scanner.bad(
          "falls in a change of that zone's clocks, so it needs an offset, or that zone as --zone");
    }
    return localSeconds(secondsThere - offsets.getFirst().getTotalSeconds());
  }

  long localSeconds(long epochSeconds) {
    long day = Math.floorDiv(epochSeconds, Days.SECONDS);
    int place = (int) day & (REMEMBERED_DAYS - 1);
    if (days[place] == day) {
      return epochSeconds + offsetsSeconds[place];
    }
    int offsetSeconds = rules.getOffset(Instant.ofEpochSecond(epochSeconds)).getTotalSeconds();
    ZoneOffsetTransition next = rules.nextTransition(Instant.ofEpochSecond(day * Days.SECONDS));
    if (next == null || next.toEpochSecond() >= (day + 1) * Days.SECONDS) {
      days[place] = day;
      offsetsSeconds[place] = offsetSeconds;
    }
    return epochSeconds + offsetSeconds;
  }
}
