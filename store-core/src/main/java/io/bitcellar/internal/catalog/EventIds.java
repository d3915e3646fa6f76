package io.bitcellar.internal.catalog;

import io.bitcellar.IdDictionary;
import io.bitcellar.Key;
import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.Hashes;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.LedgerBlock;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.nio.LongBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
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
 *   <li>{@code ids:N}: a dictionary of the events' identities, each mixed with its scheme and, in
 *       turn, with each template that it went into
 *   <li>{@code payments:N}: the 3 bytes of each event's payment, by its id in that dictionary
 *   <li>{@code indexed:N}: for each day, how many bytes it has read of the imported and of the
 *       tracked events, in 8 bytes each
 *   <li>{@code forgotten:N}: the day and the batch of each dropped block, in 4 bytes each
 * </ul>
 *
 * <p>All methods but {@link #catchUp} run inside a transaction.
 */
final class EventIds {
  private static final int SPAN_DAYS = 32;
  private static final int PAYMENT_BYTES = 3;

  /** Enough for the longest block. */
  private static final int STEP_BYTES = 64 << 10;

  /** The mark of a day's tracked events once all are read, as each further one is added at once. */
  private static final long ALL = Long.MAX_VALUE;

  /** A span so far back is out of the reach of a new one's events. */
  private static final int KEPT_SPANS = 4;

  private final Catalog catalog;

  /** The spans that have been found complete since the catalog last changed. */
  private final Set<Integer> complete = new HashSet<>();

  EventIds(Catalog catalog) {
    this.catalog = catalog;
  }

  /**
   * Returns the payment of the event with the same id that a template has taken within reach of a
   * day, if there is one. It may have to wait.
   */
  OptionalInt paymentOf(int day, int scheme, int template, Amount.Fingerprint event) {
    int reach = day == LedgerBlock.NO_DAY ? 0 : LedgerBlock.EVENT_ID_REACH_DAYS;
    List<byte[]> name = List.of(nameOf(scheme, template, event));
    for (int span = spanOf(day - reach); span <= spanOf(day + reach); span++) {
      needComplete(span);
      long id = catalog.hidden.dictionary(key("ids", span)).ids(name)[0];
      if (id != IdDictionary.NO_ID) {
        return OptionalInt.of(
            new BigInteger(
                    1, catalog.read(key("payments", span), PAYMENT_BYTES * id, PAYMENT_BYTES))
                .intValue());
      }
    }
    return OptionalInt.empty();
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

  /** Adds the events of one block of a day. */
  void add(int day, LedgerBlock block, List<Amount.Fingerprint> events) {
    block.templates().forEach(template -> add(day, block.scheme(), template, events));
  }

  private void add(int day, int scheme, int template, List<Amount.Fingerprint> events) {
    IdDictionary dictionary = catalog.hidden.dictionary(key("ids", spanOf(day)));
    long firstId = dictionary.nextId();
    long[] ids =
        dictionary.assign(events.stream().map(event -> nameOf(scheme, template, event)).toList());
    ByteBuffer payments =
        ByteBuffer.allocate(PAYMENT_BYTES * (int) (dictionary.nextId() - firstId));
    for (int i = 0; i < ids.length; i++) {
      if (ids[i] >= firstId) {
        int at = PAYMENT_BYTES * (int) (ids[i] - firstId);
        int payment = events.get(i).payment();
        payments
            .putChar(at, (char) (payment >>> Byte.SIZE))
            .put(at + Character.BYTES, (byte) payment);
      }
    }
    catalog.hidden.write(key("payments", spanOf(day)), PAYMENT_BYTES * firstId, payments.array());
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
    long mark =
        piece.length == 0
            ? ALL
            : marks.get(place)
                + LedgerBlock.forEachIn(
                    piece, (block, events) -> index(dayAt(span, place), block, events));
    catalog.hidden.write(
        key("indexed", span),
        (long) Long.BYTES * place,
        ByteBuffer.allocate(Long.BYTES).putLong(mark).array());
    return true;
  }

  private void index(int day, LedgerBlock block, ByteBuffer events) {
    if (block.count() == LedgerBlock.DROPPED) {
      catalog.hidden.append(
          key("forgotten", spanOf(day)),
          ByteBuffer.allocate(2 * Integer.BYTES).putInt(day).putInt(block.batch()).array());
    } else if (!block.templates().isEmpty()) {
      add(
          day,
          block,
          Stream.generate(() -> Amount.Fingerprint.read(events)).limit(block.count()).toList());
    }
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

    Stream.of("indexed", "ids", "payments", "forgotten")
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

  private static byte[] nameOf(int scheme, int template, Amount.Fingerprint event) {
    return ByteBuffer.allocate(Long.BYTES)
        .putLong(Hashes.mix(Hashes.mix(event.identity(), scheme), template))
        .array();
  }

  private static Key key(String part, int span) {
    return Key.of(part + ":" + span);
  }
}
