package io.bitcellar.internal.events;

import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * How the files of one run, and of one dataset, write their dates and amounts. The first value that
 * shows a convention decides it for all.
 */
public final class Conventions {
  /**
   * A convention, and what showed it.
   *
   * @param input the name of that file, or empty for a dataset's earlier files
   * @param evidence a clause for a message
   */
  record Inferred<T>(T value, String input, String evidence) {
    /** Returns the evidence, as a message about some input tells it. */
    String tellFor(EventSource other) {
      return input.isEmpty() || input.equals(other.name()) ? evidence : evidence + " of " + input;
    }
  }

  private static final String ORDER = "--date-order";
  private static final String MARK = "--decimal-mark";

  @Nullable Inferred<DateOrder> order;
  @Nullable Inferred<DecimalMark> mark;

  /** The sign or code that the amounts are written with, or empty. */
  String currency = "";

  /** Starts from what {@link #asOptions} gave for a dataset's earlier files. */
  public Conventions(Map<String, String> earlier) {
    String evidence = "the dataset's earlier files";
    if (earlier.containsKey(ORDER)) {
      order =
          new Inferred<>(
              DateOrder.valueOf(earlier.get(ORDER).toUpperCase(Locale.ROOT)), "", evidence);
    }
    if (earlier.containsKey(MARK)) {
      mark =
          new Inferred<>(
              DecimalMark.valueOf(earlier.get(MARK).toUpperCase(Locale.ROOT)), "", evidence);
    }
  }

  public boolean hasOrder() {
    return order != null;
  }

  public boolean hasMark() {
    return mark != null;
  }

  /** Forgets what has been inferred, but for what others have. */
  void resetTo(Conventions earlier) {
    order = earlier.order;
    mark = earlier.mark;
    currency = earlier.currency;
  }

  /** Returns what has been inferred, as the options that would say so. */
  public Map<String, String> asOptions() {
    Map<String, String> options = new TreeMap<>();
    if (order != null) {
      options.put(ORDER, order.value.name().toLowerCase(Locale.ROOT));
    }
    if (mark != null) {
      options.put(MARK, mark.value.name().toLowerCase(Locale.ROOT));
    }
    return options;
  }

  /** Which of day and month comes first in a date such as 01/02/2026. */
  public enum DateOrder {
    DMY,
    MDY;

    String inWords() {
      return this == DMY ? "day first" : "month first";
    }
  }

  /** What stands before the decimals of an amount. The other one may group thousands. */
  public enum DecimalMark {
    POINT,
    COMMA;

    static DecimalMark of(char mark) {
      return mark == '.' ? POINT : COMMA;
    }

    char symbol() {
      return this == POINT ? '.' : ',';
    }

    DecimalMark other() {
      return this == POINT ? COMMA : POINT;
    }
  }
}
