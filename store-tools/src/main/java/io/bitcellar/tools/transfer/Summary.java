package io.bitcellar.tools.transfer;

import io.bitcellar.tools.cli.Text;
import java.util.Locale;

/** The words of the last lines of an import or an export. */
final class Summary {
  private Summary() {}

  /** Returns an amount such as "1 key" or "1,200 keys". */
  static String count(long count, String noun) {
    return Text.count(count) + " " + noun + (count == 1 ? "" : "s");
  }

  static String timeSince(long startNanos) {
    return String.format(Locale.ROOT, "%.1f s", (System.nanoTime() - startNanos) / 1e9);
  }
}
