package io.bitcellar.tools.transfer.events;

/** What a time that is only a number counts. */
public enum EpochUnit {
  SECONDS(1),
  MILLIS(1_000),
  MICROS(1_000_000),
  NANOS(1_000_000_000),
  /** A spreadsheet's days since 30 December 1899, on the local calendar. */
  EXCEL(0);

  final long perSecond;

  EpochUnit(long perSecond) {
    this.perSecond = perSecond;
  }
}
