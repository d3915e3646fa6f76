package io.bitcellar.tools.transfer;

import io.bitcellar.internal.events.IdLimit;
import io.bitcellar.internal.events.IdParser;
import io.bitcellar.tools.transfer.events.tables.TextReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;

/** Runs a reader over some bytes, without a store, and keeps what it reported. */
public final class Reading {
  public static final IdLimit LIMIT = new IdLimit((1L << 32) - 1, false);
  public static final IdParser IDS = new IdParser(LIMIT);

  private final StringWriter said = new StringWriter();
  public final ImportReport report;
  public final Input input;

  public Reading(byte[] bytes, boolean skipsBadRows) {
    report = new ImportReport(new PrintWriter(said, true), skipsBadRows);
    input = new Input("in.txt", "in.txt", new ByteArrayInputStream(bytes), null);
  }

  public TextReader text() throws IOException {
    return new TextReader(input, null);
  }

  public String said() {
    return said.toString();
  }
}
