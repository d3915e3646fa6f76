package io.bitcellar.internal.chunk;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;
import static io.bitcellar.internal.kernel.Memory.getInt;
import static io.bitcellar.internal.kernel.Memory.putInt;

import io.bitcellar.internal.kernel.Kernel;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.kernel.Operator;

/**
 * Counts, for each position, the chunks that have it set. The counts are binary numbers, held as
 * one dense buffer for each digit. It can be used again and again, by one thread.
 *
 * <p>A sparse chunk is added position by position. Dense ones are added two at a time by carry-save
 * adders, and so are their carries, which makes about one pass for each chunk.
 */
public final class Tally {
  /** Enough for the most operands that an expression can have. */
  private static final int MAX_DIGITS = 18;

  private final long[] digits = new long[MAX_DIGITS];

  /** For each digit, dense bytes of its weight that wait for a partner, or 0. */
  private final long[] waiting = new long[MAX_DIGITS];

  /** For each digit, a buffer for the bytes that wait. */
  private final long[] parking = new long[MAX_DIGITS];

  private long spare;
  private int width;

  /** The digits from here up are zero, and their buffers have not been cleared. */
  private int used;

  /** Starts again from zero, for up to so many chunks. The caller pops its buffers. */
  public void start(int chunkCount, Scratch scratch) {
    width = Math.max(2, Integer.SIZE - Integer.numberOfLeadingZeros(chunkCount));
    for (int digit = 0; digit < width; digit++) {
      digits[digit] = scratch.push();
      parking[digit] = scratch.push();
      waiting[digit] = 0;
    }
    spare = scratch.push();
    used = 0;
  }

  /** Returns the buffer that the next chunk must lie in, if it lies in any. */
  public long buffer() {
    return bufferFor(0);
  }

  public void add(Bits bits, Scratch scratch) {
    if (bits.form == Form.SPARSE) {
      addPositions(bits.address, bits.size);
    } else {
      addDense(0, bits.denseBytes(buffer(), scratch));
    }
  }

  /** Makes {@code result} the positions counted {@code k} times, which is at least 1, or more. */
  public Bits select(int k, boolean orMore, Bits result, long target) {
    for (int digit = 0; digit < width; digit++) {
      if (waiting[digit] != 0) {
        addDense(digit, Combiner.ZEROS);
      }
    }
    if (k >>> used != 0) {
      return result.setEmpty();
    }
    // From the lowest set digit of k upwards, this holds the answer for the digits so far.
    int lowest = Integer.numberOfTrailingZeros(k);
    long answer = digits[lowest];
    for (int digit = orMore ? lowest + 1 : 0; digit < used; digit++) {
      Operator ifClear = orMore ? Operator.OR : Operator.AND_NOT;
      Operator operator = (k >>> digit & 1) != 0 ? Operator.AND : ifClear;
      Kernel.BEST.combine(operator, target, answer, digits[digit], CHUNK_BYTES);
      answer = target;
    }
    result.setDense(answer).moveTo(target);
    return result;
  }

  private void addDense(int firstDigit, long bytes) {
    long addend = bytes;
    int digit = firstDigit;
    for (; digit < width && waiting[digit] != 0; digit++) {
      long carry = digit + 1 < width ? bufferFor(digit + 1) : spare;
      Kernel.BEST.fullAdd(cleared(digit), carry, waiting[digit], addend, CHUNK_BYTES);
      waiting[digit] = 0;
      addend = carry;
    }
    if (digit < width) { // No count reaches further, so a carry out of the top digit is zeros.
      waiting[digit] = addend;
    }
  }

  /** The first two digits take no branch: it would often be mispredicted. */
  private void addPositions(long positions, int size) {
    long ones = Memory.bounded(cleared(0));
    long twos = Memory.bounded(cleared(1));
    long list = Memory.bounded(positions);
    for (int i = 0; i < size; i++) {
      int position = Positions.get(list, i);
      int carry = Dense.maskInInt(position);
      int old = getInt(Dense.intOf(ones, position));
      putInt(Dense.intOf(ones, position), old ^ carry);
      carry &= old;
      old = getInt(Dense.intOf(twos, position));
      putInt(Dense.intOf(twos, position), old ^ carry);
      if ((carry & old) != 0) {
        carryFromTwos(position);
      }
    }
  }

  private void carryFromTwos(int position) {
    for (int digit = 2; ; digit++) {
      Dense.flip(cleared(digit), position);
      if (Dense.get(digits[digit], position)) {
        return;
      }
    }
  }

  private long bufferFor(int digit) {
    return waiting[digit] == 0 ? parking[digit] : spare;
  }

  private long cleared(int digit) {
    for (; used <= digit; used++) {
      Kernel.BEST.fill(digits[used], CHUNK_BYTES, false);
    }
    return digits[digit];
  }
}
