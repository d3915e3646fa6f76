package io.bitcellar.server.internal.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.bitcellar.Snapshot;
import io.bitcellar.internal.store.LoopStore;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A connection's encoded replies, until they are sent. A large value waits here as its snapshot and
 * is read piece by piece. A position counts all bytes ever written; replies that have not been read
 * can be taken back by position.
 */
public final class ReplyBuffer implements Reply, AutoCloseable {
  /** Values up to this length are copied in at once, and longer ones streamed. */
  public static final int BLOCK_BYTES = 16 << 10;

  private static final int INITIAL_BYTES = 256;
  private static final int KEPT_BYTES = 2048;
  private static final int MAX_HEADER_BYTES = Decimal.MAX_BYTES + 3;

  /** Thrown when one reply outgrows the room given by {@link #allow}. */
  public static final class TooLarge extends CommandException {
    private static final long serialVersionUID = 1L;

    public TooLarge() {
      super("ERR the reply needs more than half of maxmemory-clients; ask for less at a time");
    }
  }

  /** A stretch of output that is no longer written to. */
  private sealed interface Part {
    long remainingBytes();

    long heapBytes();

    /** Moves as much as fits into the target. */
    void read(ByteBuffer target);

    default void close() {}
  }

  private record Block(ByteBuffer bytes) implements Part {
    @Override
    public long remainingBytes() {
      return bytes.remaining();
    }

    @Override
    public long heapBytes() {
      return bytes.capacity();
    }

    @Override
    public void read(ByteBuffer target) {
      int length = Math.min(bytes.remaining(), target.remaining());
      target.put(bytes.slice(bytes.position(), length));
      bytes.position(bytes.position() + length);
    }
  }

  private static final class Value implements Part {
    private final Snapshot snapshot;
    private final long endBytes;
    private long offsetBytes;

    Value(Snapshot snapshot, long offsetBytes, long lengthBytes) {
      this.snapshot = snapshot;
      this.offsetBytes = offsetBytes;
      this.endBytes = offsetBytes + lengthBytes;
    }

    @Override
    public long remainingBytes() {
      return endBytes - offsetBytes;
    }

    /** A nominal charge, which bounds how many snapshots a client can hold. */
    @Override
    public long heapBytes() {
      return BLOCK_BYTES / 4;
    }

    @Override
    public void read(ByteBuffer target) {
      int length = (int) Math.min(remainingBytes(), target.remaining());
      snapshot.read(offsetBytes, target.slice(target.position(), length));
      target.position(target.position() + length);
      offsetBytes += length;
    }

    @Override
    public void close() {
      snapshot.close();
    }
  }

  private final Deque<Part> parts = new ArrayDeque<>(2);
  private byte[] tail = new byte[INITIAL_BYTES];
  private int tailLength;
  private long tailPosition;
  private long readPosition;
  private long partsHeapBytes;
  private long ceilingBytes = Long.MAX_VALUE;
  private int protocol = 2;

  @Override
  public int protocol() {
    return protocol;
  }

  public void useProtocol(int version) {
    protocol = version;
  }

  @Override
  public void status(String text) {
    line('+', text);
  }

  @Override
  public void error(String text) {
    line('-', text);
  }

  @Override
  public void integer(long value) {
    header(':', value);
  }

  @Override
  public void bulk(byte[] bytes) {
    sized('$', bytes);
  }

  @Override
  public void bulk(Snapshot value, long offsetBytes, long lengthBytes) {
    if (lengthBytes <= BLOCK_BYTES) {
      try (value) {
        byte[] bytes = new byte[(int) lengthBytes];
        value.read(offsetBytes, ByteBuffer.wrap(bytes));
        bulk(bytes);
      }
      return;
    }
    try {
      // Once the length has been sent, damage could only cut the connection.
      value.check(offsetBytes, lengthBytes);
      header('$', lengthBytes);
    } catch (RuntimeException failure) {
      value.close();
      throw failure;
    }
    add(new Value(value, offsetBytes, lengthBytes));
    checkCeiling();
    endLine();
  }

  @Override
  public void nil() {
    line(protocol == 2 ? '$' : '_', protocol == 2 ? "-1" : "");
  }

  @Override
  public void nilArray() {
    line(protocol == 2 ? '*' : '_', protocol == 2 ? "-1" : "");
  }

  @Override
  public void array(int elements) {
    header('*', elements);
  }

  @Override
  public void map(int pairs) {
    header(protocol == 2 ? '*' : '%', protocol == 2 ? 2L * pairs : pairs);
  }

  @Override
  public void set(int elements) {
    header(protocol == 2 ? '*' : '~', elements);
  }

  /** Starts what the client did not ask for, or not just now. In RESP2, an array. */
  public void push(int elements) {
    header(protocol == 2 ? '*' : '>', elements);
  }

  @Override
  public void bool(boolean value) {
    if (protocol == 2) {
      flag(value);
    } else {
      line('#', value ? "t" : "f");
    }
  }

  @Override
  public void real(String digits) {
    number(',', digits);
  }

  @Override
  public void bigNumber(String digits) {
    number('(', digits);
  }

  @Override
  public void verbatim(String format, String text) {
    if (protocol == 2) {
      bulk(text);
    } else {
      sized('=', (format + ":" + text).getBytes(ISO_8859_1));
    }
  }

  /** Lets what is written from now on take this much more heap. */
  public void allow(long heapBytes) {
    ceilingBytes = heapBytes() + heapBytes;
  }

  public long position() {
    return tailPosition + tailLength;
  }

  public long unreadBytes() {
    return position() - readPosition;
  }

  public long heapBytes() {
    return partsHeapBytes + tailLength;
  }

  /** Drops everything from a position on. */
  public void truncate(long from) {
    cut(from).forEach(Part::close);
  }

  /** Moves everything from a position on to the end of another buffer. */
  public void moveTo(ReplyBuffer target, long from) {
    cut(from).forEach(target::add);
  }

  /** Moves everything that is unread to the end of another buffer. */
  public void moveTo(ReplyBuffer target) {
    moveTo(target, readPosition);
  }

  /** Has the disk read what the next so many bytes need. Returns null if they need nothing. */
  public @Nullable CompletableFuture<?> load(long lengthBytes) {
    if (parts.isEmpty()) {
      return null;
    }
    long left = lengthBytes;
    for (Iterator<Part> next = parts.iterator(); left > 0 && next.hasNext(); ) {
      Part part = next.next();
      if (part instanceof Value value) {
        CompletableFuture<?> loading =
            LoopStore.load(
                value.snapshot, value.offsetBytes, Math.min(left, value.remainingBytes()));
        if (loading != null) {
          return loading;
        }
      }
      left -= part.remainingBytes();
    }
    return null;
  }

  /** Replaces everything from a position on with an error. */
  public void fail(long from, String error) {
    replace(from, position(), error);
  }

  /** Replaces the reply between two positions with an error. Later positions become void. */
  public void replace(long from, long to, String error) {
    Deque<Part> later = cut(to);
    truncate(from);
    long ceiling = ceilingBytes;
    ceilingBytes = Long.MAX_VALUE;
    error(error);
    ceilingBytes = ceiling;
    later.forEach(this::add);
  }

  /** Moves the oldest bytes into the target, until it is full or none are left. */
  public void read(ByteBuffer target) {
    int start = target.position();
    if (unreadBytes() > target.remaining()) {
      seal();
    }
    while (target.hasRemaining() && !parts.isEmpty()) {
      Part first = parts.getFirst();
      first.read(target);
      if (first.remainingBytes() == 0) {
        partsHeapBytes -= first.heapBytes();
        parts.removeFirst().close();
      }
    }
    target.put(tail, 0, tailLength);
    tailPosition += tailLength;
    tailLength = 0;
    if (tail.length > KEPT_BYTES) {
      tail = new byte[KEPT_BYTES];
    }
    readPosition += target.position() - start;
  }

  /** Drops all that is unread. */
  @Override
  public void close() {
    truncate(readPosition);
  }

  private void number(char type, String digits) {
    if (protocol == 2) {
      bulk(digits);
    } else {
      line(type, digits);
    }
  }

  private void line(char type, String text) {
    reserve(text.length() + 1);
    tail[tailLength++] = (byte) type;
    for (int i = 0; i < text.length(); i++) {
      byte next = (byte) text.charAt(i);
      tail[tailLength++] = next == '\r' || next == '\n' ? (byte) ' ' : next;
    }
    endLine();
  }

  private void header(char type, long number) {
    reserve(MAX_HEADER_BYTES);
    tail[tailLength] = (byte) type;
    tailLength = Decimal.write(number, tail, tailLength + 1);
    endLine();
  }

  private void sized(char type, byte[] bytes) {
    header(type, bytes.length);
    if (bytes.length > BLOCK_BYTES / 2) {
      add(new Block(ByteBuffer.wrap(bytes)));
      checkCeiling();
    } else {
      reserve(bytes.length);
      System.arraycopy(bytes, 0, tail, tailLength, bytes.length);
      tailLength += bytes.length;
    }
    endLine();
  }

  private void endLine() {
    reserve(2);
    tail[tailLength++] = '\r';
    tail[tailLength++] = '\n';
  }

  private void reserve(int bytes) {
    if (bytes > tail.length - tailLength) {
      makeRoom(bytes);
    }
  }

  private void makeRoom(int bytes) {
    if (tailLength + bytes > BLOCK_BYTES) {
      seal();
      checkCeiling();
    }
    if (bytes > tail.length - tailLength) {
      tail =
          Arrays.copyOf(tail, Math.max(tailLength + bytes, Math.min(2 * tail.length, BLOCK_BYTES)));
    }
  }

  private void checkCeiling() {
    if (partsHeapBytes > ceilingBytes) {
      throw new TooLarge();
    }
  }

  private void seal() {
    if (tailLength > 0) {
      Block block = new Block(ByteBuffer.wrap(Arrays.copyOf(tail, tailLength)));
      tailLength = 0;
      add(block);
    }
  }

  private void add(Part part) {
    seal();
    parts.addLast(part);
    partsHeapBytes += part.heapBytes();
    tailPosition += part.remainingBytes();
  }

  /** Removes and returns all from a position on. The position never lies inside a value. */
  private Deque<Part> cut(long from) {
    Deque<Part> removed = new ArrayDeque<>(2);
    if (from >= tailPosition) {
      int kept = (int) (from - tailPosition);
      removed.add(new Block(ByteBuffer.wrap(Arrays.copyOfRange(tail, kept, tailLength))));
      tailLength = kept;
      return removed;
    }
    seal();
    while (tailPosition > from) {
      Part last = parts.removeLast();
      partsHeapBytes -= last.heapBytes();
      tailPosition -= last.remainingBytes();
      if (tailPosition < from && last instanceof Block(ByteBuffer bytes)) {
        byte[] kept = new byte[(int) (from - tailPosition)];
        bytes.get(kept);
        add(new Block(ByteBuffer.wrap(kept)));
      }
      removed.addFirst(last);
    }
    return removed;
  }
}
