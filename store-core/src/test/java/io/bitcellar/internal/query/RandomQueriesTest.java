package io.bitcellar.internal.query;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;
import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;
import static io.bitcellar.internal.query.SetModel.with;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.BitOperation;
import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Maintenance;
import io.bitcellar.Options;
import io.bitcellar.Query;
import io.bitcellar.Stores;
import io.bitcellar.internal.chunk.Shape;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Queries agree with plain sets, on chunks in the pool, in segments, and compacted. */
final class RandomQueriesTest {
  private static final int ROUNDS = Integer.getInteger("bitcellar.rounds", 1);
  private static final List<BitOperation> OPERATIONS = List.of(BitOperation.values());
  private static final Key RESULT = Key.of("result");

  private final List<Value> values = new ArrayList<>();
  private Random random;

  @TempDir Path folder;

  private record Value(Key key, BitSet bits, int lengthBytes) {}

  @ParameterizedTest(name = "heavy: {0}, {1} keys of up to {2} chunks")
  @CsvSource({"false, 40, 6, 120", "true, 40, 6, 60", "true, 5, 300, 8"})
  void queriesAgreeWithPlainSets(boolean heavy, int keys, int chunks, int queries) {
    random = new Random(Long.getLong("bitcellar.seed", queries));
    long heavyWorkBytes = heavy ? 0 : Long.MAX_VALUE;
    try (Bitcellar store = Stores.open(folder, Options.defaults(), heavyWorkBytes)) {
      for (int number = 0; number < keys; number++) {
        values.add(write(store.database(0), Key.of("key" + number), chunks));
      }
      values.add(new Value(Key.of("missing"), new BitSet(), 0));
      ask(store.database(0), queries);
      store.checkpoint().join();
      ask(store.database(0), queries);
    }
    Maintenance.compact(folder, (_, _) -> {});
    assertThat(Maintenance.inspect(folder).chunksByForm())
        .hasSize(9)
        .allSatisfy((form, count) -> assertThat(count).as(form).isPositive());
    try (Bitcellar store = Stores.open(folder, Options.defaults(), heavyWorkBytes)) {
      ask(store.database(0), queries);
    }
  }

  /** Writes a value that is tiny, or ends inside a chunk, or at the end of one. */
  private Value write(Database database, Key key, int maxChunks) {
    int chunks = 1 + random.ints(2, 0, maxChunks).max().orElseThrow();
    long[] words = new long[chunks * CHUNK_BYTES / 8];
    Shape shape = Shape.any(random);
    for (int index = 0; index < chunks; index++) {
      if (random.nextInt(3) > 0) {
        shape = Shape.any(random); // Otherwise a gap or an extent grows.
      }
      long[] chunk = shape.make(random).toLongArray();
      System.arraycopy(chunk, 0, words, index * CHUNK_BYTES / 8, chunk.length);
    }
    int lengthBytes =
        switch (random.nextInt(8)) {
          case 0 -> 1 + random.nextInt(600);
          case 1, 2 -> chunks * CHUNK_BYTES;
          default -> chunks * CHUNK_BYTES - random.nextInt(CHUNK_BYTES);
        };
    BitSet bits = BitSet.valueOf(words).get(0, 8 * lengthBytes);
    database.set(key, bytesOf(bits, lengthBytes));
    return new Value(key, bits, lengthBytes);
  }

  private void ask(Database database, int queries) {
    for (int i = 0; i < queries * ROUNDS; i++) {
      query(database, some(1));
      BitOperation operation = OPERATIONS.get(i % OPERATIONS.size());
      combine(database, operation, operation == BitOperation.NOT ? some(1).subList(0, 1) : some(2));
      if (i % 4 == 0) {
        cross(database, some(1), some(1));
      }
    }
  }

  private void query(Database database, List<Value> sources) {
    SetModel model = modelOf(sources);
    SetModel.Term term = model.term(random.nextInt(5));
    Query query = Query.of(term.text(), keysOf(sources));
    BitSet expected = (BitSet) term.bits().clone();
    if (random.nextBoolean()) {
      int first = offset(model.lengthBits() / 2);
      int last = offset(model.lengthBits());
      query = query.within(first, last);
      expected.clear(0, first);
      expected.clear(last + 1, Integer.MAX_VALUE);
    }
    int limit = random.nextInt(random.nextInt(10) == 0 ? 200_000 : 300);
    String what = query.toString();
    assertThat(database.count(query)).as(what).isEqualTo(expected.cardinality());
    long[] first = expected.stream().limit(limit).asLongStream().toArray();
    assertThat(Arrays.mismatch(database.list(query, limit), first)).as(what).isEqualTo(-1);
    assertThat(database.store(RESULT, query)).as(what).isEqualTo(expected.cardinality());
    assertStored(database, expected, model.lengthBits() / 8, what);
  }

  private void combine(Database database, BitOperation operation, List<Value> sources) {
    SetModel model = modelOf(sources);
    BitSet first = model.sources().getFirst();
    List<BitSet> rest = model.sources().subList(1, sources.size());
    BitSet expected =
        switch (operation) {
          case AND -> rest.stream().reduce(first, (a, b) -> with(a, BitSet::and, b));
          case OR -> model.atLeast(1, model.sources());
          case XOR -> rest.stream().reduce(first, (a, b) -> with(a, BitSet::xor, b));
          case NOT -> model.not(first);
          case DIFF -> with(first, BitSet::andNot, model.atLeast(1, rest));
          case DIFF1 -> with(model.atLeast(1, rest), BitSet::andNot, first);
          case ANDOR -> with(first, BitSet::and, model.atLeast(1, rest));
          case ONE -> model.exactly(1, model.sources());
        };
    String what = operation + " " + keysOf(sources);
    int lengthBytes = model.lengthBits() / 8;
    assertThat(database.combine(operation, RESULT, keysOf(sources))).isEqualTo(lengthBytes);
    assertStored(database, expected, lengthBytes, what);
  }

  private static void cross(Database database, List<Value> rows, List<Value> columns) {
    long[][] expected = new long[rows.size()][columns.size()];
    for (int r = 0; r < rows.size(); r++) {
      for (int c = 0; c < columns.size(); c++) {
        expected[r][c] = with(rows.get(r).bits, BitSet::and, columns.get(c).bits).cardinality();
      }
    }
    assertThat(database.cross(keysOf(rows), keysOf(columns))).isDeepEqualTo(expected);
  }

  private static void assertStored(Database database, BitSet bits, int lengthBytes, String what) {
    byte[] expected = lengthBytes == 0 ? null : bytesOf(bits, lengthBytes);
    assertThat(Arrays.equals(database.get(RESULT), expected)).as(what).isTrue();
    assertThat(database.count(RESULT)).as(what).isEqualTo(bits.cardinality());
  }

  /** Returns a few values, or now and then more than a group of operands or a tile of a table. */
  private List<Value> some(int atLeast) {
    boolean many = values.size() > 10 && random.nextInt(8) == 0;
    return IntStream.range(0, atLeast + (many ? 30 + random.nextInt(45) : random.nextInt(5)))
        .mapToObj(_ -> values.get(random.nextInt(values.size())))
        .toList();
  }

  /** Returns an offset beside the edge of a chunk, or anywhere, at times beyond the end. */
  private int offset(int lengthBits) {
    int anywhere = random.nextInt(lengthBits + CHUNK_BITS);
    int nearEdge = anywhere / CHUNK_BITS * CHUNK_BITS + random.nextInt(3) - 1;
    return random.nextBoolean() ? anywhere : Math.max(0, nearEdge);
  }

  private SetModel modelOf(List<Value> sources) {
    int lengthBytes = sources.stream().mapToInt(Value::lengthBytes).max().orElseThrow();
    return new SetModel(random, sources.stream().map(Value::bits).toList(), 8 * lengthBytes);
  }

  private static List<Key> keysOf(List<Value> sources) {
    return sources.stream().map(Value::key).toList();
  }

  private static byte[] bytesOf(BitSet bits, int lengthBytes) {
    byte[] bytes = Arrays.copyOf(bits.toByteArray(), lengthBytes);
    for (int i = 0; i < lengthBytes; i++) {
      bytes[i] = (byte) (Integer.reverse(bytes[i]) >>> 24);
    }
    return bytes;
  }
}
