package io.bitcellar.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.files.LogFiles;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.files.Segment;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.keys.KeyRecord;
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
 * then its type. Locations and checksums are put right, as docs/internals/format.md lays them out.
 */
public final class SegmentFuzzTest {
  private static final Key KEY = Key.of("key");
  private static final int CHUNKED = 2;
  private static final int BODY_BYTES = 51;
  private static final int FORMAT_ONE_ROW_BYTES = 27;
  private static final int HEADER_BYTES = 12;
  private static final int PACKED = 2;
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
            seed(database -> database.set(KEY, bytesOf("masked"))),
            seed(database -> database.set(KEY, bytesOf("sparse_holes"))),
            seed(database -> database.set(KEY, bytesOf("masked_holes"))),
            patchedSeed(),
            formatOneSeed(),
            new byte[] {1, 0, 0, 0, 'a', 3});
    Fuzzing.run(SegmentFuzzTest.class, 250, seeds);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sparse",
        "runs",
        "dense",
        "lz4",
        "full",
        "masked",
        "sparse_holes",
        "masked_holes"
      })
  void bitsBeyondTheEndOfAValueAreDamage(String form) {
    byte[] value = bytesOf(form);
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

  @Test
  void handMadeSeedsAreSound() {
    try (Store store = Stores.open(diskOf(formatOneSeed()))) {
      assertThat(store.database(0).list(KEY, 0, 10)).containsExactly(5, 900);
    }
    try (Store store = Stores.open(diskOf(patchedSeed()))) {
      assertThat(store.database(0).list(KEY, 0, 10)).containsExactly(7, 900, 901);
    }
  }

  /** Jazzer's entry. The input is also tried as a whole key segment. */
  public static void fuzzerTestOneInput(byte[] input) {
    FuzzedStores.exercise(diskOf(new byte[0], input, Manifest.FORMAT_VERSION));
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
    boolean isOld = dataBytes > 0 && (body[BODY_BYTES - 1] & PACKED) == 0;
    return diskOf(data, keys, isOld ? 1 : Manifest.FORMAT_VERSION);
  }

  private static void putRight(ByteBuffer data, ByteBuffer body) {
    int table = body.getChar(32);
    int rows = body.getChar(48);
    boolean packed = (body.get(50) & PACKED) != 0;
    if (table + (packed ? HEADER_BYTES : FORMAT_ONE_ROW_BYTES * rows) > data.limit()) {
      return;
    }
    if (packed) {
      data.putInt(table, data.limit() - table);
      putPackedRowsRight(data, table, rows);
    } else {
      putFormatOneRowsRight(data, table, rows);
    }
    int lengthBytes = packed ? data.limit() - table : FORMAT_ONE_ROW_BYTES * rows;
    body.putLong(32, FIRST_SEGMENT | table);
    body.putInt(40, Memory.crc(data.slice(table, lengthBytes)));
  }

  private static void putPackedRowsRight(ByteBuffer data, int table, int rows) {
    int at = table + HEADER_BYTES;
    for (int row = 0; row < rows; row++) {
      long[] fields = new long[8];
      for (int column = 0; column < fields.length; column++) {
        int width = data.get(table + Integer.BYTES + column) & 7;
        if (at + width > data.limit()) {
          return;
        }
        long size = fields[3];
        long back = fields[5];
        if (column == 6 && width == 4 && size <= back && back <= table) {
          data.putInt(at, Memory.crc(data.slice(table - (int) back, (int) size)));
        }
        for (int i = 0; i < width; i++) {
          fields[column] |= (data.get(at++) & 0xffL) << (8 * i);
        }
      }
    }
  }

  private static void putFormatOneRowsRight(ByteBuffer data, int table, int rows) {
    for (int row = 0; row < rows; row++) {
      int at = table + FORMAT_ONE_ROW_BYTES * row;
      int offset = data.getChar(at + 9);
      int size = data.getChar(at + 25);
      if (size > 0 && offset + size <= table) {
        data.putLong(at + 9, FIRST_SEGMENT | offset);
        data.putInt(at + 17, Memory.crc(data.slice(offset, size)));
      }
    }
  }

  /** Returns a whole chunk that is stored in this form, and has its last bit set. */
  private static byte[] bytesOf(String form) {
    byte[] bytes = form.equals("dense") ? Stores.noise(1, 8192) : new byte[8192];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] |=
          (byte)
              switch (form) {
                case "runs" -> i >= 8000 ? -1 : 0;
                case "lz4" -> 0x55;
                case "full" -> -1;
                case "masked" -> i % 7 == 0 ? 0x21 : 0;
                case "masked_holes" -> i % 7 == 0 ? ~0x22 : -1;
                case "sparse_holes" -> i % 70 == 0 ? ~0x20 : -1;
                default -> 0;
              };
    }
    bytes[8191] |= 1;
    return bytes;
  }

  /** Positions 5 and 900, and a table of format 1. */
  private static byte[] formatOneSeed() {
    ByteBuffer seed = littleEndian(new byte[4 + FORMAT_ONE_ROW_BYTES + BODY_BYTES + 1]);
    seed.putChar((char) 5).putChar((char) 900);
    seed.put((byte) 2).putLong(0).putLong(0).putInt(0).putInt(2).putChar((char) 4);
    return withBody(seed, 2, 1);
  }

  /** The same positions, and a table whose patch flips 5, 7 and 901. */
  private static byte[] patchedSeed() {
    ByteBuffer seed = littleEndian(new byte[4 + HEADER_BYTES + 9 + 6 + BODY_BYTES + 1]);
    seed.putChar((char) 5).putChar((char) 900);
    seed.putInt(0).put(new byte[] {1, 0, 1, 1, 0, 1, 4, 1});
    seed.put(new byte[] {2, 3, 4, 4, 0, 0, 0, 0, 3});
    seed.putChar((char) 5).putChar((char) 7).putChar((char) 901);
    return withBody(seed, 3, 1 | PACKED);
  }

  /** Ends a seed with the record of a value of one chunk, whose table lies at byte 4. */
  private static byte[] withBody(ByteBuffer seed, int count, int flags) {
    int storedBytes = seed.position();
    seed.putLong(2000).putLong(0).putLong(0).putLong(count).putLong(4).putInt(0);
    seed.putInt(storedBytes).putChar((char) 1).put((byte) flags).put((byte) CHUNKED);
    byte[] bytes = new byte[seed.position()];
    seed.get(0, bytes);
    return bytes;
  }

  private static SimulatedDisk diskOf(byte[] data, byte[] keys, int format) {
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
        new Manifest(format, 1, 1, 0, empty.spaces(), empty.nextSpace(), 0, 0, 3, parts).encode());
    LogFiles.create(disk, 0);
    return disk;
  }

  private static byte[] seed(Consumer<Database> write) {
    SimulatedDisk disk = new SimulatedDisk();
    try (Store store = Stores.open(disk)) {
      write.accept(store.database(0));
    }
    OfflineStore.compact(Stores.environment(disk, Stores.SMALL, 0), (_, _) -> {});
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
