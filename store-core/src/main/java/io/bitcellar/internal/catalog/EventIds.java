package io.bitcellar.internal.catalog;

import io.bitcellar.IdDictionary;
import io.bitcellar.Key;
import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.Hashes;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.LedgerBlock;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.nio.LongBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * An index of the ledger's event ids, so that BIT.TRACK finds a retry without reading days of
 * events. It is made from the ledger when it is first needed, and catches up after an import. So a
 * store that only imports has none.
 *
 * <p>For each span of 32 days, it has these keys in the catalog:
 *
 * <ul>
 *   <li>{@code ids:N}: a dictionary of the events' identities, each mixed with how often it has
 *       come before
 *   <li>{@code spots:N}: by its id in that dictionary, where each event is in the ledger, in 8
 *       bytes: the place of its entry's mark (6 bits), its block's offset (46) and its number there
 *       (12)
 *   <li>{@code indexed:N}: for each day, how many bytes it has read of the imported and of the
 *       tracked events, in 8 bytes each
 *   <li>{@code forgotten:N}: the day and the batch of each dropped block, in 4 bytes each
 * </ul>
 *
 * <p>All methods but {@link #catchUp} run inside a transaction.
 */
final class EventIds {
  private static final int SPAN_DAYS = 32;
  private static final int NUMBER_BITS = 12;
  private static final int PLACE_SHIFT = 58;

  /**
   * An id comes again with {@code --add}, or for other columns. So many in one span are indexed.
   */
  private static final int MAX_REPEATS = 256;

  /** Enough for the longest block. */
  private static final int STEP_BYTES = 64 << 10;

  /** The mark of a day's tracked events once all are read, as each further one is added at once. */
  private static final long ALL = Long.MAX_VALUE;

  /** A span so far back is out of the reach of a new one's events. */
  private static final int KEPT_SPANS = 4;

  /** An event of the ledger, with the head of its block. */
  record Earlier(LedgerBlock block, Amount.Fingerprint event) {}

  private final Catalog catalog;

  /** The spans that have been found complete since the catalog last changed. */
  private final Set<Integer> complete = new HashSet<>();

  EventIds(Catalog catalog) {
    this.catalog = catalog;
  }

  /** Returns the events with the same id within reach of a day. It may have to wait. */
  List<Earlier> withIdOf(int day, Amount.Fingerprint event) {
    int reach = day == LedgerBlock.NO_DAY ? 0 : LedgerBlock.EVENT_ID_REACH_DAYS;
    List<Earlier> found = new ArrayList<>();
    for (int span = spanOf(day - reach); span <= spanOf(day + reach); span++) {
      needComplete(span);
      IdDictionary dictionary = catalog.hidden.dictionary(key("ids", span));
      for (int repeat = 0; ; repeat++) {
        long id = dictionary.ids(List.of(nameOf(event, repeat)))[0];
        if (id == IdDictionary.NO_ID) {
          break;
        }
        found.add(read(span, id));
      }
    }
    return found;
  }

  /**
   * Returns whether a drop has removed events of a day that a column has counted. It may have to
   * wait.
   */
  boolean wasDropped(int day, KeyNote.Counted column) {
    needComplete(spanOf(day));
    byte[] blocks = catalog.hidden.get(key("forgotten", spanOf(day)));
    IntBuffer pairs = ByteBuffer.wrap(blocks == null ? new byte[0] : blocks).asIntBuffer();
    return IntStream.range(0, pairs.capacity() / 2)
        .anyMatch(i -> pairs.get(2 * i) == day && column.has(pairs.get(2 * i + 1)));
  }

  /**
   * Adds a tracked event, which is the last of the block that starts at an offset of its day's
   * entry.
   */
  void addTracked(int day, long offsetBytes, LedgerBlock block, Amount.Fingerprint event) {
    int place = 2 * Math.floorMod(day, SPAN_DAYS) + 1;
    add(spanOf(day), spotOf(place, offsetBytes) + block.count() - 1, List.of(event));
  }

  /** Hears that the catalog has changed. */
  void checkAgain() {
    complete.clear();
  }

  /** Hears that an undo or a drop has taken events out of a day. */
  void discard(int day) {
    discardSpan(spanOf(day));
  }

  private void needComplete(int span) {
    if (complete.contains(span)) {
      return;
    }
    if (firstBehind(span, marksOf(span)) >= 0) {
      catalog.tracking().runFirst(purposeOf(span), () -> catchUp(span));
    }
    complete.add(span);
    catalog.catalogs.keyspace.onRollback(this::checkAgain);
  }

  /** This is a long call. */
  private void catchUp(int span) {
    while (catalog.transact(() -> indexSome(span))) {}
  }

  /** Returns whether there may be more. */
  private boolean indexSome(int span) {
    LongBuffer marks = marksOf(span);
    int place = firstBehind(span, marks);
    if (place < 0) {
      return false;
    }
    if (!catalog.hidden.exists(key("indexed", span))) {
      discardSpan(span - KEPT_SPANS);
      catalog.tracking().expectAgain(purposeOf(span - KEPT_SPANS));
    }
    byte[] piece = catalog.read(entryAt(span, place), marks.get(place), STEP_BYTES);
    long[] mark = {piece.length == 0 ? ALL : marks.get(place)};
    if (piece.length > 0) {
      LedgerBlock.forEachIn(
          piece,
          (block, events) -> {
            index(span, place, mark[0], block, events);
            mark[0] += block.headBytes() + events.capacity();
          });
    }
    catalog.hidden.write(
        key("indexed", span),
        (long) Long.BYTES * place,
        ByteBuffer.allocate(Long.BYTES).putLong(mark[0]).array());
    return true;
  }

  private void index(int span, int place, long offsetBytes, LedgerBlock block, ByteBuffer events) {
    if (block.count() == LedgerBlock.DROPPED) {
      catalog.hidden.append(
          key("forgotten", span),
          ByteBuffer.allocate(2 * Integer.BYTES)
              .putInt(dayAt(span, place))
              .putInt(block.batch())
              .array());
    } else if (!block.templates().isEmpty()) {
      add(
          span,
          spotOf(place, offsetBytes),
          Stream.generate(() -> Amount.Fingerprint.read(events)).limit(block.count()).toList());
    }
  }

  /** Adds events that follow each other in one block. */
  private void add(int span, long firstSpot, List<Amount.Fingerprint> events) {
    IdDictionary dictionary = catalog.hidden.dictionary(key("ids", span));
    List<Integer> left = IntStream.range(0, events.size()).boxed().toList();
    for (int round = 0; round < MAX_REPEATS && !left.isEmpty(); round++) {
      int repeat = round;
      long firstId = dictionary.nextId();
      long[] ids =
          dictionary.assign(left.stream().map(i -> nameOf(events.get(i), repeat)).toList());
      ByteBuffer spots = ByteBuffer.allocate(Long.BYTES * (int) (dictionary.nextId() - firstId));
      List<Integer> repeated = new ArrayList<>();
      for (int i = 0; i < ids.length; i++) {
        if (ids[i] >= firstId) {
          spots.putLong(Long.BYTES * (int) (ids[i] - firstId), firstSpot + left.get(i));
        } else {
          repeated.add(left.get(i));
        }
      }
      catalog.hidden.write(key("spots", span), Long.BYTES * firstId, spots.array());
      left = repeated;
    }
  }

  private Earlier read(int span, long id) {
    long spot =
        ByteBuffer.wrap(catalog.read(key("spots", span), Long.BYTES * id, Long.BYTES)).getLong();
    Key entry = entryAt(span, (int) (spot >>> PLACE_SHIFT));
    long offsetBytes = (spot & ((1L << PLACE_SHIFT) - 1)) >>> NUMBER_BITS;
    LedgerBlock block =
        LedgerBlock.readHead(
            ByteBuffer.wrap(catalog.read(entry, offsetBytes, LedgerBlock.MAX_HEAD_BYTES)));
    long eventAt =
        offsetBytes
            + block.headBytes()
            + LedgerBlock.EVENT_BYTES * (spot & ((1 << NUMBER_BITS) - 1));
    return new Earlier(
        block,
        Amount.Fingerprint.read(
            ByteBuffer.wrap(catalog.read(entry, eventAt, LedgerBlock.EVENT_BYTES))));
  }

  private static long spotOf(int place, long offsetBytes) {
    return (long) place << PLACE_SHIFT | offsetBytes << NUMBER_BITS;
  }

  /** Returns the place of the first mark that is behind its entry, or -1. */
  private int firstBehind(int span, LongBuffer marks) {
    return IntStream.range(0, span == spanOf(LedgerBlock.NO_DAY) ? 2 : marks.capacity())
        .filter(
            place ->
                marks.get(place)
                    < (isTracked(place) ? ALL : catalog.hidden.lengthBytes(entryAt(span, place))))
        .findFirst()
        .orElse(-1);
  }

  private LongBuffer marksOf(int span) {
    int lengthBytes = 2 * SPAN_DAYS * Long.BYTES;
    return ByteBuffer.wrap(
            Arrays.copyOf(catalog.read(key("indexed", span), 0, lengthBytes), lengthBytes))
        .asLongBuffer();
  }

  private void discardSpan(int span) {
    complete.remove(span);
    Stream.of("indexed", "ids", "spots", "forgotten")
        .forEach(part -> catalog.hidden.delete(key(part, span)));
  }

  private List<Object> purposeOf(int span) {
    return List.of(span, catalog.version());
  }

  private static Key entryAt(int span, int place) {
    int day = dayAt(span, place);
    return Catalog.entryKey(
        isTracked(place) ? LedgerBlock.trackedOn(day) : LedgerBlock.importedOn(day));
  }

  private static boolean isTracked(int place) {
    return place % 2 == 1;
  }

  private static int dayAt(int span, int place) {
    return span * SPAN_DAYS + place / 2;
  }

  private static int spanOf(int day) {
    return Math.floorDiv(day, SPAN_DAYS);
  }

  private static byte[] nameOf(Amount.Fingerprint event, int repeat) {
    return ByteBuffer.allocate(Long.BYTES).putLong(Hashes.mix(event.identity(), repeat)).array();
  }

  private static Key key(String part, int span) {
    return Key.of(part + ":" + span);
  }
}
