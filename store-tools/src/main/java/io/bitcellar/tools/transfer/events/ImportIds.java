package io.bitcellar.tools.transfer.events;

import io.bitcellar.internal.events.BadValue;
import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.cli.NameText;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.transfer.BitSorter;
import io.bitcellar.tools.transfer.Import;
import io.bitcellar.tools.transfer.ImportOptions;
import io.bitcellar.tools.transfer.ImportReport;
import io.bitcellar.tools.transfer.Input;
import io.bitcellar.tools.transfer.KeyCheck;
import io.bitcellar.tools.transfer.KeyOption;
import io.bitcellar.tools.transfer.events.tables.Lines;
import io.bitcellar.tools.transfer.events.tables.TextReader;
import java.io.IOException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code bitcellar import ids} */
@Command(
    name = "ids",
    description = "Set the bits that files list, separated by commas, spaces or lines.",
    footer = "  bitcellar import ids customers.txt --key customers --dir data")
public final class ImportIds extends Subcommand {
  private static final Pattern LIKE_A_HEADER =
      Pattern.compile(
          "(?i)(\\w+[ _-])?(\\w{0,10}id|name|user|customer|login|e-?mail([ _]address)?|key)s?");
  private static final Pattern QUOTED = Pattern.compile("\"((?:[^\"]++|\"\")*+)\"");
  private static final Pattern SEPARATOR = Pattern.compile("[,;\t]");

  @Mixin private KeyOption keys;
  @Mixin private TextOptions text;
  @Mixin private ImportOptions options;
  private long ids;

  @Override
  protected void run() throws IOException {
    keys.check(options.files());
    try (Import job = new Import(spec(), options, text.skipsBadRows());
        Totals none = new Totals(Totals.Rules.NONE);
        EventSink sink = text.newSink(job, none)) {
      text.keepBadRows(job, List.of("id"));
      job.inputs().forEach(input -> read(input, job, sink));
      job.addBits(sink, sink.hash(), ids, "id", new KeyCheck.Claim(text.numbering()));
    }
  }

  private void read(Input input, Import job, EventSink sink) throws IOException {
    BitSorter.Slot key = new BitSorter.Slot(keys.keyOf(input, job.database()));
    TextReader reader = new TextReader(input, text.encoding());
    ids +=
        switch (sink) {
          case NamedEvents names -> readNames(input, reader, job.report(), names, key);
          case NumberedEvents numbers ->
              new IdListReader(input, numbers.parser(), job.report(), id -> numbers.add(key, id))
                  .read(reader);
        };
  }

  /**
   * Reads names for a dictionary, one on each line as {@code export ids} writes them, and returns
   * how many there were.
   */
  private static long readNames(
      Input input, TextReader text, ImportReport report, NamedEvents sink, BitSorter.Slot key)
      throws IOException {
    BitSorter.Slot[] keys = {key};
    long names = 0;
    for (Lines lines = new Lines(text); lines.next(); ) {
      String line = Chars.trim(lines.line());
      if (line.equals(Chars.NO_VALUE)) {
        continue;
      }
      input.requireDecoded(lines.number(), line);
      try {
        String name = nameIn(line, lines.isTooLong());
        if (lines.number() == 1 && LIKE_A_HEADER.matcher(name).matches()) {
          // Nothing tells a header from a name, so neither is assumed.
          throw input.failure(
              1,
              "%s may be a header or a name. For a header use: import events --id %s --key KEY; for a name, put an empty line above it"
                  .formatted(Chars.quote(name), Chars.quote(name)));
        }
        sink.readId(name.toCharArray(), 0, name.length());
        if (name.contains("\\x")) {
          sink.setName(NameText.parse(name));
        }
        sink.add(keys, false);
        names++;
      } catch (BadValue e) {
        report.badRow(input, lines.number(), e.getMessage(), List.of(line));
      }
    }

    if (names == 0) {
      report.note(input.name(), "it holds no ids");
    }
    return names;
  }

  private static String nameIn(String line, boolean isTooLong) throws BadValue {
    if (isTooLong) {
      throw new BadValue(Lines.TOO_LONG);
    }
    Matcher quoted = QUOTED.matcher(line);
    if (quoted.matches()) {
      return quoted.group(1).replace("\"\"", "\"");
    }
    if (SEPARATOR.matcher(line).find()) {
      throw new BadValue(
          Chars.quote(line)
              + " may be several cells, but a line holds one name; put it in double quotes, or use import events");
    }
    return line;
  }
}
