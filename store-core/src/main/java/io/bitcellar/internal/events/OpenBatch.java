package io.bitcellar.internal.events;

import io.bitcellar.Key;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A batch of the ledger that goes on over many small writes, such as BIT.TRACK's or a stream's.
 * With a batch for each write, a column's note would soon outgrow its limit.
 *
 * <p>A column that has a batch must have counted all its events that belong there. So the batch
 * ends when a column comes that is newer than it, unless it has had no event for a column of that
 * name.
 */
public final class OpenBatch {
  private static final int MAX_COLUMNS = 16_384;

  /** The hashes of the names of its columns. Two that are equal only end the batch early. */
  private final Set<Integer> columns = new HashSet<>();

  private long salt;
  private int number;

  /** Returns whether its events may go into a column, which has counted these or none. */
  public boolean takes(long ledger, Key column, KeyNote.@Nullable Counted counted) {
    return number != 0
        && ledger == salt
        && columns.size() < MAX_COLUMNS
        && ((counted != null && counted.ledger() == salt)
            ? counted.firstBatch() <= number
            : !columns.contains(column.hashCode()));
  }

  /** Goes on as a new batch or, given 0, as none. */
  public void restart(long ledger, int newNumber) {
    salt = ledger;
    number = newNumber;
    columns.clear();
  }

  /** Hears that it has events for a column. */
  public void add(Key column) {
    columns.add(column.hashCode());
  }

  public int number() {
    return number;
  }
}
