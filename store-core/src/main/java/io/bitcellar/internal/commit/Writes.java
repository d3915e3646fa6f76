package io.bitcellar.internal.commit;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;
import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Database;
import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.keyspace.Changes;
import io.bitcellar.internal.keyspace.Edits;
import io.bitcellar.internal.keyspace.Entry;
import io.bitcellar.internal.keyspace.LocalKeys;
import io.bitcellar.internal.log.LogWriter;
import io.bitcellar.internal.value.Bitmap;
import io.bitcellar.internal.value.ChunkedBitmap;
import io.bitcellar.internal.value.Cursor;
import io.bitcellar.internal.value.Page;
import io.bitcellar.internal.value.Reading;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The writes that commands are made of. Each finds room, adds its operation to the open log record,
 * and applies it; {@link Replay} reads what is written here. Call them inside a transaction, which
 * undoes both halves on failure.
 */
public final class Writes {
  /** Enough for an operation's numbers. */
  private static final int FIXED_BYTES = 8 + 4 * LogWriter.MAX_NUMBER_BYTES;

  private final LogWriter log;
  private final Edits edits;
  private final Changes changes;

  private final Room room;
  private final long heapLimitBytes;
  private long count;
  private boolean refused;

  public Writes(LogWriter log, Edits edits, Changes changes, Room room, Tuning tuning) {
    this.log = log;
    this.edits = edits;
    this.changes = changes;

    this.room = room;
    this.heapLimitBytes = tuning.heapBytes() * 5 / 4;
  }

  /** Returns how many there have been since the store opened. */
  public long count() {
    return count;
  }

  /** Makes every write fail from now on. Call it before the store is shared. */
  public void refuseAll() {
    refused = true;
  }

  public boolean areRefused() {
    return refused;
  }

  /** Changes a bit that is not {@code newBit} now. */
  public void flip(Entry entry, long offsetBits, boolean newBit) {
    start(newBit ? Op.SET_BIT : Op.CLEAR_BIT, entry, 0);
    log.putNumber(offsetBits);
    edits.flip(entry, offsetBits, newBit);
  }

  public long setBits(Entry entry, long[] offsetsBits, boolean bit) {
    long changed = 0;
    for (int from = 0; from < offsetsBits.length; from += Op.MAX_OFFSETS) {
      int to = Math.min(offsetsBits.length, from + Op.MAX_OFFSETS);
      long[] some =
          to - from == offsetsBits.length ? offsetsBits : Arrays.copyOfRange(offsetsBits, from, to);
      start(
          bit ? Op.SET_BITS : Op.CLEAR_BITS,
          entry,
          (long) LogWriter.MAX_NUMBER_BYTES * some.length);
      log.putNumber(some.length);
      long previous = 0;
      for (long offset : some) {
        log.putNumber((offset - previous) << 1 ^ (offset - previous) >> 63);
        previous = offset;
      }
      changed += edits.setBits(entry, some, bit);
    }
    return changed;
  }

  public void setField(Entry entry, long offsetBits, int widthBits, long number) {
    start(Op.SET_FIELD, entry, 0);
    log.putNumber(offsetBits);
    log.putByte(widthBits);
    log.putNumber(number);
    edits.setField(entry, offsetBits, widthBits, number);
  }

  public long fill(Entry entry, long firstBit, long lastBit, boolean bit) {
    start(Op.FILL, entry, 0);
    log.putNumber(firstBit);
    log.putNumber(lastBit);
    log.putByte(bit ? 1 : 0);
    return edits.fill(entry, firstBit, lastBit, bit);
  }

  public void grow(Entry entry, long lengthBytes) {
    start(Op.GROW, entry, 0);
    log.putNumber(lengthBytes);
    edits.grow(entry, lengthBytes);
  }

  /** Overwrites bytes with all of another bitmap, piece by piece. */
  public void write(Entry entry, long offsetBytes, Bitmap bytes) {
    admit(bytes.lengthBytes() + piecesBytes(entry, bytes.lengthBytes()));
    for (long done = 0; done < bytes.lengthBytes(); done += Op.MAX_PIECE_BYTES) {
      edits.spillIfFull();
      long length = Math.min(Op.MAX_PIECE_BYTES, bytes.lengthBytes() - done);
      edits.write(
          entry, offsetBytes + done, logPiece(entry, offsetBytes + done, bytes, done, length));
    }
  }

  /** Replaces a value, adding a hold on the new one. The log gets only chunks with set bits. */
  public void put(Entry entry, Bitmap value, long expiryMillis) {
    long contentBytes =
        Math.min(value.lengthBytes(), CHUNK_BYTES * Math.max(1, mixedChunks(value)));
    start(Op.PUT, entry, contentBytes + piecesBytes(entry, contentBytes));
    log.putNumber(expiryMillis + 1);
    log.putNumber(value.lengthBytes());
    if (value.lengthBytes() <= Bitmap.MAX_INLINE_BYTES) {
      value.read(0, log.putBytes((int) value.lengthBytes()));
    } else {
      log.putNumber(0);
      logChunks(entry, value);
    }
    edits.put(entry, value.retain(), expiryMillis);
  }

  /** Possible on a full disk. */
  public void delete(Entry entry) {
    room.countDeletion(log.position(), changes.heapBytes());
    log.reserve(FIXED_BYTES + entry.key().length, true);
    count++;
    logName(Op.DELETE, entry);
    edits.delete(entry);
  }

  /** Possible on a full disk. */
  public void flush(int database) {
    checkAllowed();
    log.reserve(FIXED_BYTES, true);
    count++;
    log.putByte(Op.FLUSH);
    log.putByte(database);
    edits.flush(database);
  }

  public void expire(Entry entry, long expiryMillis) {
    start(Op.EXPIRE, entry, 0);
    log.putNumber(expiryMillis + 1);
    edits.expire(entry, expiryMillis);
  }

  public void copy(Entry source, Entry destination) {
    start(Op.COPY, destination, source.key().length);
    log.putByte(source.space().database());
    log.putBytes(source.key());
    edits.copy(source, destination);
  }

  public void push(Entry entry, Database.End end, List<byte[]> elements) {
    start(Op.PUSH, entry, elements.stream().mapToLong(element -> 5L + element.length).sum());
    edits.push(entry, end, elements);
    log.putByte(end == Database.End.HEAD ? 0 : 1);
    log.putNumber(elements.size());
    elements.forEach(log::putBytes);
  }

  public void pop(Entry entry, Database.End end, int elementCount) {
    start(Op.POP, entry, 0);
    log.putByte(end == Database.End.HEAD ? 0 : 1);
    log.putNumber(elementCount);
    edits.pop(entry, end, elementCount);
  }

  /** Finds room for a primary's records. */
  public void admitRelayed(long logBytes) {
    room.check(log.position(), changes.heapBytes(), logBytes);
    log.reserve(logBytes, false);
    count++;
  }

  /** Logs a computation whose result the caller is about to put. */
  void logCompute(Entry destination, Formula formula) {
    start(Op.COMPUTE, destination, formula.maxLoggedBytes());
    formula.writeTo(log);
  }

  /** Logs the point in the order of writes at which a computation reads its sources. */
  void beginCompute(Entry destination, Formula formula) {
    start(Op.BEGIN_COMPUTE, destination, formula.maxLoggedBytes());
    formula.writeTo(log);
    edits.promise(destination);
  }

  /** Logs that the computation into a key succeeded, and puts its result, adding a hold on it. */
  void endCompute(Entry destination, @Nullable Bitmap result) {
    log.reserve(FIXED_BYTES + destination.key().length, true);
    logName(Op.END_COMPUTE, destination);
    edits.deliver(destination, result == null ? null : result.retain());
  }

  private void start(int op, Entry entry, long extraBytes) {
    admit(FIXED_BYTES + entry.key().length + extraBytes);
    logName(op, entry);
  }

  private void admit(long logBytes) {
    if (changes.heapBytes() + edits.journal().heapBytes() > heapLimitBytes) {
      throw new BitcellarException(
          Kind.LIMIT,
          "the changes that wait for a checkpoint exceed "
              + heapLimitBytes
              + " bytes of heap: the transaction is too large, or checkpoints are failing");
    }
    room.check(log.position(), changes.heapBytes(), logBytes);
    try {
      log.reserve(logBytes, false);
    } catch (BitcellarException e) {
      room.forget(); // Something else may have filled the disk.
      throw e;
    }
    edits.spillIfFull();
    count++;
  }

  private void checkAllowed() {
    if (refused) {
      throw new BitcellarException(Kind.INVALID, "the store was opened only to be read");
    }
  }

  private void logName(int op, Entry entry) {
    checkAllowed();
    if (log.isFollowing() && !LocalKeys.isLocal(entry.space().database())) {
      throw LocalKeys.refusal();
    }
    log.putByte(op);
    log.putByte(entry.space().database());
    log.putBytes(entry.key());
  }

  private void logChunks(Entry entry, Bitmap value) {
    Cursor cursor = value.cursor(Reading.ALL);
    for (long index = cursor.seek(0); index != Cursor.NONE; index = cursor.seek(index)) {
      long first = index;
      if (cursor.isFull()) {
        index = cursor.lastIndex() + 1;
        logName(Op.FILL, entry);
        log.putNumber(Chunk.offsetOf(first, 0));
        log.putNumber(Chunk.offsetOf(index - 1, CHUNK_BITS - 1));
        log.putByte(1);
        continue;
      }
      do {
        index++;
      } while ((index - first) * CHUNK_BYTES < Op.MAX_PIECE_BYTES
          && cursor.seek(index) == index
          && !cursor.isFull());
      long offset = first * CHUNK_BYTES;
      logPiece(
          entry,
          offset,
          value,
          offset,
          Math.min(index * CHUNK_BYTES, value.lengthBytes()) - offset);
    }
  }

  /** Logs a write, and returns its bytes where they lie in the log's buffer. */
  private MemorySegment logPiece(
      Entry entry, long offsetBytes, Bitmap from, long start, long length) {
    logName(Op.WRITE, entry);
    log.putNumber(offsetBytes);
    MemorySegment place = log.putBytes((int) length);
    from.read(start, place);
    return place;
  }

  private static long mixedChunks(Bitmap value) {
    long chunks = 0;
    if (value instanceof ChunkedBitmap chunked) {
      for (Page page : chunked.pages()) {
        chunks += page.size();
      }
    }
    return chunks;
  }

  private static long piecesBytes(Entry entry, long contentBytes) {
    return (contentBytes / Op.MAX_PIECE_BYTES + 1) * (FIXED_BYTES + entry.key().length);
  }
}
