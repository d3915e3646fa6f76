package io.bitcellar.benchmarks.micro;

import io.bitcellar.BitOperation;
import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Range;
import io.bitcellar.benchmarks.rows.WrongAnswer;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** The embedded API on dense values, beside a {@link BitSet}, which keeps nothing on disk. */
@State(Scope.Benchmark)
public class StoreBenchmark {
  private static final int LENGTH_BYTES = 4 << 20;
  private static final Key FIRST = Key.of("first");
  private static final Key SECOND = Key.of("second");
  private static final Key RESULT = Key.of("result");
  private static final List<Key> SOURCES = List.of(FIRST, SECOND);

  /** Leaves out a byte at each end, so that the count is not a stored total. */
  private static final Range INNER_BYTES = Range.bytes(1, -2);

  @Param public Side side;

  private final SplittableRandom random = new SplittableRandom(1);
  private final BitSet result = new BitSet();
  private Bitcellar store;
  private Database database;
  private BitSet first;
  private BitSet second;
  private BitSet inner;

  /** Writes two random values, checkpoints, and checks that both sides agree on them. */
  @Setup
  public void prepare() throws IOException {
    store = Bitcellar.open(Folders.temporary());
    database = store.database(0);
    first = fill(FIRST);
    second = fill(SECOND);
    inner = first.get(8, 8 * (LENGTH_BYTES - 1));
    store.checkpoint().join();
    WrongAnswer.check("count", database.count(FIRST, INNER_BYTES), inner.cardinality());
    WrongAnswer.check("combine", combineInStore(), combineBitSets());
  }

  private BitSet fill(Key key) {
    byte[] value = new byte[LENGTH_BYTES];
    random.nextBytes(value);
    database.set(key, value);
    return BitSet.valueOf(value);
  }

  /** Writes a random bit at a random offset. */
  @Benchmark
  public boolean setBit() {
    int offsetBits = random.nextInt(8 * LENGTH_BYTES);
    boolean bit = random.nextBoolean();
    if (side == Side.SUBJECT) {
      return database.setBit(FIRST, offsetBits, bit);
    }
    boolean old = first.get(offsetBits);
    first.set(offsetBits, bit);
    return old;
  }

  /** Counts a range. */
  @Benchmark
  public long count() {
    return side == Side.SUBJECT ? database.count(FIRST, INNER_BYTES) : inner.cardinality();
  }

  /** Keeps the AND of the two values, and counts it. */
  @Benchmark
  public long combine() {
    return side == Side.SUBJECT ? combineInStore() : combineBitSets();
  }

  private long combineInStore() {
    database.combine(BitOperation.AND, RESULT, SOURCES);
    return database.count(RESULT);
  }

  private long combineBitSets() {
    result.clear();
    result.or(first);
    result.and(second);
    return result.cardinality();
  }

  /** Closes the store. */
  @TearDown
  public void close() {
    store.close();
  }
}
