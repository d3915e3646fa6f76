package io.bitcellar.server.internal.commands.roaring;

import static io.bitcellar.server.internal.commands.roaring.Portable.CONTAINER_BYTES;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Snapshot;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.roaringbitmap.buffer.MappeableContainer;

/**
 * Adds Roaring bitmaps to a key, each container in its cheapest way: as ids, as bytes, or in a
 * range of full ones.
 */
public final class BitmapAdder {
  /** The longest file that a command may add, as it is checked and added while others wait. */
  public static final long MAX_FILE_BYTES = 64 << 20;

  /** More ids than this take longer one by one than their container does as bytes. */
  private static final int MAX_LISTED_IDS = 128;

  private static final int PIECE_BYTES = 32 * CONTAINER_BYTES;

  /** A few bytes of runs can stand for a whole container's. */
  private static final long MAX_WRITTEN_BYTES = 512L << 20;

  private final Database database;
  private final Key key;
  private final IdBatches batches;

  // Neighbouring containers that wait to be written as bytes.
  private final ByteArrayOutputStream piece = new ByteArrayOutputStream();
  private long pieceStartBytes;
  private long writtenBytes;

  private BitmapAdder(Database database, Key key) {
    this.database = database;
    this.key = key;
    batches =
        new IdBatches(
            ids -> database.add(key, ids), (first, last) -> database.fill(key, first, last, true));
  }

  /**
   * Adds a file that has been checked, and returns how many bits changed. Call it inside a
   * transaction.
   */
  public static long add(RoaringFile file, Database database, Key key) throws IOException {
    long before = database.count(key);
    BitmapAdder adder = new BitmapAdder(database, key);
    file.forEachContainer(adder::add);
    adder.batches.finish();
    adder.flushPiece();
    return database.count(key) - before;
  }

  private void add(long base, MappeableContainer container) throws IOException {
    int ids = container.getCardinality();
    if (ids == Portable.CONTAINER_IDS) {
      batches.add(base, container);
    } else if (ids > MAX_LISTED_IDS) {
      addBytes(base / Byte.SIZE, container);
    } else {
      charge(CONTAINER_BYTES / MAX_LISTED_IDS * ids);
      batches.add(base, container);
    }
  }

  private void addBytes(long startBytes, MappeableContainer container) throws BadRoaring {
    if (startBytes != pieceStartBytes + piece.size() || piece.size() == PIECE_BYTES) {
      flushPiece();
      pieceStartBytes = startBytes;
    }
    charge(CONTAINER_BYTES);
    long[] words = new long[CONTAINER_BYTES / Long.BYTES];
    container.orInto(words);
    byte[] bytes = new byte[CONTAINER_BYTES];
    // Redis counts from the top bit of a byte, Roaring from the bottom bit of a word.
    Arrays.setAll(words, i -> Long.reverse(words[i]));
    ByteBuffer.wrap(bytes).asLongBuffer().put(words);
    piece.writeBytes(bytes);
  }

  private void charge(int bytes) throws BadRoaring {
    writtenBytes += bytes;
    if (writtenBytes > MAX_WRITTEN_BYTES) {
      throw new BadRoaring("it stands for more than 512 MiB of mixed bits. Send it in parts");
    }
  }

  /** As with BIT.ADD, the value grows only as far as its last set bit. */
  private void flushPiece() {
    if (piece.size() == 0) {
      return;
    }
    byte[] bytes = piece.toByteArray();
    int length = bytes.length;
    while (bytes[length - 1] == 0) {
      length--;
    }
    byte[] merged = new byte[length];
    try (Snapshot old = database.snapshot(key)) {
      if (old != null) {
        old.read(pieceStartBytes, ByteBuffer.wrap(merged));
      }
    }
    for (int i = 0; i < length; i++) {
      merged[i] |= bytes[i];
    }
    database.write(key, pieceStartBytes, merged);
    pieceStartBytes += piece.size();
    piece.reset();
  }
}
