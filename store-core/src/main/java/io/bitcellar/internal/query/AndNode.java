package io.bitcellar.internal.query;

import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.chunk.Combiner;
import io.bitcellar.internal.chunk.Scratch;
import io.bitcellar.internal.kernel.Operator;
import java.util.Arrays;
import java.util.Comparator;

/** AND. One operand's gap is the result's, so the sparsest operand sets the pace. */
final class AndNode extends ExpressionNode {
  private static final Comparator<ExpressionNode> COMPLEMENTS_LAST =
      (a, b) -> Boolean.compare(a instanceof Not, b instanceof Not);

  private final ExpressionNode[] operands;
  private final ExpressionNode[] mixed;
  private final long[] waiting = new long[Combiner.MAX_FOLDED];
  private int mixedCount;

  AndNode(ExpressionNode[] operands) {
    // Complements go last, where they can be subtracted without being computed.
    Arrays.sort(operands, COMPLEMENTS_LAST);
    this.operands = operands;
    this.mixed = new ExpressionNode[operands.length];
  }

  @Override
  void survey(long index) {
    long until = Chunk.MAX_INDEX;
    mixedCount = 0;
    for (ExpressionNode operand : operands) {
      State state = operand.moveTo(index);
      if (state == State.ZEROS) {
        become(State.ZEROS, operand.until());
        return;
      }
      if (state == State.MIXED) {
        mixed[mixedCount++] = operand;
      }
      until = Math.min(until, operand.until());
    }
    become(mixedCount > 0 ? State.MIXED : State.ONES, until);
  }

  @Override
  Bits compute(long target, Scratch scratch) {
    int folded = 1;
    while (folded < mixedCount && !(mixed[folded] instanceof Not)) {
      folded++;
    }
    Bits result = fold(Operator.AND, mixed, folded, waiting, target, scratch);
    int mark = scratch.mark();
    for (int i = folded; i < mixedCount && !result.isEmpty(); i++) {
      Bits subtracted = ((Not) mixed[i]).operand.compute(scratch.push(), scratch);
      Combiner.combine(Operator.AND_NOT, result, subtracted, target, false, scratch);
      scratch.popTo(mark);
    }
    return result;
  }
}
