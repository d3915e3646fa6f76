package io.bitcellar.server.internal.commands.roaring;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.roaringbitmap.Container;
import org.roaringbitmap.RunContainer;

/**
 * Writes a value that does not change in the portable format. RoaringBitmap encodes each container,
 * but would want all of them on the heap, up to 512 MiB, to write the header that comes first. So a
 * large bucket is read twice.
 */
public final class RoaringWriter {
  private record Entry(char key, int ids, boolean isRuns, int sizeBytes) {}

  private static final int MAX_KEPT_BYTES = 4 << 20;
  private static final long BUCKET_IDS = 1L << Integer.SIZE;

  private final BitSource source;
  private final OutputStream out;

  // The bucket that is being read. Its containers are kept while they are small.
  private final List<Entry> entries = new ArrayList<>();
  private final ByteArrayOutputStream kept = new ByteArrayOutputStream();
  private long bucketStart;

  private final boolean isWide;

  private RoaringWriter(BitSource source, boolean isWide, OutputStream out) {
    this.source = source;
    this.isWide = isWide;
    this.out = out;
  }

  /** Writes the 32-bit format, or the 64-bit one if an id needs that. */
  public static void write(BitSource source, OutputStream out) throws IOException {
    boolean isWide = source.list(BUCKET_IDS, 1).length > 0;
    RoaringWriter writer = new RoaringWriter(source, isWide, out);
    if (isWide) {
      new DataOutputStream(out).writeLong(Long.reverseBytes(countBuckets(source)));
    }
    Containers.forEach(source, 0, Long.MAX_VALUE, writer::add);
    writer.endBucket();
  }

  private static long countBuckets(BitSource source) {
    long count = 0;
    // A step past the last possible offset makes this negative.
    for (long from = 0; from >= 0; count++) {
      long[] next = source.list(from, 1);
      if (next.length == 0) {
        break;
      }
      from = (next[0] & -BUCKET_IDS) + BUCKET_IDS;
    }
    return count;
  }

  private void add(long base, Container container) throws IOException {
    if ((base & -BUCKET_IDS) != bucketStart && !entries.isEmpty()) {
      endBucket();
    }
    bucketStart = base & -BUCKET_IDS;
    Container smallest = container.runOptimize();
    entries.add(
        new Entry(
            (char) (base >>> Portable.CONTAINER_BITS),
            smallest.getCardinality(),
            smallest instanceof RunContainer,
            smallest.getArraySizeInBytes()));
    if (kept.size() <= MAX_KEPT_BYTES) {
      kept.write(bytesOf(smallest));
    }
  }

  private void endBucket() throws IOException {
    if (isWide) {
      new DataOutputStream(out)
          .writeInt(Integer.reverseBytes((int) (bucketStart >>> Integer.SIZE)));
    }
    out.write(header());
    if (kept.size() <= MAX_KEPT_BYTES) {
      kept.writeTo(out);
    } else {
      Containers.forEach(
          source,
          bucketStart,
          bucketStart + (BUCKET_IDS - 1),
          (_, container) -> out.write(bytesOf(container.runOptimize())));
    }
    entries.clear();
    kept.reset();
  }

  private static byte[] bytesOf(Container container) {
    byte[] bytes = new byte[container.getArraySizeInBytes()];
    container.writeArray(ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN));
    return bytes;
  }

  private byte[] header() {
    int count = entries.size();
    BitSet runs = new BitSet();
    IntStream.range(0, count).forEach(i -> runs.set(i, entries.get(i).isRuns()));
    boolean hasOffsets = Portable.hasOffsets(count, !runs.isEmpty());
    byte[] bytes = new byte[Portable.headerBytes(count, !runs.isEmpty())];
    ByteBuffer header = ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN);
    if (runs.isEmpty()) {
      header.putInt(Portable.COOKIE_WITHOUT_RUNS).putInt(count);
    } else {
      header.putChar((char) Portable.COOKIE_WITH_RUNS).putChar((char) (count - 1));
      header.put(Arrays.copyOf(runs.toByteArray(), Math.ceilDiv(count, Byte.SIZE)));
    }
    entries.forEach(entry -> header.putChar(entry.key()).putChar((char) (entry.ids() - 1)));
    int offset = header.capacity();
    for (int i = 0; hasOffsets && i < count; i++) {
      header.putInt(offset);
      offset += entries.get(i).sizeBytes();
    }
    return bytes;
  }
}
