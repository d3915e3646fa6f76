package io.bitcellar.internal.query;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Combiner;
import io.bitcellar.internal.chunk.Scratch;
import io.bitcellar.internal.kernel.Kernel;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.kernel.Operator;
import java.util.Arrays;

/**
 * "Exactly k" and "at least k", on a binary counter for each position, held as one buffer for each
 * binary digit. The counters start so that they overflow on the operand that decides the answer.
 */
final class ThresholdNode extends Node {
  private final int k;
  private final boolean orMore;
  private final Operands operands;
  private final long[] waiting = new long[Combiner.MAX_FOLDED];
  private final Bits result = new Bits();
  private final long[] digits = new long[Integer.SIZE];

  ThresholdNode(int k, boolean orMore, Node[] operands) {
    this.k = k;
    this.orMore = orMore;
    this.operands = new Operands(operands);
  }

  @Override
  void survey(long index) {
    operands.moveTo(index);
    int needed = k - operands.onesCount;
    if (needed > operands.mixedCount || (needed < 0 && !orMore)) {
      become(State.ZEROS, operands.until);
    } else if (needed <= 0 && (orMore || operands.mixedCount == 0)) {
      become(State.ONES, operands.until);
    } else {
      become(State.MIXED, index);
    }
  }

  @Override
  Bits compute(long target, Scratch scratch) {
    int needed = k - operands.onesCount;
    if (needed == 1 && orMore) {
      return fold(Operator.OR, operands.mixed, operands.mixedCount, waiting, target, scratch);
    }
    if (needed == 0) {
      Bits any = fold(Operator.OR, operands.mixed, operands.mixedCount, waiting, target, scratch);
      Combiner.not(any, target, scratch);
      return any;
    }
    if (needed == 1 && operands.mixedCount <= 2) {
      return fold(Operator.XOR, operands.mixed, operands.mixedCount, waiting, target, scratch);
    }
    int mark = scratch.mark();
    if (needed == 1 && operands.mixedCount == 3) {
      Arrays.setAll(waiting, i -> denseBytes(operands.mixed[i], scratch.push(), scratch));
      int count = Kernel.BEST.exactlyOne(target, waiting[0], waiting[1], waiting[2], CHUNK_BYTES);
      scratch.popTo(mark);
      return result.setDense(target, count);
    }

    int overflowAt = orMore ? needed : needed + 1;
    int width = Integer.SIZE - Integer.numberOfLeadingZeros(overflowAt - 1);
    int added = startCounters((1 << width) - overflowAt, width, scratch);
    Memory.fill(target, CHUNK_BYTES, 0);
    long carry = scratch.push();
    for (; added < operands.mixedCount; added++) {
      add(denseBytes(operands.mixed[added], carry, scratch), width, carry, target);
    }
    result.setDense(target);
    // Exactly k leaves a counter at all ones, one short of overflowing.
    for (int digit = 0; digit < width && !orMore; digit++) {
      Operator operator = digit == 0 ? Operator.AND_NOT : Operator.AND;
      result.setDense(
          target, Kernel.BEST.combine(operator, target, digits[digit], target, CHUNK_BYTES));
    }
    scratch.popTo(mark);
    return result;
  }

  /**
   * Returns how many operands it has added: the first, if that can be the lowest digit as it is.
   */
  private int startCounters(int start, int width, Scratch scratch) {
    int added = 1 - start % 2;
    for (int digit = 0; digit < width; digit++) {
      digits[digit] = scratch.push();
      if (digit < added) {
        operands.mixed[0].compute(digits[0], scratch).makeDense(digits[0], scratch);
      } else {
        Memory.fill(digits[digit], CHUNK_BYTES, -(start >>> digit & 1));
      }
    }
    return added;
  }

  private static long denseBytes(Node operand, long buffer, Scratch scratch) {
    Bits bits = operand.compute(buffer, scratch);
    if (!bits.isDense()) {
      bits.makeDense(buffer, scratch);
    }
    return bits.address();
  }

  private void add(long operand, int width, long carry, long overflowed) {
    long addend = operand;
    for (int digit = 0; digit < width - 1; digit++) {
      Kernel.BEST.halfAdd(digits[digit], carry, addend, CHUNK_BYTES);
      addend = carry;
    }
    Kernel.BEST.lastAdd(digits[width - 1], overflowed, addend, CHUNK_BYTES);
  }
}
