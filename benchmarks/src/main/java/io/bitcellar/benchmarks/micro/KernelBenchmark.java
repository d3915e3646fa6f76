package io.bitcellar.benchmarks.micro;

import io.bitcellar.benchmarks.rows.WrongAnswer;
import io.bitcellar.internal.kernel.Kernel;
import io.bitcellar.internal.kernel.Operator;
import io.bitcellar.internal.kernel.PlainKernel;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/**
 * The vector word loops beside the plain ones, called a chunk at a time as the store calls them.
 */
@State(Scope.Benchmark)
public class KernelBenchmark {
  private static final int CHUNK_BYTES = 8192;

  @Param public Side side;

  @Param("262144")
  public int lengthBytes;

  private Kernel kernel;
  private long first;
  private long second;
  private long target;
  private long expectedCount;
  private long expectedCommon;

  /** Fills two values with random bits. Their memory lasts as long as the fork. */
  @Setup
  public void prepare() {
    if (side == Side.SUBJECT && Kernel.BEST instanceof PlainKernel) {
      throw new IllegalStateException("no vector kernel here, only " + Kernel.BEST.description());
    }
    kernel = side == Side.SUBJECT ? Kernel.BEST : new PlainKernel("the baseline");
    MemorySegment a = Arena.global().allocate(lengthBytes, 64);
    MemorySegment b = Arena.global().allocate(lengthBytes, 64);
    SplittableRandom random = new SplittableRandom(1);
    for (long at = 0; at < lengthBytes; at += Long.BYTES) {
      long x = random.nextLong();
      long y = random.nextLong();
      a.set(ValueLayout.JAVA_LONG, at, x);
      b.set(ValueLayout.JAVA_LONG, at, y);
      expectedCount += Long.bitCount(x);
      expectedCommon += Long.bitCount(x & y);
    }
    first = a.address();
    second = b.address();
    target = Arena.global().allocate(lengthBytes, 64).address();
  }

  /** Counts one value. */
  @Benchmark
  public void count() {
    long count = 0;
    for (int at = 0; at < lengthBytes; at += CHUNK_BYTES) {
      count += kernel.count(first + at, CHUNK_BYTES);
    }
    WrongAnswer.check("count", count, expectedCount);
  }

  /** Stores the AND of the two, and counts it. */
  @Benchmark
  public void combine() {
    long count = 0;
    for (int at = 0; at < lengthBytes; at += CHUNK_BYTES) {
      kernel.combine(Operator.AND, target + at, first + at, second + at, CHUNK_BYTES);
      count += kernel.count(target + at, CHUNK_BYTES);
    }
    WrongAnswer.check("combine", count, expectedCommon);
  }
}
