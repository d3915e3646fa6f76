package io.bitcellar.tools.calendar;

import io.bitcellar.internal.events.Period;

/** The period that a key names, and the key's text around it. */
public record KeyDate(String before, String spelling, Period period, String after) {
  /** Returns whether two keys differ in nothing but their dates. */
  public boolean isAlike(KeyDate other) {
    return before.equals(other.before) && after.equals(other.after);
  }

  /** Returns the key with another period in it, spelled as the importer would. */
  public String with(Period other) {
    return before + other + after;
  }
}
