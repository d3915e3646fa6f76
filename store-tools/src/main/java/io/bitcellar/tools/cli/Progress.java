package io.bitcellar.tools.cli;

import me.tongfei.progressbar.ConsoleProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;

/** A progress bar on standard error if that is a terminal, and otherwise nothing. */
public final class Progress implements AutoCloseable {
  /** The total of work whose size is not known. */
  public static final long UNKNOWN = -1;

  private static final int WIDTH_COLUMNS = 79;
  private static final int REDRAW_MILLIS = 200;

  private final @Nullable ProgressBar bar;

  private Progress(String task, long total, String unit, long unitSize) {
    bar =
        Terminal.showsProgress()
            ? new ProgressBarBuilder()
                .setTaskName(Text.printable(task))
                .setInitialMax(total)
                .setUnit(unit, unitSize)
                .setStyle(ProgressBarStyle.ASCII)
                .setUpdateIntervalMillis(REDRAW_MILLIS)
                .setConsumer(new ConsoleProgressBarConsumer(System.err, WIDTH_COLUMNS))
                .build()
            : null;
  }

  /** Starts a bar that measures bytes. */
  public static Progress ofBytes(String task, long totalBytes) {
    return new Progress(task, totalBytes, " MiB", 1 << 20);
  }

  /** Starts a bar that counts things, such as keys. */
  public static Progress ofCount(String task, long total) {
    return new Progress(task, total, "", 1);
  }

  /** Adds to the work done. */
  public void add(long amount) {
    if (bar != null) {
      bar.stepBy(amount);
    }
  }

  /** Sets the work done, and its total. */
  public void set(long done, long total) {
    if (bar != null) {
      bar.maxHint(total).stepTo(done);
    }
  }

  @Override
  public void close() {
    if (bar != null) {
      bar.close();
    }
  }
}
