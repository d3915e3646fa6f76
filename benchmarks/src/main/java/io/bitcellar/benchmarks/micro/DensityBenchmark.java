package io.bitcellar.benchmarks.micro;

import io.bitcellar.BitOperation;
import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Maintenance;
import io.bitcellar.Query;
import io.bitcellar.benchmarks.rows.Density;
import io.bitcellar.benchmarks.rows.WrongAnswer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.roaringbitmap.BitSetUtil;
import org.roaringbitmap.RoaringBitmap;

/** A compacted store beside Roaring bitmaps on the heap, on two random values of 4 MiB. */
@State(Scope.Benchmark)
public class DensityBenchmark {
  private static final int WORDS = (4 << 20) / Long.BYTES;
  private static final List<Key> KEYS = List.of(Key.of("a"), Key.of("b"));
  private static final Key RESULT = Key.of("result");

  /** What is timed. Each gives its result's count. */
  public enum Work {
    AND("AND, kept and counted"),
    OR("OR, kept and counted"),
    AND_COUNT("count of the AND"),
    OR_COUNT("count of the OR");

    final String title;

    Work(String title) {
      this.title = title;
    }
  }

  @Param public Side side;
  @Param public Work work;

  @Param("3")
  public double percent;

  private LongSupplier timed;
  private long expected;
  private @Nullable Bitcellar store;

  /** Builds this side's values. */
  @Setup
  public void prepare() throws IOException {
    long[] a = LongStream.generate(new Density(percent).words(1)).limit(WORDS).toArray();
    long[] b = LongStream.generate(new Density(percent).words(2)).limit(WORDS).toArray();
    boolean and = work == Work.AND || work == Work.AND_COUNT;
    for (int i = 0; i < WORDS; i++) {
      expected += Long.bitCount(and ? a[i] & b[i] : a[i] | b[i]);
    }
    timed = side == Side.SUBJECT ? onStore(a, b) : onRoaring(roaringOf(a), roaringOf(b));
  }

  /** Does the work, and checks its answer. */
  @Benchmark
  public void run() {
    WrongAnswer.check("the count", timed.getAsLong(), expected);
  }

  /** Closes the store. */
  @TearDown
  public void close() {
    if (store != null) {
      store.close();
    }
  }

  private LongSupplier onStore(long[] a, long[] b) throws IOException {
    Path folder = Folders.temporary();
    try (Bitcellar loading = Bitcellar.open(folder)) {
      loading.database(0).set(KEYS.get(0), bytesOf(a));
      loading.database(0).set(KEYS.get(1), bytesOf(b));
    }
    Maintenance.compact(folder, (_, _) -> {});
    Bitcellar opened = Bitcellar.open(folder);
    store = opened;
    Database database = opened.database(0);
    return switch (work) {
      case AND, OR ->
          () -> {
            database.combine(work == Work.AND ? BitOperation.AND : BitOperation.OR, RESULT, KEYS);
            return database.count(RESULT);
          };
      case AND_COUNT -> () -> database.count(Query.of("$1 & $2", KEYS));
      case OR_COUNT -> () -> database.count(Query.of("$1 | $2", KEYS));
    };
  }

  private LongSupplier onRoaring(RoaringBitmap a, RoaringBitmap b) {
    return switch (work) {
      case AND -> () -> RoaringBitmap.and(a, b).getLongCardinality();
      case OR -> () -> RoaringBitmap.or(a, b).getLongCardinality();
      case AND_COUNT -> () -> RoaringBitmap.andCardinality(a, b);
      case OR_COUNT -> () -> RoaringBitmap.orCardinality(a, b);
    };
  }

  private static RoaringBitmap roaringOf(long[] words) {
    RoaringBitmap bitmap = BitSetUtil.bitmapOf(words);
    bitmap.runOptimize();
    return bitmap;
  }

  private static byte[] bytesOf(long[] words) {
    ByteBuffer bytes = ByteBuffer.allocate(Long.BYTES * words.length);
    LongStream.of(words).map(Long::reverse).forEach(bytes::putLong);
    return bytes.array();
  }
}
