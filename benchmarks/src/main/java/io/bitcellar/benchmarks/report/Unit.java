package io.bitcellar.benchmarks.report;

import java.math.BigDecimal;
import java.math.MathContext;

/** How a cost is shown. Every figure is kept as a cost, so that less is always better. */
public enum Unit {
  /** Seconds, shown as a time. */
  SECONDS,
  /** Seconds per command, id or event, shown as a rate. */
  SECONDS_PER_ITEM,
  /** Seconds per byte, shown as a rate. */
  SECONDS_PER_BYTE,
  /** Bytes of memory. */
  BYTES,
  /** Bytes per command. */
  BYTES_EACH;

  private static final MathContext THREE_DIGITS = new MathContext(3);

  /** Shows one cost. */
  public String format(double cost) {
    return digits(scaled(cost, cost)) + " " + suffix(cost);
  }

  /** Shows two costs as a range, in the unit that {@code median} is shown in. */
  String formatRange(double median, double least, double most) {
    double a = scaled(least, median);
    double b = scaled(most, median);
    return digits(Math.min(a, b)) + "–" + digits(Math.max(a, b));
  }

  private double scaled(double cost, double median) {
    return switch (this) {
      case SECONDS -> cost * (median < 1e-3 ? 1e6 : median < 1 ? 1e3 : 1);
      case SECONDS_PER_ITEM -> 1 / cost / (median <= 1e-6 ? 1e6 : 1e3);
      case SECONDS_PER_BYTE -> 1 / cost / 1e9;
      case BYTES -> cost / (1 << 20);
      case BYTES_EACH -> cost;
    };
  }

  private String suffix(double median) {
    return switch (this) {
      case SECONDS -> median < 1e-3 ? "µs" : median < 1 ? "ms" : "s";
      case SECONDS_PER_ITEM -> median <= 1e-6 ? "M/s" : "k/s";
      case SECONDS_PER_BYTE -> "GB/s";
      case BYTES -> "MiB";
      case BYTES_EACH -> "B";
    };
  }

  /** Rounds to three significant digits. */
  static String digits(double number) {
    return BigDecimal.valueOf(number).round(THREE_DIGITS).stripTrailingZeros().toPlainString();
  }
}
