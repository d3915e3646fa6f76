package io.bitcellar.tools.transfer.events;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Key;
import io.bitcellar.internal.catalog.Ledger;
import io.bitcellar.internal.events.Amount;
import io.bitcellar.internal.events.KeyNote;
import io.bitcellar.internal.events.LedgerBlock;
import io.bitcellar.internal.events.OpenBatch;
import io.bitcellar.tools.catalog.OpenChange;
import io.bitcellar.tools.catalog.PastImport;
import io.bitcellar.tools.transfer.Run;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Adds an import's new events to the ledger, as {@link LedgerBlock}s. */
final class LedgerWriter {

  private static final int MAX_WAITING_EVENTS = 1 << 20;

  /** The events of one day and batch that wait to be written. */
  private static final class Waiting {
    ByteBuffer events = ByteBuffer.allocate(4 * LedgerBlock.EVENT_BYTES);
    int firstSecond = Integer.MAX_VALUE;
    int lastSecond;
  }

  /**
   * A stream's batch, and its id. The catalog's entry {@code stream-batches:ID} lists all batches
   * that it has had, in 4 bytes each.
   */
  record StreamBatches(String id, OpenBatch open) {
    String entry() {
      return "stream-batches:" + id;
    }
  }

  private final OpenChange change;
  private final Set<Integer> ownBatches = new HashSet<>();
  private final Totals.Rules rules;
  private final int run;
  private final long salt;
  private int firstBatch;
  private final Map<Long, Integer> batchesByMask = new HashMap<>();
  private final Map<Integer, Long> masksByBatch = new HashMap<>();
  private final Map<Long, Waiting> waiting = new HashMap<>();
  private int waitingEvents;

  LedgerWriter(OpenChange change, Totals.Rules rules, Run run) {
    this.change = change;
    // Only with --add can the same rows come into the same columns twice.
    long times =
        rules.mode() == Totals.Mode.ADDS_ALL
            ? PastImport.timesOf(run.name(), PastImport.all(change.catalog()))
            : 0;
    this.run = run.name().hashCode() + (int) times;
    this.rules = rules;
    Ledger.Head head = change.holdLedger(0);
    salt = head.salt();
    firstBatch = head.lastBatch() + 1;
  }

  long salt() {
    return salt;
  }

  /** Returns the lowest batch that this import's events may get. */
  int firstBatch() {
    return firstBatch;
  }

  /**
   * Makes the events that are new to all templates part of a stream's open batch, if it has one.
   */
  void continueOpenBatch(Set<Key> columns, Map<Key, KeyNote> notes) {
    StreamBatches stream = rules.stream();
    if (stream != null) {
      OpenBatch open = stream.open;
      for (ByteBuffer own = ByteBuffer.wrap(change.catalog().entry(stream.entry()));
          own.hasRemaining(); ) {
        ownBatches.add(own.getInt());
      }
      if (!columns.stream()
          .allMatch(
              key -> open.takes(salt, key, notes.getOrDefault(key, KeyNote.EMPTY).counted()))) {
        open.restart(salt, change.holdLedger(1).lastBatch());
      }
      columns.forEach(open::add);
      firstBatch = open.number();
      setBatch(-1L >>> (Long.SIZE - rules.templates()), firstBatch);
    }
  }

  /** Returns the batches of the stream that this import is a part of, if any. */
  Set<Integer> ownBatches() {
    return ownBatches;
  }

  /** Records an event that is new to the templates of a mask, and returns its batch. */
  int add(Amount amount, Amount.Fingerprint event, long templates) {
    if (!batchesByMask.containsKey(templates)) {
      setBatch(templates, change.holdLedger(1).lastBatch());
    }
    int batch = requireNonNull(batchesByMask.get(templates));
    long place = (long) batch << Integer.SIZE | Integer.toUnsignedLong(amount.day());
    Waiting block = waiting.computeIfAbsent(place, _ -> new Waiting());
    if (!block.events.hasRemaining()) {
      block.events = ByteBuffer.allocate(2 * block.events.capacity()).put(block.events.flip());
    }
    event.writeTo(block.events);
    block.firstSecond = Math.min(block.firstSecond, amount.secondOfDay());
    block.lastSecond = Math.max(block.lastSecond, amount.secondOfDay());
    waitingEvents++;
    if (block.events.position() == LedgerBlock.MAX_EVENTS * LedgerBlock.EVENT_BYTES) {
      write(place);
    } else if (waitingEvents == MAX_WAITING_EVENTS) {
      List.copyOf(waiting.keySet()).forEach(this::write);
    }
    return batch;
  }

  void finish() {
    List.copyOf(waiting.keySet()).forEach(this::write);
  }

  private void setBatch(long mask, int batch) {
    batchesByMask.put(mask, batch);
    masksByBatch.put(batch, mask);
    if (rules.stream() != null && ownBatches.add(batch)) {
      change.append(
          rules.stream().entry(), ByteBuffer.allocate(Integer.BYTES).putInt(batch).array());
    }
  }

  private void write(long place) {
    Waiting block = requireNonNull(waiting.remove(place));
    int count = block.events.position() / LedgerBlock.EVENT_BYTES;
    int batch = (int) (place >>> Integer.SIZE);
    long mask = rules.hasEventIds() ? requireNonNull(masksByBatch.get(batch)) : 0;
    List<Integer> templates =
        BitSet.valueOf(new long[] {mask}).stream()
            .mapToObj(template -> rules.into().get(template).hashCode())
            .toList();
    LedgerBlock head =
        new LedgerBlock(
            batch,
            run,
            rules.dataset().hashCode(),
            rules.scheme(),
            block.firstSecond,
            block.lastSecond,
            count,
            templates);
    change.append(LedgerBlock.importedOn((int) place), head.encode(block.events.flip()));
    waitingEvents -= count;
  }
}
