package io.bitcellar.internal.events;

import io.bitcellar.BitcellarException;
import io.bitcellar.Key;
import io.bitcellar.internal.keys.Note;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * What imports know of one key, from its {@link Note}. The note's details hold, as {@link
 * DataOutputStream} writes them:
 *
 * <ul>
 *   <li>the dataset, as UTF. It is left out if it is empty and nothing follows
 *   <li>for a column, its {@link Counted}: the ledger (8 bytes), the first batch (4), the length of
 *       the set of batches (4) and its bytes, the time (8), and the clock and the currency as UTF
 * </ul>
 *
 * @param numbering the dictionary of its ids, {@link Note#PLAIN_IDS}, or null if that is not known
 * @param zone the calendar of the date in its name, or empty
 * @param dataset the one that last wrote it, or empty
 * @param counted null unless it is a column that an import or BIT.TRACK has written
 */
public record KeyNote(
    @Nullable Key numbering, String zone, String dataset, @Nullable Counted counted) {
  /** Says nothing. */
  public static final KeyNote EMPTY = new KeyNote(null, "", "", null);

  /**
   * Which events a column has counted.
   *
   * @param ledger the salt of the ledger that has them
   * @param firstBatch with {@code batches}, which count from it: their batches in that ledger
   * @param sinceSeconds events before this local time may be among numbers that no ledger knows
   * @param clock the zone of their times, or empty if they had none
   * @param currency theirs, in lower case, or empty
   */
  public record Counted(
      long ledger,
      int firstBatch,
      BitSet batches,
      long sinceSeconds,
      String clock,
      String currency) {
    /** That of a column which has yet to be made. */
    public static Counted nothing() {
      return new Counted(0, Integer.MAX_VALUE, new BitSet(), Amount.NO_TIME, "", "");
    }

    /**
     * Returns whether the column must not count an event again that a batch has. That is also so if
     * it went into another column of the same template, as a retry after midnight would. With the
     * same time, a column that is newer than the event may instead be one that is being rebuilt.
     */
    public boolean knows(int batch, boolean wentIntoSameTemplate, boolean hasSameTime) {
      return has(batch) || (wentIntoSameTemplate && (!hasSameTime || firstBatch <= batch));
    }

    /** Returns whether the column has counted the events of a batch. */
    public boolean has(int batch) {
      return batch >= firstBatch && batches.get(batch - firstBatch);
    }
  }

  public static KeyNote of(Note note) {
    try (DataInputStream in = new DataInputStream(new ByteArrayInputStream(note.details()))) {
      String dataset = in.available() == 0 ? "" : in.readUTF();
      Counted counted = null;
      if (in.available() > 0) {
        counted =
            new Counted(
                in.readLong(),
                in.readInt(),
                BitSet.valueOf(in.readNBytes(in.readInt())),
                in.readLong(),
                in.readUTF(),
                in.readUTF());
      }
      return new KeyNote(note.numbering(), note.zone(), dataset, counted);
    } catch (IOException e) {
      throw new BitcellarException(
          BitcellarException.Kind.INVALID, "a key has a note that this program did not write", e);
    }
  }

  public Note toNote() {
    ByteArrayOutputStream details = new ByteArrayOutputStream();
    try (DataOutputStream out = new DataOutputStream(details)) {
      if (!dataset.isEmpty() || counted != null) {
        out.writeUTF(dataset);
      }
      if (counted != null) {
        byte[] batches = counted.batches.toByteArray();
        out.writeLong(counted.ledger);
        out.writeInt(counted.firstBatch);
        out.writeInt(batches.length);
        out.write(batches);
        out.writeLong(counted.sinceSeconds);
        out.writeUTF(counted.clock);
        out.writeUTF(counted.currency);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new Note(numbering, zone, details.toByteArray(), false);
  }

  /** Returns this note with all that a later one says in place of its own. */
  public KeyNote updatedBy(KeyNote later) {
    return new KeyNote(
        later.numbering != null ? later.numbering : numbering,
        later.zone.isEmpty() ? zone : later.zone,
        later.dataset.isEmpty() ? dataset : later.dataset,
        later.counted != null ? later.counted : counted);
  }
}
