package io.bitcellar.tools.transfer.input;

import io.bitcellar.tools.cli.Text;
import java.io.PrintWriter;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.Optional;

/** Tells the user what an import assumed and what it left out. */
public final class ImportReport {
  private final PrintWriter err;
  private final boolean skipsBadRows;
  private long badRows;
  private long firstSeconds = Long.MAX_VALUE;
  private long lastSeconds = Long.MIN_VALUE;
  private boolean hasUnclearTimes;

  /** Creates a report on standard error. */
  public ImportReport(PrintWriter err, boolean skipsBadRows) {
    this.err = err;
    this.skipsBadRows = skipsBadRows;
  }

  /** Says something about an input that is no fault. */
  public void note(Input input, String text) {
    note(input.name(), text);
  }

  /** Says something that is no fault about whatever has this name. */
  public void note(String name, String text) {
    err.println(Text.printable(name + ": " + text));
  }

  /** Stops the import, or reports that the row is left out. */
  public void badRow(Input input, long line, String problem) {
    if (!skipsBadRows) {
      throw input.failure(line, problem + ". --skip-bad-rows leaves such rows out");
    }
    badRows++;
    err.println(Text.printable("Left out " + input.failure(line, problem).getMessage()));
  }

  /** Notes an event's time, in seconds since the start of 1970 on the import's calendar. */
  public void noteTime(long localSeconds) {
    firstSeconds = Math.min(firstSeconds, localSeconds);
    lastSeconds = Math.max(lastSeconds, localSeconds);
  }

  /** Notes an event whose key needs no time, and whose date could be read in two ways. */
  public void noteUnclearTime() {
    hasUnclearTimes = true;
  }

  /** Returns a sentence with the first and last date, by which a user can spot misread times. */
  public Optional<String> dates() {
    return firstSeconds > lastSeconds
        ? Optional.empty()
        : Optional.of(
            "The %sdates run from %s to %s."
                .formatted(
                    hasUnclearTimes ? "clear " : "", dateOf(firstSeconds), dateOf(lastSeconds)));
  }

  private static LocalDate dateOf(long seconds) {
    return LocalDateTime.ofEpochSecond(seconds, 0, ZoneOffset.UTC).toLocalDate();
  }

  /** Returns how many rows were left out. */
  public long badRows() {
    return badRows;
  }
}
