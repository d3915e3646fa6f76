package io.bitcellar.tools.cli;

import java.io.PrintWriter;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Prints ids, one on each line: as numbers, or as their names in a dictionary. */
public final class IdPrinter {
  private static final int NAMES_AT_ONCE = 4096;

  private final PrintWriter out;
  private final @Nullable Function<long[], List<byte @Nullable []>> dictionary;
  private long nameless;

  /** The dictionary, if there is one, gives each id's name or null. */
  public IdPrinter(
      PrintWriter out, @Nullable Function<long[], List<byte @Nullable []>> dictionary) {
    this.out = out;
    this.dictionary = dictionary;
  }

  /** Prints the next ids. */
  public void print(long[] ids) {
    StringBuilder lines = new StringBuilder();
    for (int from = 0; from < ids.length; from += NAMES_AT_ONCE) {
      long[] some = Arrays.copyOfRange(ids, from, Math.min(ids.length, from + NAMES_AT_ONCE));
      lines.setLength(0);
      if (dictionary == null) {
        for (long id : some) {
          lines.append(id).append('\n');
        }
      } else {
        for (byte[] name : dictionary.apply(some)) {
          if (name == null) {
            nameless++;
          } else {
            lines.append(NameText.lineOf(name)).append('\n');
          }
        }
      }
      out.append(lines);
    }
  }

  /** Ends the list, and says what it lacks. */
  public void finish(PrintWriter err) {
    out.flush();
    if (nameless > 0) {
      err.println(
          "bitcellar: left out "
              + Text.count(nameless, "id")
              + " without a name in the dictionary");
    }
  }
}
