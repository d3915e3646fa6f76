package io.bitcellar.tools.transfer.roaring;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import io.bitcellar.tools.transfer.spool.Spool;
import java.io.Closeable;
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
 * Writes the portable format from a stream of containers. RoaringBitmap encodes each of those, but
 * would want all of them on the heap, up to 512 MiB, to write the header that comes first.
 */
public final class RoaringWriter implements Closeable {
  private record Entry(char key, int ids, boolean isRuns, int sizeBytes) {}

  private static final int MIN_CONTAINERS_FOR_OFFSETS = 4;

  private final List<Entry> entries = new ArrayList<>();
  private final Spool containers = new Spool();
  private final Spool earlierBuckets = new Spool();
  private long buckets;
  private int upperHalf;

  /** Adds a container that lies after all earlier ones. */
  public void add(long base, Container container) throws IOException {
    if (base >>> Integer.SIZE != upperHalf) {
      endBucket();
      upperHalf = (int) (base >>> Integer.SIZE);
    }
    Container smallest = container.runOptimize();
    byte[] bytes = new byte[smallest.getArraySizeInBytes()];
    smallest.writeArray(ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN));
    containers.write(bytes);
    char key = (char) (base >>> Portable.CONTAINER_BITS);
    entries.add(
        new Entry(key, smallest.getCardinality(), smallest instanceof RunContainer, bytes.length));
  }

  /** Returns whether any id is too large for the 32-bit format. */
  public boolean needs64Bits() {
    return upperHalf > 0;
  }

  /** Writes the file in the 32-bit format, which must hold every id. */
  public void write32(OutputStream out) throws IOException {
    out.write(header());
    containers.read().transferTo(out);
  }

  /** Writes the file in the 64-bit format. */
  public void write64(OutputStream out) throws IOException {
    endBucket();
    new DataOutputStream(out).writeLong(Long.reverseBytes(buckets));
    earlierBuckets.read().transferTo(out);
  }

  @Override
  public void close() throws IOException {
    try (earlierBuckets) {
      containers.close();
    }
  }

  private void endBucket() throws IOException {
    if (!entries.isEmpty()) {
      new DataOutputStream(earlierBuckets).writeInt(Integer.reverseBytes(upperHalf));
      write32(earlierBuckets);
      buckets++;
      entries.clear();
      containers.clear();
    }
  }

  private byte[] header() {
    int count = entries.size();
    BitSet runs = new BitSet();
    IntStream.range(0, count).forEach(i -> runs.set(i, entries.get(i).isRuns()));
    boolean hasOffsets = runs.isEmpty() || count >= MIN_CONTAINERS_FOR_OFFSETS;
    int secondPartBytes = runs.isEmpty() ? Integer.BYTES : Math.ceilDiv(count, Byte.SIZE);
    byte[] bytes = new byte[Integer.BYTES + secondPartBytes + count * (hasOffsets ? 8 : 4)];
    ByteBuffer header = ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN);
    if (runs.isEmpty()) {
      header.putInt(Portable.COOKIE_WITHOUT_RUNS).putInt(count);
    } else {
      header.putChar((char) Portable.COOKIE_WITH_RUNS).putChar((char) (count - 1));
      header.put(Arrays.copyOf(runs.toByteArray(), secondPartBytes));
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
