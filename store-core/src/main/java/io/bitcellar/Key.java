package io.bitcellar;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.internal.kernel.Bytes;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The name of a value: any bytes, up to {@link #MAX_BYTES} of them. Immutable. */
public final class Key implements Comparable<Key> {
  /** The longest key. */
  public static final int MAX_BYTES = 65_535;

  private final byte[] bytes;
  private final int hash;

  private Key(byte[] bytes) {
    if (bytes.length > MAX_BYTES) {
      throw new BitcellarException(
          Kind.LIMIT, "key is too long: " + bytes.length + " bytes, the limit is " + MAX_BYTES);
    }
    this.bytes = bytes;
    this.hash = Bytes.hash(bytes, bytes.length);
  }

  /** Returns the key made of a text's UTF-8 bytes. */
  public static Key of(String text) {
    return new Key(text.getBytes(UTF_8));
  }

  /** Returns the key made of a copy of these bytes. */
  public static Key of(byte[] bytes) {
    return new Key(bytes.clone());
  }

  /** Returns the key made of a copy of part of an array. */
  public static Key of(byte[] bytes, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, bytes.length);
    return new Key(Arrays.copyOfRange(bytes, offset, offset + length));
  }

  /** Returns the key's length. */
  public int lengthBytes() {
    return bytes.length;
  }

  /** Returns a copy of the key's bytes. */
  public byte[] toByteArray() {
    return bytes.clone();
  }

  /** Returns whether the key consists of exactly this part of an array. */
  public boolean contentEquals(byte[] other, int offset, int length) {
    return Arrays.equals(bytes, 0, bytes.length, other, offset, offset + length);
  }

  /** Orders keys by their unsigned bytes. */
  @Override
  public int compareTo(Key other) {
    return Arrays.compareUnsigned(bytes, other.bytes);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Key key && Arrays.equals(bytes, key.bytes);
  }

  /** Differs from one process to the next. */
  @Override
  public int hashCode() {
    return hash;
  }

  /**
   * Returns the key as one line of printable ASCII, safe for a log or a terminal. Other bytes, the
   * backslash and the double quote appear as {@code \xNN}.
   */
  @Override
  public String toString() {
    StringBuilder text = new StringBuilder(bytes.length);
    for (byte b : bytes) {
      if (b >= ' ' && b <= '~' && b != '\\' && b != '"') {
        text.append((char) b);
      } else {
        text.append("\\x").append(HexFormat.of().toHexDigits(b));
      }
    }
    return text.toString();
  }
}
