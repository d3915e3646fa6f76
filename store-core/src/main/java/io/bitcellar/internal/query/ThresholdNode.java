package io.bitcellar.internal.query;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Scratch;
import io.bitcellar.internal.kernel.Kernel;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.kernel.Operator;

/**
 * "Exactly k" and "at least k", on a binary counter for each position, held as one buffer for each
 * binary digit. The counters start so that they overflow on the operand that decides the answer.
 */
final class ThresholdNode extends Node {
  private final int k;
  private final boolean orMore;
  private final Operands operands;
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
    if (needed == 1 && operands.mixedCount == 1) {
      return operands.mixed[0].compute(target, scratch);
    }
    int mark = scratch.mark();
    int overflowAt = orMore ? needed : needed + 1;
    int width = Integer.SIZE - Integer.numberOfLeadingZeros(overflowAt - 1);
    int start = (1 << width) - overflowAt;
    for (int digit = 0; digit < width; digit++) {
      digits[digit] = scratch.push();
      Memory.fill(digits[digit], CHUNK_BYTES, -(start >>> digit & 1));
    }
    Memory.fill(target, CHUNK_BYTES, 0);
    long carry = scratch.push();
    for (int i = 0; i < operands.mixedCount; i++) {
      add(operands.mixed[i].compute(carry, scratch), width, carry, target, scratch);
    }
    if (!orMore) {
      // Exactly k leaves a counter at all ones, one short of overflowing.
      Kernel.BEST.not(target, target, CHUNK_BYTES);
      for (int digit = 0; digit < width; digit++) {
        Kernel.BEST.combine(Operator.AND, target, target, digits[digit], CHUNK_BYTES);
      }
    }
    scratch.popTo(mark);
    return result.setDense(target);
  }

  private void add(Bits operand, int width, long carry, long overflowed, Scratch scratch) {
    if (!operand.isDense()) {
      operand.makeDense(carry, scratch);
    }
    long addend = operand.address();
    for (int digit = 0; digit < width; digit++) {
      Kernel.BEST.halfAdd(digits[digit], carry, addend, CHUNK_BYTES);
      addend = carry;
    }
    Kernel.BEST.combine(Operator.OR, overflowed, overflowed, addend, CHUNK_BYTES);
  }
}
