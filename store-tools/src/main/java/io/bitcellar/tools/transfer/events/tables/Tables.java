package io.bitcellar.tools.transfer.events.tables;

import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.transfer.ImportReport;
import io.bitcellar.tools.transfer.Input;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/** Chooses the reader for an input, and runs it. */
public final class Tables {
  private static final Pattern JSON_ARRAY = Pattern.compile("\\[\\s*(\\{|]$)");
  private static final Pattern JSON_OBJECT = Pattern.compile("\\{\\s*[\"}]");
  private static final Pattern JSON_AFTER_REMARK =
      Pattern.compile("((//|/\\*|#|```).*\\R\\s*){1,20}(\\[\\s*)?\\{\\s*\"");

  /** Enough to keep the reading thread busy while the caller sorts a batch of offsets. */
  private static final int BATCHES_AHEAD = 16;

  private record Batch(Rows rows, IORunnable action) {}

  private Tables() {}

  /** Opens a table, or returns null if the input has no bytes at all. */
  public static @Nullable TableReader open(
      Input input, Columns columns, Layout layout, ImportReport report) throws IOException {
    if (input.format() == Input.Format.STAGED) {
      return new StagedTable(input, columns);
    }
    refuseIf(
        layout.sheet() != null && input.format() != Input.Format.WORKBOOK,
        input,
        "no workbook",
        "--sheet");
    if (input.format() == Input.Format.STREAM) {
      TextReader text = new TextReader(input, layout.encoding());
      return text.preview().isEmpty() ? null : ofText(input, text, columns, layout, report);
    }
    refuseIf(layout.encoding() != null, input, "no text", "--encoding");
    refuseIf(layout.delimiter() != null, input, "no text", "--delimiter");
    refuseIf(layout.quoting() != Layout.Quoting.USUAL, input, "no text", "an option for quotes");
    refuseIf(
        !layout.hasHeader() && input.format() == Input.Format.PARQUET,
        input,
        "Parquet",
        "--no-header");
    return input.format() == Input.Format.PARQUET
        ? ParquetTable.open(input, columns)
        : SheetTable.open(input, columns, layout);
  }

  /**
   * Hands on a table's rows in batches, each of which lasts for its call. A second thread splits
   * the table into rows and prepares each batch's action, while this one runs the earlier actions.
   */
  public static void forEachBatch(
      TableReader table, Columns columns, Function<Rows, IORunnable> prepare) throws IOException {
    AtomicBoolean hasEnded = new AtomicBoolean();
    Function<Rows, Callable<Batch>> refill =
        rows ->
            () -> {
              rows.clear();
              // The flag is set during the read, so that nothing is read after a failure.
              if (!hasEnded.getAndSet(true)) {
                hasEnded.set(!table.fill(rows));
              }
              return new Batch(rows, prepare.apply(rows));
            };
    // A daemon, because nothing can interrupt a read from standard input.
    ExecutorService thread =
        Executors.newSingleThreadExecutor(
            Thread.ofPlatform().name("import-reader").daemon().factory());
    try {
      Queue<Future<Batch>> pending = new ArrayDeque<>();
      for (int i = 0; i < BATCHES_AHEAD; i++) {
        pending.add(thread.submit(refill.apply(new Rows(columns))));
      }
      for (Batch next = pending.remove().get();
          next.rows.size() > 0;
          next = pending.remove().get()) {
        next.action.run();
        pending.add(thread.submit(refill.apply(next.rows)));
      }
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    } catch (ExecutionException e) {
      switch (e.getCause()) {
        case IOException cause -> throw cause;
        case RuntimeException cause -> throw cause;
        case Error cause -> throw cause;
        case null, default -> throw new IllegalStateException(e);
      }
    } finally {
      thread.shutdownNow();
    }
  }

  private static TableReader ofText(
      Input input, TextReader text, Columns columns, Layout layout, ImportReport report)
      throws IOException {
    String start = Chars.trim(text.preview());
    boolean isArray = JSON_ARRAY.matcher(start).lookingAt();
    if (layout.delimiter() == null && (isArray || JSON_OBJECT.matcher(start).lookingAt())) {
      refuseIf(!layout.hasHeader(), input, "JSON", "--no-header");
      return JsonTables.open(input, text, start, columns);
    }
    if (JSON_AFTER_REMARK.matcher(start).lookingAt()) {
      throw input.failure(1, "a comment or a code fence stands before the JSON. Remove it");
    }
    List<String> top = text.preview().lines().toList();
    // The preview may end within a line.
    List<String> lines =
        text.preview().length() < TextReader.PREVIEW_CHARS || top.size() == 1
            ? top
            : top.subList(0, top.size() - 1);
    Character delimiter = layout.delimiter();
    if ((delimiter == null || delimiter == ' ') && LogTable.fits(lines, layout.hasHeader())) {
      return new LogTable(input, text, columns);
    }
    PrintedTable.Shape shape =
        delimiter == null && layout.hasHeader() ? PrintedTable.findBarred(lines, columns) : null;
    if (shape == null) {
      boolean isSpaced = delimiter != null && delimiter == ' ';
      CsvTable.Header header =
          isSpaced ? null : CsvTable.Header.find(input, text.preview(), columns, layout);
      boolean fits = header != null && columns.areAllIn(header.names());
      shape =
          isSpaced || (!fits && delimiter == null)
              ? AlignedRows.find(lines, columns, layout.hasHeader())
              : null;
      if (header != null && (shape == null || !shape.isLikelierThan(header.names(), columns))) {
        return new CsvTable(input, text, header, columns, layout.quoting(), report);
      }
    }
    if (shape == null) {
      throw input.failure(CsvTable.Header.NO_TABLE);
    }
    return new PrintedTable(input, text, shape, columns);
  }

  private static void refuseIf(boolean isMisplaced, Input input, String what, String option) {
    if (isMisplaced) {
      throw input.failure("it is " + what + ", so " + option + " does not apply to it");
    }
  }
}
