package io.bitcellar.server.internal.commands.rdb;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * Unpacks the forms in which Redis has kept a few strings together: zipmaps, ziplists and
 * listpacks.
 */
public final class PackedLists {
  private static final int END = 0xff;
  private static final int UNCOUNTED = 0xffff;
  private static final int LONG_LENGTH = 0xfe;

  private PackedLists() {}

  static List<byte[]> ziplist(byte[] packed) {
    return unpack(packed, Integer.BYTES, PackedLists::ziplistEntry);
  }

  public static List<byte[]> listpack(byte[] packed) {
    return unpack(packed, 0, PackedLists::listpackEntry);
  }

  static List<byte[]> zipmap(byte[] packed) {
    ByteBuffer in = ByteBuffer.wrap(packed).order(LITTLE_ENDIAN);
    try {
      in.get(); // The count, if it is small.
      List<byte[]> words = new ArrayList<>();
      for (int code = unsigned(in); code != END; code = unsigned(in)) {
        int length = code == LONG_LENGTH ? in.getInt() : code;
        int spareBytes = words.size() % 2 == 1 ? unsigned(in) : 0; // Only a value has any.
        words.add(bytes(in, length));
        bytes(in, spareBytes);
      }
      return words;
    } catch (BufferUnderflowException _) {
      throw damaged();
    }
  }

  /**
   * Ziplists and listpacks start with their size and end their header with a count; a ziplist has
   * more between.
   */
  private static List<byte[]> unpack(
      byte[] packed, int gapBytes, Function<ByteBuffer, byte[]> entry) {
    ByteBuffer in = ByteBuffer.wrap(packed).order(LITTLE_ENDIAN);
    try {
      int sizeBytes = in.getInt();
      bytes(in, gapBytes);
      int count = in.getChar();
      List<byte[]> elements = new ArrayList<>();
      while (unsigned(in) != END) {
        elements.add(entry.apply(in.position(in.position() - 1)));
      }
      boolean countFits = count == UNCOUNTED || count == elements.size();
      if (sizeBytes != packed.length || in.hasRemaining() || !countFits) {
        throw damaged();
      }
      return elements;
    } catch (BufferUnderflowException _) {
      throw damaged();
    }
  }

  private static byte[] ziplistEntry(ByteBuffer in) {
    if (unsigned(in) == LONG_LENGTH) {
      bytes(in, Integer.BYTES);
    }
    int code = unsigned(in);
    if (code < 0x40) {
      return bytes(in, code);
    }
    if (code < 0x80) {
      return bytes(in, (code & 0x3f) << Byte.SIZE | unsigned(in));
    }
    if (code > 0xf0 && code < 0xfe) {
      return digits(code - 0xf1);
    }
    return switch (code) {
      case 0x80 -> bytes(in, Integer.reverseBytes(in.getInt()));
      case 0xfe -> digits(in.get());
      case 0xc0 -> digits(in.getShort());
      case 0xf0 -> digits(int24(in));
      case 0xd0 -> digits(in.getInt());
      case 0xe0 -> digits(in.getLong());
      default -> throw damaged();
    };
  }

  private static byte[] listpackEntry(ByteBuffer in) {
    int start = in.position();
    byte[] element = listpackValue(in);
    // Each entry ends with its own size, in digits of seven bits, for walking backwards.
    int size = in.position() - start;
    int widthBytes = size < 1 << 7 ? 1 : size < 1 << 14 ? 2 : size < 1 << 21 ? 3 : 4;
    // Older servers put a zero digit before the largest size of a width, such as 16,383.
    bytes(in, unsigned(in) == 0 ? widthBytes : widthBytes - 1);
    return element;
  }

  private static byte[] listpackValue(ByteBuffer in) {
    int code = unsigned(in);
    if (code < 0x80) {
      return digits(code);
    }
    if (code < 0xc0) {
      return bytes(in, code & 0x3f);
    }
    if (code < 0xe0) {
      int thirteenBits = (code & 0x1f) << Byte.SIZE | unsigned(in);
      return digits(thirteenBits << 19 >> 19);
    }
    if (code < 0xf0) {
      return bytes(in, (code & 0x0f) << Byte.SIZE | unsigned(in));
    }
    return switch (code) {
      case 0xf0 -> bytes(in, in.getInt());
      case 0xf1 -> digits(in.getShort());
      case 0xf2 -> digits(int24(in));
      case 0xf3 -> digits(in.getInt());
      case 0xf4 -> digits(in.getLong());
      default -> throw damaged();
    };
  }

  private static int unsigned(ByteBuffer in) {
    return in.get() & 0xff;
  }

  private static int int24(ByteBuffer in) {
    return in.getChar() | in.get() << Character.SIZE;
  }

  private static byte[] bytes(ByteBuffer in, int count) {
    if (count < 0 || count > in.remaining()) {
      throw damaged();
    }
    byte[] bytes = new byte[count];
    in.get(bytes);
    return bytes;
  }

  private static byte[] digits(long number) {
    return Long.toString(number).getBytes(US_ASCII);
  }

  private static BadDump damaged() {
    return BadDump.damaged("a malformed list");
  }
}
