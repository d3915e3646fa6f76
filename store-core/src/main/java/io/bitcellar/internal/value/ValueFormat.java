package io.bitcellar.internal.value;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.bitcellar.internal.segment.Segment;
import io.bitcellar.internal.table.StoredTable;
import io.bitcellar.internal.table.TableHome;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A value as the body of its key's record. See docs/format.md. */
public final class ValueFormat {
  /** The type of a record that says that its key was deleted. */
  public static final int DELETED = 0;

  private static final int INLINE = 1;
  private static final int CHUNKED = 2;
  private static final int LIST = 3;
  private static final int LOST = 4;
  private static final int PAGE_BYTES = 43;

  // The flags of a page.
  private static final int LOCAL = 1;
  private static final int PACKED = 2;

  private ValueFormat() {}

  public static int typeOf(@Nullable Value value) {
    return switch (value) {
      case null -> DELETED;
      case InlineBitmap _ -> INLINE;
      case ChunkedBitmap _ -> CHUNKED;
      case ListValue _ -> LIST;
      case LostValue _ -> LOST;
    };
  }

  /** Encodes a value whose pages are all stored. The result is not to be changed. */
  public static byte[] encode(@Nullable Value value) {
    return switch (value) {
      case null -> new byte[0];
      case InlineBitmap inline -> inline.bytes();
      case ChunkedBitmap chunked -> encodeChunked(chunked);
      case ListValue list -> encodeList(list);
      case LostValue lost -> lost.reason().getBytes(UTF_8);
    };
  }

  /** Returns the value, which takes over the array; or null if it is not one of this type. */
  public static @Nullable Value decode(int type, byte[] body, Storage storage) {
    try {
      return switch (type) {
        case INLINE -> body.length <= Bitmap.MAX_INLINE_BYTES ? new InlineBitmap(body) : null;
        case CHUNKED -> decodeChunked(littleEndian(body), storage);
        case LIST -> decodeList(littleEndian(body));
        case LOST -> new LostValue(new String(body, UTF_8));
        default -> null;
      };
    } catch (BufferUnderflowException e) {
      return null;
    }
  }

  private static byte[] encodeChunked(ChunkedBitmap value) {
    byte[] bytes = new byte[Long.BYTES + PAGE_BYTES * value.pageCount()];
    ByteBuffer body = littleEndian(bytes);
    body.putLong(value.lengthBytes());
    for (Page page : value.pages()) {
      TableHome home = requireNonNull(page.stored()).home();
      body.putLong(home.firstIndex()).putLong(home.lastIndex()).putLong(home.count());
      body.putLong(home.location()).putInt(home.crc());
      body.putInt(home.storedBytes()).putChar((char) home.size());
      body.put((byte) ((home.local() ? LOCAL : 0) | (home.packed() ? PACKED : 0)));
    }
    return bytes;
  }

  private static @Nullable Value decodeChunked(ByteBuffer body, Storage storage) {
    long lengthBytes = body.getLong();
    if (lengthBytes <= Bitmap.MAX_INLINE_BYTES
        || lengthBytes > Bitmap.MAX_BYTES
        || body.remaining() % PAGE_BYTES != 0) {
      return null;
    }
    long maxIndex = (lengthBytes - 1) / CHUNK_BYTES;
    Page[] pages = new Page[body.remaining() / PAGE_BYTES];
    long nextIndex = 0;
    for (int slot = 0; slot < pages.length; slot++) {
      TableHome home = readHome(body, storage);
      if (home == null || home.firstIndex() < nextIndex || home.lastIndex() > maxIndex) {
        return null;
      }
      int spareBits =
          home.lastIndex() == maxIndex ? Byte.SIZE * Math.floorMod(-lengthBytes, CHUNK_BYTES) : 0;
      pages[slot] = Page.stored(storage, StoredTable.at(home, storage.segments(), spareBits));
      nextIndex = home.lastIndex() + 1;
    }
    return new ChunkedBitmap(storage, lengthBytes, pages);
  }

  private static @Nullable TableHome readHome(ByteBuffer body, Storage storage) {
    long first = body.getLong();
    long last = body.getLong();
    long count = body.getLong();
    long location = body.getLong();
    int crc = body.getInt();
    int storedBytes = body.getInt();
    int size = body.getChar();
    int flags = body.get();
    if (last < first || size == 0 || size > Page.MAX_CHUNKS || (flags & ~(LOCAL | PACKED)) != 0) {
      return null;
    }
    Segment segment = storage.segments().at(location);
    long offset = Segment.offsetOf(location);
    boolean local = (flags & LOCAL) != 0;
    boolean packed = (flags & PACKED) != 0;
    return new TableHome(
        first, last, count, size, segment, offset, crc, storedBytes, local, packed);
  }

  private static byte[] encodeList(ListValue list) {
    byte[] bytes = new byte[(int) list.storedBytes()];
    ByteBuffer body = littleEndian(bytes);
    list.elements().forEach(element -> body.putInt(element.length).put(element));
    return bytes;
  }

  private static @Nullable Value decodeList(ByteBuffer body) {
    List<byte[]> elements = new ArrayList<>();
    while (body.hasRemaining()) {
      int length = body.getInt();
      if (length < 0 || length > body.remaining()) {
        return null;
      }
      byte[] element = new byte[length];
      body.get(element);
      elements.add(element);
    }
    return elements.isEmpty() ? null : ListValue.of(elements);
  }

  private static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
