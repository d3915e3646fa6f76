package io.bitcellar.internal.events;

import java.util.Collections;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.IntStream;

/**
 * The days on which events fall, counted from the start of 1970. Adding one that is there is quick.
 */
public final class Days {
  /** The length of a day on a local calendar. */
  public static final int SECONDS = 86_400;

  private final SortedSet<Integer> all = new TreeSet<>();

  /**
   * The last day added, for each remainder of a day by this array's length. It starts with days
   * that have the wrong remainder, so that none seems to be there.
   */
  private final int[] recent = IntStream.rangeClosed(1, 4096).toArray();

  /** Returns the day of a local time. */
  public static int of(long localSeconds) {
    return (int) Math.floorDiv(localSeconds, SECONDS);
  }

  /** Adds a day. */
  public void add(int day) {
    if (recent[day & (recent.length - 1)] != day) {
      recent[day & (recent.length - 1)] = day;
      all.add(day);
    }
  }

  /** Returns them in order. */
  public SortedSet<Integer> all() {
    return Collections.unmodifiableSortedSet(all);
  }
}
