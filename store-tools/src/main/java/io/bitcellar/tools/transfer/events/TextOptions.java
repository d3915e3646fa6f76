package io.bitcellar.tools.transfer.events;

import io.bitcellar.Key;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.tools.transfer.DbKey;
import io.bitcellar.tools.transfer.Import;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** What the imports of events and of id lists take. */
final class TextOptions {
  @Option(
      names = "--dictionary",
      paramLabel = "KEY",
      description =
          "Take the ids as names, such as UUIDs or e-mail addresses, and number them in this dictionary.")
  private @Nullable String dictionary;

  @Option(
      names = "--number",
      description = "With --dictionary: the ids are not names, but numbers that it has given out.")
  private boolean areNumbers;

  @Option(
      names = "--skip-bad-rows",
      description = "Go on past rows that cannot be used, show a few, and count them by cause.")
  private boolean skipsBadRows;

  @Option(
      names = "--bad-rows",
      paramLabel = "FILE",
      description = "Skip bad rows, and write all of them to this CSV file.")
  private @Nullable Path badRows;

  @Mixin private EncodingOption encoding;

  boolean skipsBadRows() {
    return skipsBadRows || badRows != null;
  }

  Key numbering() {
    return dictionary == null ? Note.PLAIN_IDS : Key.of(dictionary);
  }

  @Nullable Charset encoding() {
    return encoding.charset();
  }

  /** Starts the file of bad rows, if one is wanted, with these columns. */
  void keepBadRows(Import job, List<String> columns) throws IOException {
    if (badRows != null) {
      if (job.inputs().contains(badRows)) {
        throw new WrongUsage("--bad-rows would overwrite " + badRows + ", which is being imported");
      }
      job.report().keepBadRowsIn(badRows, columns);
    }
  }

  /** Returns the sink for the ids. Fails at once if the dictionary's key holds something else. */
  EventSink newSink(Import job, Totals totals) throws IOException {
    if (dictionary == null && areNumbers) {
      throw new WrongUsage("--number goes with --dictionary");
    }
    if (dictionary == null) {
      return new NumberedEvents(job.limit(), totals);
    }
    if (dictionary.isEmpty()) {
      throw new WrongUsage("--dictionary must not be empty");
    }
    DbKey key = new DbKey(job.database(), Key.of(dictionary));
    job.requireDictionary(key);
    return areNumbers
        ? new NumberedEvents(job.limitOfNames(), totals)
        : new NamedEvents(key, job.limitOfNames(), totals, job.report());
  }

  /** What every import of text takes. */
  static final class EncodingOption {
    @Option(
        names = "--encoding",
        paramLabel = "NAME",
        description =
            "The encoding of files without a byte-order mark, such as windows-1252. Default: UTF-8.")
    private @Nullable Charset charset;

    @Nullable Charset charset() {
      return charset;
    }
  }
}
