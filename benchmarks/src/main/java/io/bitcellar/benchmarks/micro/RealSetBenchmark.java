package io.bitcellar.benchmarks.micro;

import io.bitcellar.BitOperation;
import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Maintenance;
import io.bitcellar.Query;
import io.bitcellar.Transaction;
import io.bitcellar.benchmarks.rows.RealSet;
import io.bitcellar.benchmarks.rows.WrongAnswer;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToLongFunction;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.roaringbitmap.buffer.BufferFastAggregation;
import org.roaringbitmap.buffer.ImmutableRoaringBitmap;
import org.roaringbitmap.buffer.MutableRoaringBitmap;

/** A compacted store beside run-optimized Roaring bitmaps in a mapped file, on the real sets. */
@State(Scope.Benchmark)
public class RealSetBenchmark {
  private static final Key RESULT = Key.of("result");

  /** What is timed. Each gives the sum of its results' counts. */
  public enum Work {
    AND("AND of 199 pairs, kept and counted"),
    OR("OR of 199 pairs, kept and counted"),
    AND_COUNT("count of the AND of 199 pairs"),
    OR_COUNT("count of the OR of 199 pairs"),
    OR_ALL("OR of all 200, kept and counted");

    final String title;

    Work(String title) {
      this.title = title;
    }
  }

  @Param public Side side;
  @Param public Work work;

  @Param("census1881")
  public String set;

  private LongSupplier timed;
  private long expected;
  private @Nullable Bitcellar store;

  /** Builds this side's files. */
  @Setup
  public void prepare() throws IOException {
    List<int[]> bitmaps = new RealSet(set).read(Folders.data(), RealSet.BITMAPS);
    expected = bySetArithmetic(bitmaps);
    timed = side == Side.SUBJECT ? onStore(bitmaps) : onRoaring(bitmaps);
  }

  /** Does the work, and checks its answer. */
  @Benchmark
  public void run() {
    WrongAnswer.check("the sum of the counts", timed.getAsLong(), expected);
  }

  /** Closes the store. */
  @TearDown
  public void close() {
    if (store != null) {
      store.close();
    }
  }

  private long bySetArithmetic(List<int[]> bitmaps) {
    IntToLongFunction common =
        i ->
            Arrays.stream(bitmaps.get(i))
                .filter(offset -> Arrays.binarySearch(bitmaps.get(i + 1), offset) >= 0)
                .count();
    return switch (work) {
      case AND, AND_COUNT -> sumOverPairs(common);
      case OR, OR_COUNT ->
          sumOverPairs(i -> (long) bitmaps.get(i).length + bitmaps.get(i + 1).length)
              - sumOverPairs(common);
      case OR_ALL -> bitmaps.stream().flatMapToInt(Arrays::stream).distinct().count();
    };
  }

  private LongSupplier onStore(List<int[]> bitmaps) throws IOException {
    Path folder = Folders.temporary();
    List<Key> keys = IntStream.range(0, bitmaps.size()).mapToObj(i -> Key.of("day:" + i)).toList();
    try (Bitcellar loading = Bitcellar.open(folder)) {
      for (int i = 0; i < keys.size(); i++) {
        loading
            .database(0)
            .add(keys.get(i), Arrays.stream(bitmaps.get(i)).asLongStream().toArray());
      }
    }
    Maintenance.compact(folder, (_, _) -> {});
    Bitcellar opened = Bitcellar.open(folder);
    store = opened;
    Database database = opened.database(0);
    List<List<Key>> pairs =
        IntStream.range(1, keys.size())
            .mapToObj(i -> List.of(keys.get(i - 1), keys.get(i)))
            .toList();
    LongSupplier calls =
        switch (work) {
          case AND -> () -> sumOverPairs(i -> combine(database, BitOperation.AND, pairs.get(i)));
          case OR -> () -> sumOverPairs(i -> combine(database, BitOperation.OR, pairs.get(i)));
          case AND_COUNT ->
              () -> sumOverPairs(i -> database.count(Query.of("$1 & $2", pairs.get(i))));
          case OR_COUNT ->
              () -> sumOverPairs(i -> database.count(Query.of("$1 | $2", pairs.get(i))));
          case OR_ALL -> () -> combine(database, BitOperation.OR, keys);
        };
    // One transaction, so that the log is written once, as for a pipeline.
    return () -> {
      try (Transaction transaction = opened.begin()) {
        long sum = calls.getAsLong();
        transaction.commit();
        return sum;
      }
    };
  }

  private static long combine(Database database, BitOperation operation, List<Key> sources) {
    database.combine(operation, RESULT, sources);
    return database.count(RESULT);
  }

  private LongSupplier onRoaring(List<int[]> bitmaps) throws IOException {
    ImmutableRoaringBitmap[] b = mapRoaring(bitmaps);
    return switch (work) {
      case AND ->
          () -> sumOverPairs(i -> ImmutableRoaringBitmap.and(b[i], b[i + 1]).getLongCardinality());
      case OR ->
          () -> sumOverPairs(i -> ImmutableRoaringBitmap.or(b[i], b[i + 1]).getLongCardinality());
      case AND_COUNT ->
          () -> sumOverPairs(i -> ImmutableRoaringBitmap.andCardinality(b[i], b[i + 1]));
      case OR_COUNT ->
          () -> sumOverPairs(i -> ImmutableRoaringBitmap.orCardinality(b[i], b[i + 1]));
      case OR_ALL -> () -> BufferFastAggregation.or(b).getLongCardinality();
    };
  }

  private static ImmutableRoaringBitmap[] mapRoaring(List<int[]> bitmaps) throws IOException {
    Path file = Folders.temporary().resolve("bitmaps.roaring");
    List<Integer> starts = new ArrayList<>();
    try (var out = new DataOutputStream(new BufferedOutputStream(Files.newOutputStream(file)))) {
      for (int[] offsets : bitmaps) {
        MutableRoaringBitmap bitmap = MutableRoaringBitmap.bitmapOf(offsets);
        bitmap.runOptimize();
        starts.add(out.size());
        bitmap.serialize(out);
      }
    }
    try (FileChannel channel = FileChannel.open(file)) {
      ByteBuffer mapped = channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size());
      return starts.stream()
          .map(start -> new ImmutableRoaringBitmap(mapped.position(start).slice()))
          .toArray(ImmutableRoaringBitmap[]::new);
    }
  }

  private static long sumOverPairs(IntToLongFunction count) {
    long sum = 0;
    for (int first = 0; first + 1 < RealSet.BITMAPS; first++) {
      sum += count.applyAsLong(first);
    }
    return sum;
  }
}
