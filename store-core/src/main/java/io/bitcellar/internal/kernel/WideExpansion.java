package io.bitcellar.internal.kernel;

import static jdk.incubator.vector.VectorOperators.XOR;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import jdk.incubator.vector.ByteVector;
import jdk.incubator.vector.VectorMask;
import jdk.incubator.vector.VectorSpecies;

/** {@link Kernel#expand} by AVX-512's instruction for it, which yields 64 bytes at a time. */
final class WideExpansion {
  private static final VectorSpecies<Byte> SPECIES = ByteVector.SPECIES_512;
  private static final MemorySegment ALL = Memory.ALL;
  private static final ByteOrder ORDER = ByteOrder.nativeOrder();
  private static final int LANES = 64;

  /** Without the instruction the JVM would emulate it, a byte at a time. */
  static final boolean IS_SUPPORTED =
      ByteVector.SPECIES_PREFERRED.length() == LANES && processorHas("avx512_vbmi2");

  private WideExpansion() {}

  static void expand(long target, long mask, long packed, int lengthBytes, boolean invert) {
    ByteVector inverse = ByteVector.broadcast(SPECIES, (byte) (invert ? -1 : 0));
    long next = packed;
    for (int i = 0; i < lengthBytes / LANES; i++) {
      long present = Memory.getLong(mask + 8L * i);
      ByteVector.fromMemorySegment(SPECIES, ALL, next, ORDER)
          .expand(VectorMask.fromLong(SPECIES, present))
          .lanewise(XOR, inverse)
          .intoMemorySegment(ALL, target + (long) LANES * i, ORDER);
      next += Long.bitCount(present);
    }
  }

  private static boolean processorHas(String feature) {
    try (Stream<String> lines = Files.lines(Path.of("/proc/cpuinfo"))) {
      String flags = lines.filter(line -> line.startsWith("flags")).findFirst().orElse("");
      return (flags + " ").contains(" " + feature + " ");
    } catch (IOException | UncheckedIOException e) {
      return false; // The shuffles run on any processor.
    }
  }
}
