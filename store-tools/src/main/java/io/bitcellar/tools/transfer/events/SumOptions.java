package io.bitcellar.tools.transfer.events;

import io.bitcellar.internal.events.Conventions.DecimalMark;
import io.bitcellar.internal.events.EventFormat;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * The options of {@code import events} that total a column of amounts. {@link EventFormat} reads
 * most of them.
 */
final class SumOptions {
  @Option(
      names = "--sum",
      paramLabel = "COLUMN",
      description = "The column of amounts to total for each id.")
  @Nullable String column;

  @Option(
      names = "--into",
      paramLabel = "TEMPLATE",
      description = "The key of the totals, written as for --key. Repeat it for more keys.")
  List<String> into = new ArrayList<>();

  @Option(
      names = "--decimals",
      paramLabel = "N",
      description = "How many decimals the totals have. Default: as many as the amounts.")
  @Nullable Integer decimals;

  @Option(
      names = "--decimal-mark",
      paramLabel = "point|comma",
      description = "How to read 1,234. Default: as the file's other amounts show.")
  @Nullable DecimalMark mark;

  @Option(
      names = "--event-id",
      paramLabel = "COLUMN",
      description =
          "The column that says which rows are one event. Default: their user, time, amount and keys do.")
  @Nullable String eventId;

  @Option(
      names = "--one-currency",
      description = "The amounts have one currency, whatever a column of currencies says.")
  boolean isOneCurrency;

  @Option(
      names = "--add",
      description =
          "Add all amounts to the totals. Default: only those of events that are not known.")
  private boolean adds;

  @Option(
      names = "--replace",
      description = "Set the totals of these files' ids to what these files add up to.")
  private boolean replaces;

  Totals.Mode mode() {
    return adds ? Totals.Mode.ADDS_ALL : replaces ? Totals.Mode.REPLACES : Totals.Mode.ADDS_NEW;
  }
}
