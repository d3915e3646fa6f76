package io.bitcellar.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.BitcellarException;
import io.bitcellar.Database;
import io.bitcellar.Options;
import io.bitcellar.SteppingClock;
import io.bitcellar.internal.files.Disk;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.files.Segment;
import io.bitcellar.internal.keys.Tuning;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Random;
import java.util.function.LongSupplier;

/** Opens small stores, without threads unless it says so. */
final class Stores {
  static final Tuning SMALL = tuning(3 << 20, 1 << 20, 32 << 10, 16);

  private Stores() {}

  /** A checkpoint is due after four segments' worth of log, and two chunks make a BITOP heavy. */
  static Tuning tuning(long poolBytes, long heapBytes, long segmentBytes, int directoryKeys) {
    return new Tuning(
        poolBytes,
        heapBytes,
        segmentBytes,
        2 << 10,
        4 * segmentBytes,
        8 << 20,
        5000,
        16 << 10,
        64 << 10,
        directoryKeys);
  }

  /** Its clock stands still. */
  static Environment environment(Disk disk, Tuning tuning, long nowMillis) {
    Instant now = Instant.ofEpochMilli(nowMillis);
    return new Environment(
        disk, SimulatedIndex.FACTORY, () -> now, tuning, _ -> {}, new SteppingClock());
  }

  static Store open(Disk disk) {
    return open(disk, 0);
  }

  static Store open(Disk disk, long nowMillis) {
    return Store.open(environment(disk, SMALL, nowMillis), Options.defaults());
  }

  static Store openWithThreads(Disk disk, Tuning tuning, LongSupplier clockMillis) {
    InstantSource clock = () -> Instant.ofEpochMilli(clockMillis.getAsLong());
    return Store.open(
        new Environment(disk, SimulatedIndex.FACTORY, clock, tuning, null, System::nanoTime),
        Options.defaults());
  }

  /** Recovers a store, and returns all that it holds. */
  static Model read(Disk disk, long nowMillis) {
    Store store = open(disk, nowMillis);
    try {
      return Model.of(store);
    } finally {
      store.abandon();
    }
  }

  /** Requires a store not to open, to say why, and to change no file. */
  static void assertRefusedUntouched(SimulatedDisk disk, String... messageParts) {
    disk.observe(
        (action, name) -> {
          assertThat(action.changesTheDisk()).as("%s %s", action, name).isFalse();
          return SimulatedDisk.Outcome.DONE;
        });
    assertThatThrownBy(() -> open(disk))
        .isInstanceOf(BitcellarException.class)
        .hasMessageContainingAll(messageParts);
    disk.observe(SimulatedDisk.Observer.NONE);
  }

  /** Does damage that no checksum shows: the manifest is sound, but lists no data segment. */
  static void unlistDataSegments(SimulatedDisk disk) {
    Manifest old = Manifest.read(disk);
    List<Manifest.Part> parts =
        old.segments().stream().filter(part -> part.content() == Segment.Content.KEYS).toList();
    disk.setContents(
        Manifest.NAME,
        new Manifest(
                old.formatVersion(),
                old.storeId(),
                old.generation(),
                old.logPosition(),
                old.spaces(),
                old.nextSpace(),
                old.keyCount(),
                old.catalogKeyCount(),
                old.nextSegmentId(),
                parts)
            .encode());
  }

  static void load(Store store, Model model) {
    model
        .items()
        .forEach(
            (name, item) -> {
              Database database = store.database(name.database());
              if (item.list() == null) {
                database.set(name.key(), item.bytes());
              } else {
                OtherValues.load(database, name.key(), item.list());
              }
              if (item.expiryMillis() != Database.NO_EXPIRY) {
                database.expireAt(name.key(), item.expiryMillis());
              }
            });
  }

  /** Returns bytes that no form of chunk can shorten. */
  static byte[] noise(long seed, int lengthBytes) {
    byte[] bytes = new byte[lengthBytes];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }
}
