package io.bitcellar.internal.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.directory.KeyRecord;
import io.bitcellar.internal.engine.Store;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.log.LogFiles;
import io.bitcellar.internal.offline.Compactor;
import io.bitcellar.internal.segment.Manifest;
import io.bitcellar.internal.segment.Segment;
import io.bitcellar.testing.Fuzzing;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Any segments, even with right checksums, give a key that fails cleanly or agrees with itself.
 *
 * <p>An input is a data segment that ends in a page's table, then the body of the key's record,
 * then its type. Locations and checksums are put right, as docs/format.md lays them out.
 */
public final class SegmentFuzzTest {
  private static final Key KEY = Key.of("key");
  private static final int CHUNKED = 2;
  private static final int BODY_BYTES = 51;
  private static final int ENTRY_BYTES = 27;
  private static final long FIRST_SEGMENT = 1L << 32;

  @Test
  void survivesFuzzing() throws Exception {
    byte[] pattern = new byte[9000];
    for (int i = 0; i < pattern.length; i++) {
      pattern[i] = (byte) (i % 13);
    }
    List<byte[]> seeds =
        List.of(
            seed(database -> database.add(KEY, 1, 500, 70_000, 70_002)),
            seed(database -> database.fill(KEY, 1000, 200_000, true)),
            seed(database -> database.set(KEY, Stores.noise(1, 1100))),
            seed(database -> database.set(KEY, pattern)),
            new byte[] {1, 0, 0, 0, 'a', 3});
    Fuzzing.run(SegmentFuzzTest.class, 500, seeds);
  }

  @ParameterizedTest
  @ValueSource(strings = {"sparse", "runs", "dense", "lz4", "full"})
  void bitsBeyondTheEndOfAValueAreDamage(String form) {
    byte[] bytes = new byte[8192];
    switch (form) {
      case "sparse" -> bytes[8191] = 1;
      case "runs" -> Arrays.fill(bytes, 8000, 8192, (byte) -1);
      case "dense" -> bytes = Stores.noise(1, 8192);
      case "lz4" -> Arrays.fill(bytes, (byte) 0x55);
      default -> Arrays.fill(bytes, (byte) -1);
    }
    bytes[8191] |= 1;
    byte[] value = bytes;
    byte[] input = seed(database -> database.set(KEY, value));
    try (Store store = Stores.open(diskOf(input))) {
      assertThat(store.database(0).get(KEY)).isEqualTo(value);
    }

    littleEndian(input).putLong(input.length - 1 - BODY_BYTES, value.length - 1);

    try (Store store = Stores.open(diskOf(input))) {
      assertThatThrownBy(() -> store.database(0).get(KEY))
          .hasMessageContaining("beyond the end of its value");
    }
  }

  /** Jazzer's entry. The input is also tried as a whole key segment. */
  public static void fuzzerTestOneInput(byte[] input) {
    FuzzedStores.exercise(diskOf(new byte[0], input));
    if (input.length > 0) {
      FuzzedStores.exercise(diskOf(input));
    }
  }

  private static SimulatedDisk diskOf(byte[] input) {
    int end = input.length - 1;
    int type = input[end] & 7;
    int dataBytes = type == CHUNKED ? Math.max(0, end - BODY_BYTES) : 0;
    byte[] data = Arrays.copyOf(input, dataBytes);
    byte[] body = Arrays.copyOfRange(input, dataBytes, end);
    if (dataBytes > 0) {
      putRight(littleEndian(data), littleEndian(body));
    }
    KeyRecord.Draft draft =
        new KeyRecord.Draft(1, KEY.toByteArray(), type, Database.NO_EXPIRY, dataBytes, body);
    byte[] keys = new byte[draft.lengthBytes()];
    draft.writeTo(littleEndian(keys));
    return diskOf(data, keys);
  }

  private static void putRight(ByteBuffer data, ByteBuffer body) {
    int table = data.limit() - ENTRY_BYTES * body.getChar(48);
    if (table < 0) {
      return;
    }
    for (int entry = table; entry < data.limit(); entry += ENTRY_BYTES) {
      int offset = data.getChar(entry + 9);
      int size = data.getChar(entry + 25);
      if (size > 0 && offset + size <= table) {
        data.putLong(entry + 9, FIRST_SEGMENT | offset);
        data.putInt(entry + 17, Memory.crc(data.slice(offset, size)));
      }
    }
    body.putLong(32, FIRST_SEGMENT | table);
    body.putInt(40, Memory.crc(data.slice(table, data.limit() - table)));
  }

  private static SimulatedDisk diskOf(byte[] data, byte[] keys) {
    List<Manifest.Part> parts =
        List.of(
            new Manifest.Part(1, Segment.Content.DATA, data.length),
            new Manifest.Part(2, Segment.Content.KEYS, keys.length));
    Manifest empty = Manifest.empty(1);
    SimulatedDisk disk = new SimulatedDisk();
    disk.setContents(Segment.fileName(1, Segment.Content.DATA), data);
    disk.setContents(Segment.fileName(2, Segment.Content.KEYS), keys);
    disk.setContents(
        Manifest.NAME,
        new Manifest(1, 1, 0, empty.spaces(), empty.nextSpace(), 0, 3, parts).encode());
    LogFiles.create(disk, 0);
    return disk;
  }

  private static byte[] seed(Consumer<Database> write) {
    SimulatedDisk disk = new SimulatedDisk();
    try (Store store = Stores.open(disk)) {
      write.accept(store.database(0));
    }
    Compactor.run(Stores.environment(disk, Stores.SMALL, 0), (_, _) -> {});
    byte[] data = only(disk, ".data");
    byte[] keys = only(disk, ".keys");
    ByteBuffer seed = ByteBuffer.allocate(data.length + BODY_BYTES + 1);
    return seed.put(data)
        .put(keys, keys.length - BODY_BYTES, BODY_BYTES)
        .put((byte) CHUNKED)
        .array();
  }

  private static byte[] only(SimulatedDisk disk, String suffix) {
    return disk.contents(
        disk.list().stream().filter(n -> n.endsWith(suffix)).findAny().orElseThrow());
  }

  private static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
