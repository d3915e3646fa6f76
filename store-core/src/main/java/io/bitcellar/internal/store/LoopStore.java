package io.bitcellar.internal.store;

import io.bitcellar.BitcellarException;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Maintenance;
import io.bitcellar.Snapshot;
import io.bitcellar.internal.catalog.Catalogs;
import io.bitcellar.internal.files.Failures;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.jobs.ColdReads;
import io.bitcellar.internal.jobs.Job;
import io.bitcellar.internal.jobs.Scheduler;
import io.bitcellar.internal.jobs.SharedKeys;
import io.bitcellar.internal.jobs.Work;
import io.bitcellar.internal.kernel.Waits;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.keys.KeyName;
import io.bitcellar.internal.keys.LocalKeys;
import io.bitcellar.internal.keys.MustWait;
import io.bitcellar.internal.keys.Transactions;
import io.bitcellar.internal.query.TimeSlice;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.DeferredBitmap;
import io.bitcellar.internal.value.Search;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongUnaryOperator;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * A store, as an event loop drives it. Between {@link #startRequest} and the end of the
 * transaction, a call that cannot go on promptly throws {@link MustWait} instead of waiting. For
 * the loop's thread, inside a transaction unless a method says otherwise.
 */
public final class LoopStore {
  /** A request with more keys than this should {@link #needKeys} first. */
  public static final int MANY_KEYS = ColdReads.MANY_KEYS;

  /** Finding or testing one bit takes up to about as long as combining so many bytes. */
  private static final int BIT_BYTES = 1024;

  private static final int OFFSETS_IN_STEP = 1024;

  private static final int BYTES_IN_STEP = 64 << 10;

  /** Which bits are listed, and in which direction. */
  public enum Listing {
    ONES,
    ONES_BACKWARDS,
    /** The value must have as many as are asked for. */
    ZEROS
  }

  private final Store store;
  private final Transactions transactions;

  /** From now on, beginning a transaction never waits: writers must ask {@link #admitWriter}. */
  public LoopStore(Store store) {
    this.store = store;
    this.transactions = store.keyspace().transactions();

    transactions.leaveAdmissionToCaller();
  }

  /** Prepares for a request, given how often it has waited for bits from the disk. */
  public void startRequest(int earlierDiskWaits) {
    transactions.setRestartable(true);
    store.coldReads.setEarlierWaits(earlierDiskWaits);
  }

  /** Makes calls wait on the spot, until the next request. */
  public void stopRestarting() {
    transactions.setRestartable(false);
  }

  /** Throws {@link MustWait} while checkpoints are too far behind for another write. */
  public void admitWriter() {
    transactions.admitWriter();
  }

  /** Throws {@link MustWait} while any key at all is reserved. */
  public void needWholeStore() {
    store.keys.needDatabases(_ -> true);
  }

  /** Throws {@link MustWait} while a script could meet a key that it cannot wait for. */
  public void needRoomForScript() {
    store.keys.needOnlyLoneWrites();
  }

  /** Throws {@link MustWait} while one of these keys is reserved. */
  public void needUnreserved(Collection<KeyName> names) {
    names.forEach(name -> store.keys.needKey(name.database(), name.key()));
  }

  /**
   * Throws {@link MustWait} while one of these keys is a deferred result, which a request that
   * cannot start over would have to build under the lock.
   */
  public void needBuilt(Collection<KeyName> names) {
    if (store.deferrals.unbuiltBytes() == 0) {
      return;
    }
    for (KeyName name : names) {
      for (int database : List.of(name.database(), LocalKeys.of(name.database()))) {
        Entry entry = store.keyspace().cache().space(database).get(name.key());
        if (entry != null && entry.value() instanceof DeferredBitmap deferred) {
          try {
            var _ = deferred.bitmap();
          } catch (BitcellarException e) {
            return; // The request meets the failure itself, if it reads the key.
          }
        }
      }
    }
  }

  /** See {@link ColdReads#needKeys}. */
  public void needKeys(Collection<KeyName> names) {
    store.coldReads.needKeys(names);
  }

  public boolean expectsColdKeys() {
    return store.coldReads.expectsColdKeys();
  }

  /** Hears that a call took so long that it may have read from the disk. At any time. */
  public void noteSlowCall() {
    store.coldReads.noteSlowCall();
  }

  /** See {@link SharedKeys#holdBack}. */
  public void holdBackHeavyWrites(boolean on) {
    store.keys.holdBack(on);
  }

  /** Sets some keys apart as they are now, for a transaction that runs in many steps. */
  public DetachedKeys detach(Set<KeyName> readKeys, Set<KeyName> writtenKeys) {
    return transactions.write(null, () -> new DetachedKeys(store, readKeys, writtenKeys));
  }

  /** See {@link Scheduler#reserve}. */
  public Runnable reserve(long heapBytes) {
    return store.scheduler().reserve(heapBytes);
  }

  /** See {@link Scheduler#runToEnd}. */
  public <T> T runToEnd(Supplier<CompletableFuture<T>> call) {
    return store.scheduler().runToEnd(call);
  }

  /** Starts a few milliseconds of small steps. Returns what tells, after each, whether to stop. */
  public BooleanSupplier startTimeSlice() {
    TimeSlice timeSlice = store.scheduler().newTimeSlice();
    var _ = timeSlice.isOverNow(); // It counts from its first look at the clock.
    return timeSlice::isOverNow;
  }

  /** Takes a snapshot of some keys, and of what a drop has kept under the names of others. */
  public KeySnapshot snapshot(int database, List<Key> keys, List<Key> keptKeys) {
    List<KeyName> names = keys.stream().map(key -> new KeyName(database, key)).toList();
    return transactions.read(null, () -> new KeySnapshot(store, names, database, keptKeys));
  }

  /** Like {@link Database#list}. The snapshot may be closed once this has returned. */
  public CompletableFuture<long[]> list(
      Key key, Snapshot value, long fromBit, int limit, Listing listing) {
    Bitmap bitmap = ((ValueSnapshot) value).bitmap();
    long count =
        listing == Listing.ZEROS || bitmap.count() < 0 ? limit : Math.min(limit, bitmap.count());
    LongStream.Builder offsets = LongStream.builder();
    AtomicLong nextBit = new AtomicLong(fromBit);
    LongUnaryOperator step =
        done -> {
          int wanted = (int) Math.min(OFFSETS_IN_STEP, limit - done);
          long[] found =
              switch (listing) {
                case ONES -> Search.list(bitmap, nextBit.get(), wanted);
                case ONES_BACKWARDS -> Search.listBackwards(bitmap, nextBit.get(), wanted);
                case ZEROS -> Search.listClear(bitmap, nextBit.get(), wanted);
              };
          Arrays.stream(found).forEach(offsets);
          if (found.length < wanted || done + wanted == limit) {
            return Work.DONE;
          }
          nextBit.set(found[wanted - 1] + (listing == Listing.ONES_BACKWARDS ? -1 : 1));
          return nextBit.get() < 0 ? Work.DONE : done + wanted;
        };
    Work.Cost cost = new Work.Cost(BIT_BYTES * count, 1, 2L * Long.BYTES * count);
    return startRead(key, bitmap, cost, step, () -> offsets.build().toArray());
  }

  /** Like {@link Database#getBits}. The snapshot may be closed once this has returned. */
  public CompletableFuture<boolean[]> getBits(Key key, Snapshot value, long[] offsetsBits) {
    Bitmap bitmap = ((ValueSnapshot) value).bitmap();
    boolean[] bits = new boolean[offsetsBits.length];
    LongUnaryOperator step =
        from -> {
          int end = (int) Math.min(bits.length, from + OFFSETS_IN_STEP);
          for (int i = (int) from; i < end; i++) {
            bits[i] = bitmap.get(offsetsBits[i]);
          }
          return end == bits.length ? Work.DONE : end;
        };
    Work.Cost cost =
        new Work.Cost((long) BIT_BYTES * bits.length, 1, (Long.BYTES + 1L) * bits.length);
    return startRead(key, bitmap, cost, step, () -> bits);
  }

  /**
   * Hands all bytes to a reader in order, in heap buffers that it must not keep. The snapshot may
   * be closed once this has returned.
   */
  public <T> CompletableFuture<T> scan(
      Key key, Snapshot value, Consumer<ByteBuffer> reader, Supplier<T> result) {
    Bitmap bitmap = ((ValueSnapshot) value).bitmap();
    byte[] buffer = new byte[(int) Math.min(BYTES_IN_STEP, bitmap.lengthBytes())];
    LongUnaryOperator step =
        from -> {
          int length = (int) Math.min(buffer.length, bitmap.lengthBytes() - from);
          bitmap.read(from, MemorySegment.ofArray(buffer).asSlice(0, length));
          reader.accept(ByteBuffer.wrap(buffer, 0, length));
          return from + length == bitmap.lengthBytes() ? Work.DONE : from + length;
        };
    return startRead(
        key, bitmap, new Work.Cost(bitmap.lengthBytes(), 1, buffer.length), step, result);
  }

  /** Has part of a snapshot read from the disk. Returns null if it is in memory. At any time. */
  public static @Nullable CompletableFuture<?> load(
      Snapshot value, long offsetBytes, long lengthBytes) {
    return value instanceof ValueSnapshot own ? own.load(offsetBytes, lengthBytes) : null;
  }

  /** See {@link Prefetcher#run}. */
  public int prefetch(Prefetcher hints, int database) {
    return hints.run(store, database);
  }

  /**
   * Takes a checkpoint, and describes what it covers. It takes long, so it is for any thread but
   * the loop's.
   */
  public Maintenance.Contents contents() {
    Waits.join(store.checkpoint());
    return new Census(store).take(Manifest.FORMAT_VERSION, store.checkpointer.disk);
  }

  /** For any thread. */
  public Catalogs catalogs() {
    return store.catalogs();
  }

  /** Returns how many computations are under way in the background. For any thread. */
  public int jobCount() {
    return store.scheduler().jobCount();
  }

  /** Returns a future that says why, if one of the store's own threads dies. For any thread. */
  public CompletableFuture<String> death() {
    return store.death.copy();
  }

  /** Makes all heavy work fail, so that the store closes without waiting for it. For any thread. */
  public void cancelHeavyWork() {
    store.scheduler().cancelAll();
  }

  /**
   * Starts a job of small steps, each of which returns the place to go on from, or {@link
   * Work#DONE}.
   */
  private <T> Job<T> startRead(
      Key key, Bitmap bitmap, Work.Cost cost, LongUnaryOperator step, Supplier<T> result) {
    Work.Step steps =
        (_, from, timeSlice) -> {
          try {
            long next = from;
            do {
              next = step.applyAsLong(next);
            } while (next != Work.DONE && !timeSlice.isOverNow());
            return next;
          } catch (BitcellarException e) {
            throw Failures.naming(key, e);
          }
        };
    return store.scheduler().start(cost, new Bitmap[] {bitmap}, () -> new Work<>(1, steps, result));
  }
}
