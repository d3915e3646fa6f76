package io.bitcellar.internal.chunk;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BITS;
import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.kernel.MemoryCheck;
import io.bitcellar.internal.kernel.Operator;
import java.lang.foreign.Arena;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.EnumSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Every shape, in every form that can hold it, agrees with a {@link BitSet}. */
final class ChunkFormsTest {
  private static final int GUARD_BYTES = 64;

  private final Random random = new Random(Long.getLong("bitcellar.seed", 1));
  private final Arena arena = Arena.ofConfined();
  private final Scratch.Frame frame = Scratch.frame();
  private final Scratch scratch = frame.scratch();
  private final long target = MemoryCheck.add(arena.allocate(CHUNK_BYTES + GUARD_BYTES));
  private final List<Sample> samples = samples();

  /** Some bits in one form, and the bytes which that form had at first. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Sample(String name, BitSet model, Bits bits, byte[] bytes) {
    Bits view() {
      return new Bits().set(bits);
    }
  }

  @AfterEach
  void sourcesAndNeighboursAreUntouched() {
    try (arena;
        frame) {
      assertThat(scratch.mark()).isEqualTo(frame.mark());
      assertThat(Memory.toArray(target + CHUNK_BYTES, GUARD_BYTES)).containsOnly(0);
      for (Sample sample : samples) {
        assertThat(Memory.toArray(sample.bits.address, sample.bytes.length))
            .as(sample.name)
            .isEqualTo(sample.bytes);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void everyPairCombines(Operator operator) {
    for (Sample a : samples) {
      for (Sample b : samples) {
        BitSet expected = combined(operator, a.model, b.model);
        for (int way = 0; way < 4; way++) {
          Bits result = start(a, way % 2 == 0);
          Combiner.combine(operator, result, b.view(), target, way >= 2, scratch);
          assertHolds(result, expected, a.name + " " + operator + " " + b.name + ", way " + way);
        }
      }
    }
  }

  @Test
  void everyPairCountsItsIntersection() {
    Probe first = new Probe(scratch);
    Probe second = new Probe(scratch);
    for (Sample a : samples) {
      first.reset().set(a.bits);
      for (Sample b : samples) {
        second.reset().set(b.bits);
        assertThat(Combiner.countAnd(a.view(), b.view(), new Bits(), scratch))
            .as("%s and %s", a.name, b.name)
            .isEqualTo(first.countAnd(second, scratch))
            .isEqualTo(combined(Operator.AND, a.model, b.model).cardinality());
      }
    }
    scratch.popTo(frame.mark());
  }

  @Test
  void everyFormIsComplementedAndClipped() {
    for (Sample sample : samples) {
      for (int round = 0; round < 20; round++) {
        Bits bits = start(sample, round % 2 == 0);
        Combiner.not(bits, target, scratch);
        assertHolds(bits, Shape.complement(sample.model), "not " + sample.name);

        int first = position(sample);
        int last = Math.max(first, position(sample));
        BitSet range = new BitSet();
        range.set(first, last + 1);
        bits = start(sample, round % 2 == 0);
        Combiner.clip(bits, first, last, target, scratch);
        assertHolds(bits, combined(Operator.AND, sample.model, range), "part of " + sample.name);
      }
    }
  }

  @Test
  void everyFormIsSearched() {
    for (Sample sample : samples) {
      Bits bits = sample.view();
      BitSet model = sample.model;
      for (int round = 0; round < 200; round++) {
        int at = position(sample);
        int last = Math.max(at, position(sample));
        int clear = model.nextClearBit(at);
        int set = model.nextSetBit(at);
        int rank = model.get(0, at).cardinality();
        assertThat(
                List.of(
                    bits.next(true, at),
                    bits.next(false, at),
                    bits.previous(at),
                    bits.count(at, last),
                    set < 0 ? -1 : bits.select(rank)))
            .as("%s from %d to %d", sample.name, at, last)
            .isEqualTo(
                List.of(
                    set,
                    clear < CHUNK_BITS ? clear : -1,
                    model.previousSetBit(at),
                    model.get(at, last + 1).cardinality(),
                    set));
      }
    }
  }

  @Test
  void everyFormIsStoredInAboutTheSmallest() {
    Set<Form> seen = EnumSet.noneOf(Form.class);
    long buffer = MemoryCheck.add(arena.allocate(CHUNK_BYTES));
    for (Sample sample : samples) {
      int count = sample.model.cardinality();
      for (int way = 0; way < 2 && count > 0 && count < CHUNK_BITS; way++) {
        Encoded encoded = Encoder.encode(sample.view(), target, way == 1, scratch);
        String what = sample.name + " as " + encoded.form();
        seen.add(encoded.form());
        assertThat(encoded.isWellFormed(buffer)).as(what).isTrue();
        assertHolds(encoded.open(new Bits(), buffer, Bits.UNCOUNTED), sample.model, what);
        for (int round = 0; round < 100; round++) {
          int at = position(sample);
          assertThat(encoded.get(at)).as("%s at %d", what, at).isEqualTo(sample.model.get(at));
        }
        int denseBytes = Math.ceilDiv(sample.model.length(), 8) + 63; // It may be rounded up.
        assertThat(encoded.sizeBytes())
            .as(what)
            .isLessThanOrEqualTo(Math.min(denseBytes, CHUNK_BYTES))
            .isLessThanOrEqualTo(Math.min(2 * count, 4 * runCount(sample.model)) * 109 / 100);
      }
    }
    assertThat(seen).isEqualTo(EnumSet.complementOf(EnumSet.of(Form.FULL)));
  }

  @Test
  void everyFormIsPatched() {
    for (Sample sample : samples) {
      for (Sample flips : samples) {
        if (flips.bits.form == Form.SPARSE) {
          Bits bits = start(sample, random.nextBoolean());
          new Patch(flips.bits.address, flips.bits.size)
              .applyTo(bits, target, Bits.UNCOUNTED, scratch);
          BitSet expected = combined(Operator.XOR, sample.model, flips.model);
          assertHolds(bits, expected, sample.name + " patched by " + flips.name);
        }
      }
    }
  }

  @Test
  void anyMixOfFormsIsTallied() {
    Tally tally = new Tally();
    for (int round = 0; round < 60; round++) {
      boolean onlySparse = round % 3 == 0;
      List<Sample> chosen =
          Stream.generate(() -> samples.get(random.nextInt(samples.size())))
              .filter(sample -> !onlySparse || sample.bits.form == Form.SPARSE)
              .limit(1 + round / 2)
              .toList();
      int[] counts = new int[CHUNK_BITS];
      tally.start(chosen.size(), scratch);
      for (Sample sample : chosen) {
        Bits bits = sample.view();
        if (random.nextBoolean()) {
          bits.moveTo(tally.buffer());
        }
        tally.add(bits, scratch);
        sample.model.stream().forEach(position -> counts[position]++);
      }
      int k = Math.max(1, counts[position(chosen.getFirst())]);
      boolean orMore = round % 2 == 0;
      BitSet expected = new BitSet();
      for (int position = 0; position < CHUNK_BITS; position++) {
        expected.set(position, orMore ? counts[position] >= k : counts[position] == k);
      }
      assertHolds(tally.select(k, orMore, new Bits(), target), expected, "round " + round);
      scratch.popTo(frame.mark());
    }
  }

  @Test
  void everyFormIsCopiedToThePoolAndChangedThere() {
    try (Pool pool = new Pool(1 << 20)) {
      for (Sample sample : samples) {
        Chunk copy = PooledChunk.copy(7, sample.view(), pool);
        assertThat(copy == null).isEqualTo(sample.model.isEmpty());
        if (copy != null) {
          assertHolds(copy.open(new Bits(), target), sample.model, "copy of " + sample.name);
          copy.release(pool);
        }
        int at = position(sample);
        BitSet expected = (BitSet) sample.model.clone();
        expected.flip(at);
        PooledChunk chunk = PooledChunk.editable(7, sample.view(), pool, scratch);
        assertThat(chunk.tryFlip(at, expected.get(at))).isTrue();
        assertThat(chunk.get(at)).isEqualTo(expected.get(at));
        assertHolds(chunk.open(new Bits(), target), expected, "changed " + sample.name);
        chunk.release(pool);
      }
      assertThat(pool.usedBytes()).isZero();
    }
  }

  private List<Sample> samples() {
    List<Sample> all = new ArrayList<>();
    for (Shape shape : Shape.values()) {
      addInEachForm(shape.name(), shape.make(random), all);
    }
    // As many positions or runs as fill a buffer, alone or two together, and one fewer or more.
    for (int count : new int[] {1024, 1025, 2047, 2048, 4096}) {
      BitSet comb = new BitSet();
      for (int i = 0; i < count; i++) {
        comb.set(1 + 2 * (count % 2) + 4 * i);
      }
      addInEachForm("comb of " + count, comb, all);
    }
    return all;
  }

  private void addInEachForm(String name, BitSet model, List<Sample> all) {
    int count = model.cardinality();
    List<Bits> forms = new ArrayList<>();
    long dense = MemoryCheck.add(arena.allocate(CHUNK_BYTES));
    long[] words = model.toLongArray();
    for (int i = 0; i < words.length; i++) {
      Memory.putLong(dense + 8L * i, Long.reverseBytes(Long.reverse(words[i])));
    }
    forms.add(new Bits().setDense(dense));
    if (2 * count <= CHUNK_BYTES) {
      long positions = MemoryCheck.add(arena.allocate(CHUNK_BYTES));
      int[] ascending = model.stream().toArray();
      for (int i = 0; i < count; i++) {
        Memory.putU16(positions + 2L * i, ascending[i]);
      }
      forms.add(new Bits().setPositions(positions, count));
    }
    if (count > 0 && 4 * runCount(model) <= CHUNK_BYTES) {
      long runs = MemoryCheck.add(arena.allocate(CHUNK_BYTES));
      int size = 0;
      for (int at = model.nextSetBit(0); at >= 0; at = model.nextSetBit(model.nextClearBit(at))) {
        Runs.put(runs, size++, at, model.nextClearBit(at) - 1);
      }
      forms.add(new Bits().setRuns(runs, size));
    }
    for (Bits bits : forms) {
      byte[] bytes = Memory.toArray(bits.address, bits.sizeBytes());
      all.add(new Sample(name + " (" + bits.form + ")", model, bits, bytes));
    }
  }

  /** Returns a view to compute on, which lies in its own place or already in the target. */
  private Bits start(Sample sample, boolean inTarget) {
    Memory.fill(target, CHUNK_BYTES, 0xa5);
    Bits bits = sample.view();
    if (inTarget) {
      bits.moveTo(target);
    }
    return bits;
  }

  /** Returns a position at an end of the chunk, beside a set bit, or anywhere. */
  private int position(Sample sample) {
    int anywhere = random.nextInt(CHUNK_BITS);
    return switch (random.nextInt(8)) {
      case 0 -> 0;
      case 1 -> CHUNK_BITS - 1;
      case 2, 3, 4 ->
          Math.clamp(
              (long) sample.model.nextSetBit(anywhere) + random.nextInt(3) - 1, 0, CHUNK_BITS - 1);
      default -> anywhere;
    };
  }

  /** Reads the form by its description, and holds it to its rules. */
  private static void assertHolds(Bits bits, BitSet expected, String what) {
    BitSet actual = new BitSet();
    boolean ordered = true;
    if (bits.isDense()) {
      long[] words = new long[CHUNK_BYTES / 8];
      for (int i = 0; i < words.length; i++) {
        words[i] = Long.reverse(Long.reverseBytes(Memory.getLong(bits.address + 8L * i)));
      }
      actual = BitSet.valueOf(words);
    }
    boolean runs = bits.form == Form.RUNS;
    for (int i = 0, free = 0; !bits.isDense() && i < bits.size; i++) {
      int first = Memory.getU16(bits.address + (runs ? 4L : 2L) * i);
      int end = first + 1 + (runs ? Memory.getU16(bits.address + 4L * i + 2) : 0);
      ordered &= first >= free;
      free = runs ? end + 1 : end;
      actual.set(first, end);
    }
    actual.xor(expected);
    if (!ordered || !actual.isEmpty() || bits.count() != expected.cardinality()) {
      throw new AssertionError(
          "%s: in order: %s; first wrong bit: %d; count %d, expected %d"
              .formatted(
                  what, ordered, actual.nextSetBit(0), bits.count(), expected.cardinality()));
    }
  }

  private static BitSet combined(Operator operator, BitSet a, BitSet b) {
    BitSet result = (BitSet) a.clone();
    switch (operator) {
      case AND -> result.and(b);
      case OR -> result.or(b);
      case XOR -> result.xor(b);
      case AND_NOT -> result.andNot(b);
    }
    return result;
  }

  private static int runCount(BitSet bits) {
    return (int) bits.stream().filter(at -> at == 0 || !bits.get(at - 1)).count();
  }
}
