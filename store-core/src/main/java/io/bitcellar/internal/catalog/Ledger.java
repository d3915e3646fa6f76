package io.bitcellar.internal.catalog;

import io.bitcellar.Key;
import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.LedgerBlock;
import io.bitcellar.internal.events.OpenBatch;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The writes to the ledger that are no part of a {@link Change}: its salt and its count of batches,
 * which the entry {@code ledger} has in 8 and 4 bytes, and the events that BIT.TRACK has counted.
 * See {@link LedgerBlock}.
 *
 * <p>An import compares its events with the ledger long before it commits. So it <em>holds</em> the
 * ledger from then on, and tracked amounts wait. All methods run inside a transaction.
 */
public final class Ledger {
  private static final Key HEAD = Catalog.entryKey("ledger");
  private static final int MAX_OPEN_BATCHES = 64;

  /** The ledger's salt, and the number of its last batch. */
  public record Head(long salt, int lastBatch) {}

  /** The last block of a day's tracked events, to which the next of its batch is added. */
  private record Tail(int day, long offsetBytes, LedgerBlock block, long endBytes) {}

  private final Catalog catalog;
  private final Map<String, OpenBatch> openBatches = new ConcurrentHashMap<>();
  private @Nullable Tail tail;

  Ledger(Catalog catalog) {
    this.catalog = catalog;
  }

  /** Returns the batch that a writer has been adding to. For any thread. */
  public OpenBatch openBatchOf(String writer) {
    if (openBatches.size() >= MAX_OPEN_BATCHES && !openBatches.containsKey(writer)) {
      openBatches.clear();
    }
    return openBatches.computeIfAbsent(writer, _ -> new OpenBatch());
  }

  /** Returns the salt, which is made at the first call. */
  long salt() {
    return addBatches(0).salt;
  }

  /** Gives out so many further batches, for good: one that is never used does no harm. */
  Head addBatches(int count) {
    byte[] stored = catalog.hidden.get(HEAD);
    ByteBuffer in = stored == null ? null : ByteBuffer.wrap(stored);
    Head head =
        in == null
            ? new Head(new SecureRandom().nextLong(), count)
            : new Head(in.getLong(), Math.addExact(in.getInt(), count));
    if (stored == null || count > 0) {
      catalog.hidden.set(
          HEAD,
          ByteBuffer.allocate(Long.BYTES + Integer.BYTES)
              .putLong(head.salt)
              .putInt(head.lastBatch)
              .array());
    }
    return head;
  }

  /** Records a tracked event, of which {@code block} is the head. */
  void append(int day, LedgerBlock block, Amount.Fingerprint event) {
    Key entry = Catalog.entryKey(LedgerBlock.trackedOn(day));
    ByteBuffer bytes = ByteBuffer.allocate(LedgerBlock.EVENT_BYTES);
    event.writeTo(bytes);
    Tail last = tail;
    long endBytes = catalog.hidden.lengthBytes(entry);
    if (last != null
        && last.day == day
        && last.endBytes == endBytes
        && last.block.batch() == block.batch()
        && last.block.count() < LedgerBlock.MAX_EVENTS) {
      LedgerBlock grown = last.block.with(block.firstSecond());
      catalog.hidden.write(entry, last.offsetBytes, grown.encode(ByteBuffer.allocate(0)));
      tail = new Tail(day, last.offsetBytes, grown, catalog.hidden.append(entry, bytes.array()));
    } else {
      tail =
          new Tail(day, endBytes, block, catalog.hidden.append(entry, block.encode(bytes.flip())));
    }
    catalog.catalogs.keyspace.onRollback(() -> tail = last);
    if (!block.templates().isEmpty()) {
      catalog.eventIds.addTracked(day, tail.offsetBytes, tail.block, event);
    }
  }

  /** Hears that a drop or a flush may have changed the entries. */
  void forgetTail() {
    tail = null;
  }
}
