package io.bitcellar.tools.transfer.events;

/** Which of day and month comes first in a date such as 01/02/2026. */
public enum DateOrder {
  DMY,
  MDY;

  String inWords() {
    return this == DMY ? "day first" : "month first";
  }
}
