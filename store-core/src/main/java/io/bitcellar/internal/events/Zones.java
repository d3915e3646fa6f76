package io.bitcellar.internal.events;

import java.time.DateTimeException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/** The value of {@code --zone}. */
public final class Zones {
  private Zones() {}

  /** Returns a zone's name, which is the same for all spellings of a fixed offset. */
  public static String nameOf(ZoneId zone) {
    return zone.normalized().equals(ZoneOffset.UTC) ? "UTC" : zone.normalized().getId();
  }

  /** Returns whether two names stand for one calendar, as Asia/Kolkata and Asia/Calcutta do. */
  public static boolean areSame(String name, String other) {
    return name.equals(other) || of(name).getRules().equals(of(other).getRules());
  }

  /** Returns the zone of a name, and UTC without one. */
  public static ZoneId of(@Nullable String name) {
    try {
      return name == null ? ZoneOffset.UTC : ZoneId.of(name);
    } catch (DateTimeException _) {
      throw new WrongUsage("--zone '" + name + "' is no zone such as Europe/Berlin or +05:30");
    }
  }
}
