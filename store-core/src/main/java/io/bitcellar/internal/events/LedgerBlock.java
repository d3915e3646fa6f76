package io.bitcellar.internal.events;

import io.bitcellar.BitcellarException;
import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.util.List;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The head of some events in the ledger, which is how a store knows the amounts that it has
 * counted. The catalog's entries {@code events:DAY}, of imports, and {@code tracked:DAY}, of
 * BIT.TRACK, are rows of blocks. A head has the components of this record in their order, as
 * big-endian integers of 4 bytes. After it, a block has 15 bytes for each event, all of them salted
 * hashes:
 *
 * <ul>
 *   <li>8, its <em>identity</em>: its id or, without one, its user, time, amount and keys' cells
 *   <li>4, its <em>occasion</em>: its user and time
 *   <li>3, its <em>payment</em>: its user and amount
 * </ul>
 *
 * @param batch numbers the events of one import, or of an {@link OpenBatch}, that went into the
 *     same of its templates
 * @param run the hash of that import's run, which all shards of a group share; for BIT.TRACK, the
 *     batch
 * @param dataset the hash of that import's dataset
 * @param scheme the hash of the columns that the identities cover. Only those of one scheme compare
 * @param firstSecond with {@code lastSecond}: the span of the events, within the day
 * @param count how many events follow, or {@link #DROPPED}
 * @param templates for events with ids, the hashes of the templates that they went into, after
 *     their count
 */
public record LedgerBlock(
    int batch,
    int run,
    int dataset,
    int scheme,
    int firstSecond,
    int lastSecond,
    int count,
    List<Integer> templates) {
  /** The length of a head without its templates. */
  private static final int BYTES = 8 * Integer.BYTES;

  /** The length of a head with the most templates. */
  public static final int MAX_HEAD_BYTES = BYTES + Integer.BYTES * EventFormat.MAX_TEMPLATES;

  /** The length of an event. */
  public static final int EVENT_BYTES = 15;

  /**
   * An event with an id is also looked for so many days from its own, as a retry may have a later
   * time.
   */
  public static final int EVENT_ID_REACH_DAYS = 31;

  /** The most events in a block. */
  public static final int MAX_EVENTS = 4096;

  /** The count of a block whose events a drop has removed. */
  public static final int DROPPED = -1;

  /** The day of events that have no time. */
  public static final int NO_DAY = Integer.MIN_VALUE;

  private static final Pattern ENTRY = Pattern.compile("(?:events|tracked):(.*)");

  /** Hears of a block. */
  @FunctionalInterface
  public interface Visitor {
    /** Takes the block's head and its events. */
    void visit(LedgerBlock block, ByteBuffer events);
  }

  /** Returns the name of the entry with a day's imported events. */
  public static String importedOn(int day) {
    return "events:" + nameOf(day);
  }

  /** Returns the name of the entry with a day's tracked events. */
  public static String trackedOn(int day) {
    return "tracked:" + nameOf(day);
  }

  /** Returns the day of one of these entries, and nothing for any other. */
  public static OptionalInt dayOf(String entry) {
    Matcher name = ENTRY.matcher(entry);
    return !name.matches()
        ? OptionalInt.empty()
        : OptionalInt.of(
            name.group(1).equals(nameOf(NO_DAY))
                ? NO_DAY
                : (int) LocalDate.parse(name.group(1)).toEpochDay());
  }

  /** Reads an entry's blocks. */
  public static void forEach(CatalogReader catalog, String entry, Visitor visitor) {
    long offsetBytes = 0;
    for (byte[] piece = catalog.read(entry, 0);
        piece.length > 0;
        piece = catalog.read(entry, offsetBytes)) {
      offsetBytes += forEachIn(piece, visitor);
    }
  }

  /**
   * Reads the whole blocks at the start of some bytes, of which there must be one. Returns where
   * they end.
   */
  public static int forEachIn(byte[] bytes, Visitor visitor) {
    ByteBuffer in = ByteBuffer.wrap(bytes);
    while (in.remaining() >= BYTES) {
      int count = Math.max(0, in.getInt(in.position() + BYTES - 2 * Integer.BYTES));
      int templateCount = in.getInt(in.position() + BYTES - Integer.BYTES);
      if (in.remaining()
          < BYTES + (long) Integer.BYTES * templateCount + (long) EVENT_BYTES * count) {
        break;
      }
      LedgerBlock block = readHead(in);
      visitor.visit(block, in.slice(in.position(), EVENT_BYTES * count));
      in.position(in.position() + EVENT_BYTES * count);
    }
    if (in.position() == 0) {
      throw new BitcellarException(
          BitcellarException.Kind.INVALID, "the catalog's record of events is malformed");
    }
    return in.position();
  }

  /** Reads a block's head. */
  public static LedgerBlock readHead(ByteBuffer in) {
    return new LedgerBlock(
        in.getInt(),
        in.getInt(),
        in.getInt(),
        in.getInt(),
        in.getInt(),
        in.getInt(),
        in.getInt(),
        readInts(in));
  }

  /** Returns the length of this head. */
  public int headBytes() {
    return BYTES + Integer.BYTES * templates.size();
  }

  /** Returns this head, followed by the remaining bytes of its events. */
  public byte[] encode(ByteBuffer events) {
    ByteBuffer bytes = ByteBuffer.allocate(headBytes() + events.remaining());
    IntStream.of(batch, run, dataset, scheme, firstSecond, lastSecond, count, templates.size())
        .forEach(bytes::putInt);
    templates.forEach(bytes::putInt);
    return bytes.put(events).array();
  }

  /** Returns this head with one more event, at a second of the day. */
  public LedgerBlock with(int second) {
    return new LedgerBlock(
        batch,
        run,
        dataset,
        scheme,
        Math.min(firstSecond, second),
        Math.max(lastSecond, second),
        count + 1,
        templates);
  }

  private static List<Integer> readInts(ByteBuffer in) {
    int count = in.getInt();
    return Stream.generate(in::getInt).limit(count).toList();
  }

  private static String nameOf(int day) {
    return day == NO_DAY ? "timeless" : LocalDate.ofEpochDay(day).toString();
  }
}
