package io.bitcellar.tools.transfer;

import io.bitcellar.tools.transfer.input.ImportReport;
import io.bitcellar.tools.transfer.input.Input;
import io.bitcellar.tools.transfer.input.TextReader;
import java.io.IOException;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What the imports of text take. */
final class TextOptions {
  @Option(
      names = "--skip-bad-rows",
      description = "Go on past rows that cannot be used, and report each of them.")
  private boolean skipsBadRows;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description =
          "The encoding of files without a byte-order mark."
              + " Default: UTF-8, UTF-16 or Windows-1252, whichever fits.")
  private @Nullable Charset encoding;

  boolean skipsBadRows() {
    return skipsBadRows;
  }

  TextReader open(Input input, ImportReport report) throws IOException {
    return new TextReader(input, encoding, report);
  }
}
