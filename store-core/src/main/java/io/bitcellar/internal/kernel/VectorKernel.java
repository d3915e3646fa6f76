package io.bitcellar.internal.kernel;

import static jdk.incubator.vector.VectorOperators.ADD;
import static jdk.incubator.vector.VectorOperators.AND_NOT;
import static jdk.incubator.vector.VectorOperators.BIT_COUNT;
import static jdk.incubator.vector.VectorOperators.NE;
import static jdk.incubator.vector.VectorOperators.XOR;

import java.lang.foreign.MemorySegment;
import java.nio.ByteOrder;
import jdk.incubator.vector.LongVector;
import jdk.incubator.vector.VectorSpecies;

/**
 * The word loops on the Vector API.
 *
 * <p>Each operator has a loop of its own, and no vector passes through a method of ours: the JIT
 * emits vector instructions only for an operator that is a constant, and boxes any vector that
 * crosses a call it did not inline.
 */
final class VectorKernel implements Kernel {
  private static final VectorSpecies<Long> SPECIES = LongVector.SPECIES_PREFERRED;
  private static final MemorySegment ALL = Memory.ALL;
  private static final ByteOrder ORDER = ByteOrder.nativeOrder();
  private static final Kernel TAIL = new PlainKernel("the bytes after the last vector");

  static final int WIDTH_BYTES = SPECIES.vectorByteSize();

  @Override
  public String description() {
    return "Vector API (" + SPECIES.vectorBitSize() + "-bit)";
  }

  @Override
  public int count(long source, int lengthBytes) {
    int end = lengthBytes & -WIDTH_BYTES;
    LongVector counts = LongVector.zero(SPECIES);
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, source + at, ORDER);
      counts = counts.add(x.lanewise(BIT_COUNT));
    }
    return (int) counts.reduceLanes(ADD) + TAIL.count(source + end, lengthBytes - end);
  }

  @Override
  public int countAnd(long a, long b, int lengthBytes) {
    int end = lengthBytes & -WIDTH_BYTES;
    LongVector counts = LongVector.zero(SPECIES);
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, a + at, ORDER);
      LongVector y = LongVector.fromMemorySegment(SPECIES, ALL, b + at, ORDER);
      counts = counts.add(x.and(y).lanewise(BIT_COUNT));
    }
    return (int) counts.reduceLanes(ADD) + TAIL.countAnd(a + end, b + end, lengthBytes - end);
  }

  @Override
  public int search(long source, int lengthBytes, boolean bit) {
    int end = lengthBytes & -WIDTH_BYTES;
    long without = bit ? 0 : -1;
    int at = 0;
    for (; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, source + at, ORDER);
      if (x.compare(NE, without).anyTrue()) {
        break;
      }
    }
    return at + TAIL.search(source + at, lengthBytes - at, bit);
  }

  @Override
  public int combine(Operator operator, long target, long a, long b, int lengthBytes) {
    int end = lengthBytes & -WIDTH_BYTES;
    int count =
        switch (operator) {
          case AND -> and(target, a, b, end);
          case OR -> or(target, a, b, end);
          case XOR -> xor(target, a, b, end);
          case AND_NOT -> andNot(target, a, b, end);
        };
    return end == lengthBytes
        ? count
        : count + TAIL.combine(operator, target + end, a + end, b + end, lengthBytes - end);
  }

  @Override
  public int combine(
      Operator operator, long target, long a, long b, long c, long d, int lengthBytes) {
    int end = operator == Operator.AND_NOT ? 0 : lengthBytes & -WIDTH_BYTES;
    int count =
        switch (operator) {
          case AND -> and(target, a, b, c, d, end);
          case OR -> or(target, a, b, c, d, end);
          case XOR -> xor(target, a, b, c, d, end);
          case AND_NOT -> 0; // No expression folds it.
        };
    return end == lengthBytes
        ? count
        : count
            + TAIL.combine(
                operator, target + end, a + end, b + end, c + end, d + end, lengthBytes - end);
  }

  @Override
  public int exactlyOne(long target, long a, long b, long c, int lengthBytes) {
    int end = lengthBytes & -WIDTH_BYTES;
    LongVector counts = LongVector.zero(SPECIES);
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, a + at, ORDER);
      LongVector y = LongVector.fromMemorySegment(SPECIES, ALL, b + at, ORDER);
      LongVector z = LongVector.fromMemorySegment(SPECIES, ALL, c + at, ORDER);
      LongVector one = x.lanewise(XOR, y).lanewise(XOR, z).lanewise(AND_NOT, x.and(y));
      one.intoMemorySegment(ALL, target + at, ORDER);
      counts = counts.add(one.lanewise(BIT_COUNT));
    }
    return (int) counts.reduceLanes(ADD)
        + TAIL.exactlyOne(target + end, a + end, b + end, c + end, lengthBytes - end);
  }

  @Override
  public void not(long target, long source, int lengthBytes) {
    int end = lengthBytes & -WIDTH_BYTES;
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, source + at, ORDER);
      x.not().intoMemorySegment(ALL, target + at, ORDER);
    }
    TAIL.not(target + end, source + end, lengthBytes - end);
  }

  @Override
  public void halfAdd(long sum, long carry, long addend, int lengthBytes) {
    int end = lengthBytes & -WIDTH_BYTES;
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, sum + at, ORDER);
      LongVector y = LongVector.fromMemorySegment(SPECIES, ALL, addend + at, ORDER);
      x.lanewise(XOR, y).intoMemorySegment(ALL, sum + at, ORDER);
      x.and(y).intoMemorySegment(ALL, carry + at, ORDER);
    }
    TAIL.halfAdd(sum + end, carry + end, addend + end, lengthBytes - end);
  }

  @Override
  public void lastAdd(long sum, long overflow, long addend, int lengthBytes) {
    int end = lengthBytes & -WIDTH_BYTES;
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, sum + at, ORDER);
      LongVector y = LongVector.fromMemorySegment(SPECIES, ALL, addend + at, ORDER);
      LongVector z = LongVector.fromMemorySegment(SPECIES, ALL, overflow + at, ORDER);
      x.lanewise(XOR, y).intoMemorySegment(ALL, sum + at, ORDER);
      x.and(y).or(z).intoMemorySegment(ALL, overflow + at, ORDER);
    }
    TAIL.lastAdd(sum + end, overflow + end, addend + end, lengthBytes - end);
  }

  private static int and(long target, long a, long b, int end) {
    LongVector counts = LongVector.zero(SPECIES);
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, a + at, ORDER);
      x = x.and(LongVector.fromMemorySegment(SPECIES, ALL, b + at, ORDER));
      x.intoMemorySegment(ALL, target + at, ORDER);
      counts = counts.add(x.lanewise(BIT_COUNT));
    }
    return (int) counts.reduceLanes(ADD);
  }

  private static int or(long target, long a, long b, int end) {
    LongVector counts = LongVector.zero(SPECIES);
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, a + at, ORDER);
      x = x.or(LongVector.fromMemorySegment(SPECIES, ALL, b + at, ORDER));
      x.intoMemorySegment(ALL, target + at, ORDER);
      counts = counts.add(x.lanewise(BIT_COUNT));
    }
    return (int) counts.reduceLanes(ADD);
  }

  private static int xor(long target, long a, long b, int end) {
    LongVector counts = LongVector.zero(SPECIES);
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, a + at, ORDER);
      x = x.lanewise(XOR, LongVector.fromMemorySegment(SPECIES, ALL, b + at, ORDER));
      x.intoMemorySegment(ALL, target + at, ORDER);
      counts = counts.add(x.lanewise(BIT_COUNT));
    }
    return (int) counts.reduceLanes(ADD);
  }

  private static int andNot(long target, long a, long b, int end) {
    LongVector counts = LongVector.zero(SPECIES);
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, a + at, ORDER);
      x = x.lanewise(AND_NOT, LongVector.fromMemorySegment(SPECIES, ALL, b + at, ORDER));
      x.intoMemorySegment(ALL, target + at, ORDER);
      counts = counts.add(x.lanewise(BIT_COUNT));
    }
    return (int) counts.reduceLanes(ADD);
  }

  private static int and(long target, long a, long b, long c, long d, int end) {
    LongVector counts = LongVector.zero(SPECIES);
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, a + at, ORDER);
      x = x.and(LongVector.fromMemorySegment(SPECIES, ALL, b + at, ORDER));
      x = x.and(LongVector.fromMemorySegment(SPECIES, ALL, c + at, ORDER));
      x = x.and(LongVector.fromMemorySegment(SPECIES, ALL, d + at, ORDER));
      x.intoMemorySegment(ALL, target + at, ORDER);
      counts = counts.add(x.lanewise(BIT_COUNT));
    }
    return (int) counts.reduceLanes(ADD);
  }

  private static int or(long target, long a, long b, long c, long d, int end) {
    LongVector counts = LongVector.zero(SPECIES);
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, a + at, ORDER);
      x = x.or(LongVector.fromMemorySegment(SPECIES, ALL, b + at, ORDER));
      x = x.or(LongVector.fromMemorySegment(SPECIES, ALL, c + at, ORDER));
      x = x.or(LongVector.fromMemorySegment(SPECIES, ALL, d + at, ORDER));
      x.intoMemorySegment(ALL, target + at, ORDER);
      counts = counts.add(x.lanewise(BIT_COUNT));
    }
    return (int) counts.reduceLanes(ADD);
  }

  private static int xor(long target, long a, long b, long c, long d, int end) {
    LongVector counts = LongVector.zero(SPECIES);
    for (int at = 0; at < end; at += WIDTH_BYTES) {
      LongVector x = LongVector.fromMemorySegment(SPECIES, ALL, a + at, ORDER);
      x = x.lanewise(XOR, LongVector.fromMemorySegment(SPECIES, ALL, b + at, ORDER));
      x = x.lanewise(XOR, LongVector.fromMemorySegment(SPECIES, ALL, c + at, ORDER));
      x = x.lanewise(XOR, LongVector.fromMemorySegment(SPECIES, ALL, d + at, ORDER));
      x.intoMemorySegment(ALL, target + at, ORDER);
      counts = counts.add(x.lanewise(BIT_COUNT));
    }
    return (int) counts.reduceLanes(ADD);
  }
}
