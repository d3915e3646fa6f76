package io.bitcellar.internal.kernel;

import static io.bitcellar.internal.kernel.Memory.getLong;
import static io.bitcellar.internal.kernel.Memory.getU8;
import static io.bitcellar.internal.kernel.Memory.putLong;
import static io.bitcellar.internal.kernel.Memory.putU8;

/** The word loops on plain longs. They also finish what is left after the last whole vector. */
public final class PlainKernel implements Kernel {
  private final String reason;

  public PlainKernel(String reason) {
    this.reason = reason;
  }

  @Override
  public String description() {
    return "plain longs (" + reason + ")";
  }

  @Override
  public int count(long source, int lengthBytes) {
    int count = 0;
    int at = 0;
    for (; at < wordBytes(lengthBytes); at += Long.BYTES) {
      count += Long.bitCount(getLong(source + at));
    }
    for (; at < lengthBytes; at++) {
      count += Integer.bitCount(getU8(source + at));
    }
    return count;
  }

  @Override
  public int countAnd(long a, long b, int lengthBytes) {
    int count = 0;
    int at = 0;
    for (; at < wordBytes(lengthBytes); at += Long.BYTES) {
      count += Long.bitCount(getLong(a + at) & getLong(b + at));
    }
    for (; at < lengthBytes; at++) {
      count += Integer.bitCount(getU8(a + at) & getU8(b + at));
    }
    return count;
  }

  @Override
  public int search(long source, int lengthBytes, boolean bit) {
    long without = bit ? 0 : -1;
    int at = 0;
    while (at < wordBytes(lengthBytes) && getLong(source + at) == without) {
      at += Long.BYTES;
    }
    while (at < lengthBytes && getU8(source + at) == (without & 0xff)) {
      at++;
    }
    return at;
  }

  @Override
  public int combine(Operator operator, long target, long a, long b, int lengthBytes) {
    // Each operator is a ^ b ^ (a & b) with some terms left out, which keeps the loop branch-free.
    long keepA = operator.apply(-1, 0);
    long keepB = operator.apply(0, -1);
    long keepBoth = operator.apply(-1, -1) ^ keepA ^ keepB;
    int count = 0;
    int at = 0;
    for (; at < wordBytes(lengthBytes); at += Long.BYTES) {
      long x = getLong(a + at);
      long y = getLong(b + at);
      long word = (x & keepA) ^ (y & keepB) ^ (x & y & keepBoth);
      putLong(target + at, word);
      count += Long.bitCount(word);
    }
    for (; at < lengthBytes; at++) {
      int bits = (int) operator.apply(getU8(a + at), getU8(b + at));
      putU8(target + at, bits);
      count += Integer.bitCount(bits);
    }
    return count;
  }

  @Override
  public int combine(
      Operator operator, long target, long a, long b, long c, long d, int lengthBytes) {
    int count = 0;
    int at = 0;
    for (; at < wordBytes(lengthBytes); at += Long.BYTES) {
      long word =
          fold(operator, getLong(a + at), getLong(b + at), getLong(c + at), getLong(d + at));
      putLong(target + at, word);
      count += Long.bitCount(word);
    }
    for (; at < lengthBytes; at++) {
      int bits = (int) fold(operator, getU8(a + at), getU8(b + at), getU8(c + at), getU8(d + at));
      putU8(target + at, bits);
      count += Integer.bitCount(bits);
    }
    return count;
  }

  @Override
  public int exactlyOne(long target, long a, long b, long c, int lengthBytes) {
    int at = 0;
    for (; at < wordBytes(lengthBytes); at += Long.BYTES) {
      putLong(target + at, exactlyOne(getLong(a + at), getLong(b + at), getLong(c + at)));
    }
    for (; at < lengthBytes; at++) {
      putU8(target + at, (int) exactlyOne(getU8(a + at), getU8(b + at), getU8(c + at)));
    }
    return count(target, lengthBytes);
  }

  @Override
  public void not(long target, long source, int lengthBytes) {
    int at = 0;
    for (; at < wordBytes(lengthBytes); at += Long.BYTES) {
      putLong(target + at, ~getLong(source + at));
    }
    for (; at < lengthBytes; at++) {
      putU8(target + at, ~getU8(source + at));
    }
  }

  @Override
  public void halfAdd(long sum, long carry, long addend, int lengthBytes) {
    int at = 0;
    for (; at < wordBytes(lengthBytes); at += Long.BYTES) {
      long x = getLong(sum + at);
      long y = getLong(addend + at);
      putLong(sum + at, x ^ y);
      putLong(carry + at, x & y);
    }
    for (; at < lengthBytes; at++) {
      int x = getU8(sum + at);
      int y = getU8(addend + at);
      putU8(sum + at, x ^ y);
      putU8(carry + at, x & y);
    }
  }

  @Override
  public void lastAdd(long sum, long overflow, long addend, int lengthBytes) {
    int at = 0;
    for (; at < wordBytes(lengthBytes); at += Long.BYTES) {
      long x = getLong(sum + at);
      long y = getLong(addend + at);
      putLong(sum + at, x ^ y);
      putLong(overflow + at, getLong(overflow + at) | (x & y));
    }
    for (; at < lengthBytes; at++) {
      int x = getU8(sum + at);
      int y = getU8(addend + at);
      putU8(sum + at, x ^ y);
      putU8(overflow + at, getU8(overflow + at) | (x & y));
    }
  }

  private static long exactlyOne(long a, long b, long c) {
    return (a ^ b ^ c) & ~(a & b);
  }

  private static long fold(Operator operator, long a, long b, long c, long d) {
    return operator.apply(operator.apply(operator.apply(a, b), c), d);
  }

  private static int wordBytes(int lengthBytes) {
    return lengthBytes & -Long.BYTES;
  }
}
