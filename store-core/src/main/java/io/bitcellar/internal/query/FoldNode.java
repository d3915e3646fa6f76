package io.bitcellar.internal.query;

import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Combiner;
import io.bitcellar.internal.chunk.Scratch;
import io.bitcellar.internal.kernel.Operator;

/** OR or XOR. */
final class FoldNode extends ExpressionNode {
  private final Operator operator;
  private final Operands operands;
  private final long[] waiting = new long[Combiner.MAX_FOLDED];

  FoldNode(Operator operator, ExpressionNode[] operands) {
    this.operator = operator;
    this.operands = new Operands(operands);
  }

  @Override
  void survey(long index) {
    operands.moveTo(index);
    if (operator == Operator.OR && operands.onesCount > 0) {
      become(State.ONES, operands.until);
    } else if (operands.mixedCount > 0) {
      become(State.MIXED, index);
    } else {
      become(operands.onesCount % 2 == 1 ? State.ONES : State.ZEROS, operands.until);
    }
  }

  @Override
  Bits compute(long target, Scratch scratch) {
    Bits result = fold(operator, operands.mixed, operands.mixedCount, waiting, target, scratch);
    if (operands.onesCount % 2 == 1) {
      Combiner.not(result, target, scratch);
    }
    return result;
  }
}
