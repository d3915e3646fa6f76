package io.bitcellar.internal.query;

import io.bitcellar.internal.chunk.Bits;
import io.bitcellar.internal.chunk.Chunk;
import io.bitcellar.internal.chunk.Scratch;
import io.bitcellar.internal.kernel.Operator;
import java.util.Arrays;
import java.util.Comparator;

/** AND. One operand's gap is the result's, so the sparsest operand sets the pace. */
final class AndNode extends Node {
  private final Node[] operands;
  private final Node[] mixed;
  private int mixedCount;

  AndNode(Node[] operands) {
    // Complements go last, where they can be subtracted without being computed.
    Arrays.sort(operands, Comparator.comparing(operand -> operand instanceof Not));
    this.operands = operands;
    this.mixed = new Node[operands.length];
  }

  @Override
  void survey(long index) {
    long until = Chunk.MAX_INDEX;
    mixedCount = 0;
    for (Node operand : operands) {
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
    Bits result = mixed[0].compute(target, scratch);
    for (int i = 1; i < mixedCount && !result.isKnownEmpty(); i++) {
      if (mixed[i] instanceof Not not) {
        not.operand.combineInto(Operator.AND_NOT, result, target, false, scratch);
      } else {
        mixed[i].combineInto(Operator.AND, result, target, false, scratch);
      }
    }
    return result;
  }
}
