package io.bitcellar.internal.events;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Key;
import java.text.Normalizer;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Finds the key of a row without building it, if a recent row had the same one.
 *
 * @param <S> what its user keeps for a key
 */
public final class RecentKeys<S> {

  private static final int ENTRY_OVERHEAD_BYTES = 200;
  private static final int MAX_EARLIER_KEYS = 64;

  /** All that a key depends on: a step of time, and cells, each followed by its length. */
  private static final class Parts {
    long step;
    char[] cells = new char[0];
    int length;

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Parts that
          && step == that.step
          && Arrays.equals(cells, 0, length, that.cells, 0, that.length);
    }

    @Override
    public int hashCode() {
      int hash = (int) step;
      for (int i = 0; i < length; i++) {
        hash = hash * 1_000_003 + cells[i];
      }
      return hash;
    }
  }

  private final @Nullable String emptyText;
  private final boolean usesTime;
  private final int maxBytes;
  private final KeyTemplate template;
  private final List<String> columns;
  private final int stepSeconds;
  private final int firstCell;
  private final Function<Key, S> slotOfKey;
  private final Set<Key> earlierKeys = new HashSet<>();
  private final Map<Parts, S> slots = new HashMap<>();
  private final Parts probe = new Parts();
  private int usedBytes;

  /** Creates a cache for rows that hold the template's columns from {@code firstCell} on. */
  RecentKeys(
      KeyTemplate template,
      int firstCell,
      @Nullable String emptyText,
      int maxBytes,
      Function<Key, S> slotOfKey) {
    this.emptyText = emptyText;
    this.usesTime = template.usesTime();
    this.maxBytes = maxBytes;
    this.template = template;
    this.columns = template.columns();
    this.stepSeconds = template.stepSeconds();
    this.firstCell = firstCell;
    this.slotOfKey = slotOfKey;
  }

  public S slotOf(CellRows rows, int row, long time) throws BadValue {
    long localSeconds = usesTime ? time : 0;
    probe.step = Math.floorDiv(localSeconds, stepSeconds);
    probe.length = 0;
    for (int cell = firstCell; cell < firstCell + columns.size(); cell++) {
      int length = rows.end(row, cell) - rows.start(row, cell);
      if (probe.length + length >= probe.cells.length) {
        probe.cells = Arrays.copyOf(probe.cells, 2 * (probe.length + length + 1));
      }
      System.arraycopy(rows.text(), rows.start(row, cell), probe.cells, probe.length, length);
      probe.length += length;
      probe.cells[probe.length++] = (char) length;
    }
    S slot = slots.get(probe);
    return slot == null ? remember(keyOf(rows, row, localSeconds)) : slot;
  }

  private byte[] keyOf(CellRows rows, int row, long localSeconds) throws BadValue {
    List<String> cells = new ArrayList<>();
    for (String column : columns) {
      String cell = rows.cell(row, firstCell + cells.size());
      if (cell.isEmpty()) {
        if (emptyText == null) {
          throw new BadValue(
              "the column "
                  + Chars.quote(column)
                  + ", which the key needs, is empty; --empty-as fills it");
        }
        cell = emptyText;
      }
      if (Chars.isGarbled(cell)) {
        throw new BadValue(Chars.quote(cell) + " " + Chars.GARBLED);
      }
      // An accent may be saved with its letter or after it, and must give the same key.
      cells.add(Normalizer.normalize(cell, Normalizer.Form.NFC));
    }
    LocalDateTime time = LocalDateTime.ofEpochSecond(localSeconds, 0, ZoneOffset.UTC);
    byte[] key = template.render(time, cells).getBytes(UTF_8);
    if (key.length > Key.MAX_BYTES) {
      throw new BadValue("its key would be longer than " + Chars.count(Key.MAX_BYTES, "byte"));
    }
    if (usesTime && earlierKeys.size() < MAX_EARLIER_KEYS) {
      LocalDateTime before = template.unit().orElseThrow().at(time).plus(-1).start();
      byte[] earlier = template.render(before, cells).getBytes(UTF_8);
      earlierKeys.add(Key.of(earlier, 0, Math.min(earlier.length, Key.MAX_BYTES)));
    }
    return key;
  }

  /** Returns, for the first few keys, those of the period before. */
  public Set<Key> earlierKeys() {
    return earlierKeys;
  }

  public void clear() {
    slots.clear();
    usedBytes = 0;
  }

  private S remember(byte[] key) {
    if (usedBytes > maxBytes) {
      clear();
    }
    usedBytes += key.length + probe.length * Character.BYTES + ENTRY_OVERHEAD_BYTES;
    Parts parts = new Parts();
    parts.step = probe.step;
    parts.cells = Arrays.copyOf(probe.cells, probe.length);
    parts.length = probe.length;
    S slot = slotOfKey.apply(Key.of(key));
    slots.put(parts, slot);
    return slot;
  }
}
