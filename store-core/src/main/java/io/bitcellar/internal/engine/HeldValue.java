package io.bitcellar.internal.engine;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Key;
import io.bitcellar.Snapshot;
import io.bitcellar.internal.checkpoint.Parts;
import io.bitcellar.internal.commit.Holds;
import io.bitcellar.internal.disk.Failures;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.Ranges;
import io.bitcellar.internal.value.Search;
import io.bitcellar.internal.value.Storage;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A snapshot: a hold on a value, which is read without the store's lock. */
final class HeldValue implements Snapshot {
  /** A read lets checkpoints free memory after so many bytes. */
  private static final int STEP_BYTES = 1 << 20;

  private final Storage storage;
  private final Holds.Hold hold;
  private final @Nullable Key key;

  /** The key, if it came from one, is for reports of damage. */
  HeldValue(Parts parts, Holds.Hold hold, @Nullable Key key) {
    this.storage = parts.storage();
    this.hold = hold;
    this.key = key;
  }

  boolean isOf(Parts parts) {
    return storage.equals(parts.storage());
  }

  Bitmap bitmap() {
    return hold.bitmaps()[0];
  }

  @Override
  public long lengthBytes() {
    return bitmap().lengthBytes();
  }

  @Override
  public long count() {
    return Ranges.checkCount(bitmap().count());
  }

  @Override
  public int read(long offsetBytes, ByteBuffer target) {
    int length = (int) available(offsetBytes, target.remaining());
    MemorySegment place = MemorySegment.ofBuffer(target);
    for (long done = 0; done < length; done += STEP_BYTES) {
      long from = offsetBytes + done;
      MemorySegment part = place.asSlice(done, Math.min(STEP_BYTES, length - done));
      visit(bitmap -> bitmap.read(from, part));
    }
    target.position(target.position() + length);
    return length;
  }

  @Override
  public long[] list(long fromBit, int limit) {
    if (fromBit < 0) {
      throw Access.badOffset();
    }
    return compute(bitmap -> Search.list(bitmap, fromBit, limit));
  }

  @Override
  public void check(long offsetBytes, long lengthBytes) {
    long length = available(offsetBytes, lengthBytes);
    if (length > 0) {
      visit(bitmap -> bitmap.check(offsetBytes, length));
    }
  }

  @Override
  public synchronized void close() {
    hold.close();
  }

  private long available(long offsetBytes, long wantedBytes) {
    if (offsetBytes < 0 || wantedBytes < 0) {
      throw new BitcellarException(Kind.INVALID, "offset is out of range");
    }
    return Math.clamp(lengthBytes() - offsetBytes, 0, wantedBytes);
  }

  private void visit(Consumer<Bitmap> reading) {
    compute(
        bitmap -> {
          reading.accept(bitmap);
          return true;
        });
  }

  /** Synchronized, so that closing cannot free the chunks under a reader. */
  private synchronized <T> T compute(Function<Bitmap, T> reading) {
    try {
      return storage.read(() -> reading.apply(bitmap()));
    } catch (BitcellarException e) {
      throw key == null ? e : Failures.naming(key, e);
    }
  }
}
