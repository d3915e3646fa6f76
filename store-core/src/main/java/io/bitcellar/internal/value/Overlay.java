package io.bitcellar.internal.value;

import io.bitcellar.internal.table.FlippedTable;
import io.bitcellar.internal.table.Flips;
import io.bitcellar.internal.table.Table;
import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/** The contents of a flipped page: another page, which it has a hold on, and the flips. */
final class Overlay {
  final Page base;
  final Flips flips;

  /** Weak, because no budget counts it. It spares the slices of a scan making one each. */
  private @Nullable WeakReference<FlippedTable> view;

  Overlay(Page base, Flips flips) {
    this.base = base;
    this.flips = flips;
  }

  synchronized FlippedTable table() {
    Table below = base.table();
    FlippedTable table = view == null ? null : view.get();
    if (table == null || !table.base().equals(below)) {
      table = new FlippedTable(below, flips);
      view = new WeakReference<>(table);
    }
    return table;
  }

  /** Only for the page's sole holder. */
  void flip(long offsetBits, boolean newBit) {
    flips.add(offsetBits, newBit);
    if (view != null) {
      view = null;
    }
  }
}
