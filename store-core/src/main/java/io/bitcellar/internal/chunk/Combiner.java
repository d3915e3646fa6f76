package io.bitcellar.internal.chunk;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;
import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.kernel.Kernel;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.kernel.Operator;
import java.lang.foreign.Arena;

/**
 * The operations between chunks, each by the cheapest route for the forms at hand.
 *
 * <p>Each changes {@code result} in place, and writes only to {@code target}, a chunk-sized buffer
 * that {@code result} may already lie in and {@code other} does not.
 */
public final class Combiner {
  /** The most dense chunks that are folded into a result in one pass. */
  public static final int MAX_FOLDED = 3;

  /** The most positions or runs that fit one buffer, even as runs. */
  private static final int MAX_MERGED = CHUNK_BYTES / Runs.RUN_BYTES;

  /** Merging into a result again and again is quadratic, so a long fold soon turns dense. */
  private static final int MAX_MERGED_IN_FOLD = 32;

  private static final long ZEROS = Arena.global().allocate(CHUNK_BYTES, 64).address();

  private Combiner() {}

  /**
   * Makes {@code result} into {@code result operator other}.
   *
   * @param more whether further operands will be combined into the same result
   */
  public static void combine(
      Operator operator, Bits result, Bits other, long target, boolean more, Scratch scratch) {
    if (result.isDense() && other.isDense()) {
      combineDense(operator, result, other.address, target);
      return;
    }
    int mark = scratch.mark();
    boolean merge =
        !result.isDense()
            && !other.isDense()
            && result.size + other.size <= (more ? MAX_MERGED_IN_FOLD : MAX_MERGED);
    switch (operator) {
      case AND -> and(result, other, target, scratch);
      case AND_NOT -> {
        if (result.form == Form.SPARSE) {
          result.setPositions(target, filter(target, result, other, false));
        } else {
          viaDense(operator, result, other, target, scratch);
        }
      }
      case OR, XOR -> {
        if (merge && result.form == Form.SPARSE && other.form == Form.SPARSE) {
          mergePositions(result, other, target, operator == Operator.OR, scratch);
        } else if (merge && operator == Operator.OR && result.size > 0 && other.size > 0) {
          uniteRuns(result, other, target, scratch);
        } else {
          viaDense(operator, result, other, target, scratch);
        }
      }
    }
    scratch.popTo(mark);
  }

  /** Folds up to three dense chunks into a dense result in one pass, by AND, OR or XOR. */
  public static void combineDense(
      Operator operator, Bits result, long[] others, int count, long target) {
    if (count == 1) {
      combineDense(operator, result, others[0], target);
    } else if (count > 1) {
      long last = count == MAX_FOLDED ? others[2] : operator == Operator.XOR ? ZEROS : others[1];
      int setBits =
          Kernel.BEST.combine(
              operator, target, result.address, others[0], others[1], last, CHUNK_BYTES);
      result.setDense(target, setBits);
    }
  }

  public static void not(Bits result, long target, Scratch scratch) {
    if (result.isDense() || result.size >= MAX_MERGED) {
      int count = result.count();
      if (!result.isDense()) {
        result.makeDense(target, scratch);
      }
      Kernel.BEST.not(target, result.address, CHUNK_BYTES);
      result.setDense(target, CHUNK_BITS - count);
      return;
    }
    int mark = scratch.mark();
    leaveTargetAsRuns(result, target, scratch);
    result.setRuns(target, Runs.complement(target, result.address, result.size));
    scratch.popTo(mark);
  }

  /** Clears all positions before {@code first} and after {@code last}. */
  public static void clip(Bits result, int first, int last, long target, Scratch scratch) {
    if (result.previous(first - 1) >= 0 || result.next(true, last + 1) >= 0) {
      int mark = scratch.mark();
      and(result, new Bits().setRange(scratch.push(), first, last), target, scratch);
      scratch.popTo(mark);
    }
  }

  /** Counts the bits set in both. {@code spare} is a view that it may overwrite. */
  public static int countAnd(Bits a, Bits b, Bits spare, Scratch scratch) {
    if (a.isDense() && b.isDense()) {
      return Kernel.BEST.countAnd(a.address, b.address, CHUNK_BYTES);
    }
    int mark = scratch.mark();
    and(spare.set(a), b, scratch.push(), scratch);
    int count = spare.count();
    scratch.popTo(mark);
    return count;
  }

  private static void and(Bits result, Bits other, long target, Scratch scratch) {
    boolean otherIsFewer =
        other.form == Form.SPARSE && (result.form != Form.SPARSE || other.size < result.size);
    if (otherIsFewer) {
      long buffer = result.address == target ? scratch.push() : target;
      result.setPositions(buffer, filter(buffer, other, result, true)).moveTo(target);
    } else if (result.form == Form.SPARSE) {
      result.setPositions(target, filter(target, result, other, true));
    } else if (!result.isDense() && !other.isDense() && result.size + other.size <= MAX_MERGED) {
      leaveTargetAsRuns(result, target, scratch);
      int runs = Runs.intersect(target, result.address, result.size, other.address, other.size);
      result.setRuns(target, runs);
    } else {
      long otherBytes = other.address;
      if (!other.isDense()) {
        otherBytes = scratch.push();
        Memory.fill(otherBytes, CHUNK_BYTES, 0);
        other.applyTo(Operator.OR, otherBytes);
      }
      if (!result.isDense()) {
        result.makeDense(target, scratch);
      }
      combineDense(Operator.AND, result, otherBytes, target);
    }
  }

  private static int filter(long target, Bits positions, Bits by, boolean keep) {
    long source = positions.address;
    int size = positions.size;
    return switch (by.form) {
      case SPARSE -> Positions.filterByPositions(target, source, size, by.address, by.size, keep);
      case RUNS -> Positions.filterByRuns(target, source, size, by.address, by.size, keep);
      default -> Positions.filterByDense(target, source, size, by.address, keep);
    };
  }

  private static void mergePositions(
      Bits result, Bits other, long target, boolean keepShared, Scratch scratch) {
    if (result.address == target) {
      result.moveTo(scratch.push());
    }
    int size =
        Positions.merge(target, result.address, result.size, other.address, other.size, keepShared);
    result.setPositions(target, size);
  }

  private static void uniteRuns(Bits result, Bits other, long target, Scratch scratch) {
    leaveTargetAsRuns(result, target, scratch);
    long runs = other.address;
    int size = other.size;
    if (other.form == Form.SPARSE) {
      runs = scratch.push();
      size = Positions.toRuns(other.address, other.size, runs);
    }
    result.setRuns(target, Runs.unite(target, result.address, result.size, runs, size));
  }

  private static void viaDense(
      Operator operator, Bits result, Bits other, long target, Scratch scratch) {
    result.makeDense(target, scratch);
    if (other.isDense()) {
      combineDense(operator, result, other.address, target);
    } else {
      other.applyTo(operator, target);
      result.setDense(target);
    }
  }

  private static void combineDense(Operator operator, Bits result, long other, long target) {
    int count = Kernel.BEST.combine(operator, target, result.address, other, CHUNK_BYTES);
    result.setDense(target, count);
  }

  /** Turns positions into runs, and sees to it that the target is free to write to. */
  private static void leaveTargetAsRuns(Bits result, long target, Scratch scratch) {
    if (result.form == Form.SPARSE) {
      long runs = scratch.push();
      result.setRuns(runs, Positions.toRuns(result.address, result.size, runs));
    } else if (result.address == target) {
      result.moveTo(scratch.push());
    }
  }
}
