package io.bitcellar.internal.query;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Combiner;
import io.bitcellar.internal.chunk.Scratch;
import io.bitcellar.internal.chunk.Tally;
import io.bitcellar.internal.kernel.Kernel;
import io.bitcellar.internal.kernel.Operator;

/** "Exactly k" and "at least k". */
final class ThresholdNode extends ExpressionNode {
  private final int k;
  private final boolean orMore;
  private final Operands operands;
  private final long[] waiting = new long[Combiner.MAX_FOLDED];
  private final Bits result = new Bits();
  private final Tally tally = new Tally();

  ThresholdNode(int k, boolean orMore, ExpressionNode[] operands) {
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
      for (int i = 0; i < waiting.length; i++) {
        long buffer = scratch.push();
        waiting[i] = operands.mixed[i].compute(buffer, scratch).denseBytes(buffer, scratch);
      }
      Kernel.BEST.exactlyOne(target, waiting[0], waiting[1], waiting[2], CHUNK_BYTES);
      result.setDense(target);
    } else {
      tally.start(operands.mixedCount, scratch);
      for (int i = 0; i < operands.mixedCount; i++) {
        tally.add(operands.mixed[i].compute(tally.buffer(), scratch), scratch);
      }
      tally.select(needed, orMore, result, target);
    }
    scratch.popTo(mark);
    return result;
  }
}
