package io.bitcellar.tools.transfer.input;

import io.bitcellar.tools.cli.Text;
import java.io.PrintWriter;

/** Tells the user what an import assumed and what it left out. */
public final class ImportReport {
  private final PrintWriter err;
  private final boolean skipsBadRows;
  private long badRows;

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

  /** Returns how many rows were left out. */
  public long badRows() {
    return badRows;
  }
}
