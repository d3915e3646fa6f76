package io.bitcellar.internal.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandle;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** The few calls into the C library that the JDK has no counterpart for. Linked on first use. */
public final class Native {
  private static final boolean LINUX = System.getProperty("os.name", "").equals("Linux");
  public static final long HUGE_PAGE_BYTES = 2 << 20;
  private static final long PAGE_BYTES = 64 << 10; // A multiple of every common page size.
  private static final int MADV_RANDOM = 1;
  private static final int MADV_WILLNEED = 3;
  private static final int MADV_HUGEPAGE = 14;
  private static final int MREMAP_MAYMOVE = 1;
  private static final int MREMAP_FIXED = 2;
  private static final long MAP_FAILED = -1;

  // Declared with one signature, so that the JVM generates one stub: the C calling conventions
  // pass ints in the same registers, and ignore surplus arguments.
  private static final MethodHandle CALL =
      Linker.nativeLinker()
          .downcallHandle(
              FunctionDescriptor.of(
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG));
  private static final MemorySegment MADVISE = find("madvise");

  private static final MemorySegment MINCORE = find("mincore");
  private static final MemorySegment GETRUSAGE = find("getrusage");
  private static final long SYSTEM_PAGE_BYTES = (int) call(find("getpagesize"), 0, 0, 0);

  private static final int RUSAGE_THREAD = 1;
  private static final int RUSAGE_INBLOCK_OFFSET = 88;

  /** Where the C library puts its answers. */
  private static final ThreadLocal<MemorySegment> ANSWER =
      ThreadLocal.withInitial(() -> Arena.ofAuto().allocate(1024, Long.BYTES));

  private Native() {}

  /**
   * Reserves memory that costs nothing until it is touched, unlike an arena's, which is zeroed at
   * once. Asks for huge pages, which spare random writes a page-table walk.
   */
  public static long reserve(long lengthBytes) {
    long rounded = Math.ceilDiv(lengthBytes, HUGE_PAGE_BYTES) * HUGE_PAGE_BYTES;
    long address = call(find("aligned_alloc"), HUGE_PAGE_BYTES, rounded, 0);
    if (address == 0) {
      throw new OutOfMemoryError("cannot reserve " + rounded + " bytes outside the heap");
    }
    adviseHugePages(address, rounded);
    return address;
  }

  /** Gives back what {@link #reserve} returned. */
  public static void release(long address) {
    call(find("free"), address, 0, 0);
  }

  /** Asks for huge pages, where the system has them. */
  public static void adviseHugePages(long address, long lengthBytes) {
    if (LINUX) {
      call(MADVISE, address, lengthBytes, MADV_HUGEPAGE);
    }
  }

  /** Says that a fault in this mapping should read one page, and nothing around it. */
  public static void adviseRandom(long address, long lengthBytes) {
    call(MADVISE, address, lengthBytes, MADV_RANDOM);
  }

  /** Starts reading part of a mapping in the background. */
  public static void adviseNeeded(long address, long lengthBytes) {
    long start = address & -PAGE_BYTES;
    call(MADVISE, start, address + lengthBytes - start, MADV_WILLNEED);
  }

  /**
   * Replaces a shared mapping by an equal one at the same address, which frees its page tables. A
   * thread that reads it meanwhile waits. If the kernel refuses, the mapping stays as it is.
   */
  public static void renewMapping(long address, long lengthBytes) {
    if (!LINUX) {
      return;
    }
    MemorySegment mremap = find("mremap");
    long twin = call(mremap, address, 0, lengthBytes, MREMAP_MAYMOVE, 0);
    if (twin != MAP_FAILED
        && call(mremap, twin, lengthBytes, lengthBytes, MREMAP_MAYMOVE | MREMAP_FIXED, address)
            == MAP_FAILED) {
      call(find("munmap"), twin, lengthBytes, 0);
    }
  }

  /** Returns whether all of a part of a mapping is in the page cache. In doubt, it says so. */
  public static boolean isResident(long address, long lengthBytes) {
    MemorySegment flags = ANSWER.get();
    long stepBytes = flags.byteSize() * SYSTEM_PAGE_BYTES;
    long end = address + lengthBytes;
    for (long start = address & -SYSTEM_PAGE_BYTES; start < end; start += stepBytes) {
      long bytes = Math.min(stepBytes, end - start);
      if ((int) call(MINCORE, start, bytes, flags.address()) != 0) {
        return true;
      }
      for (long page = 0; page * SYSTEM_PAGE_BYTES < bytes; page++) {
        if ((flags.get(ValueLayout.JAVA_BYTE, page) & 1) == 0) {
          return false;
        }
      }
    }
    return true;
  }

  /** Returns how many blocks this thread has had read from a disk, or 0 where that is not told. */
  public static long blocksReadByThread() {
    MemorySegment usage = ANSWER.get();
    return LINUX && (int) call(GETRUSAGE, RUSAGE_THREAD, usage.address(), 0) == 0
        ? usage.get(ValueLayout.JAVA_LONG, RUSAGE_INBLOCK_OFFSET)
        : 0;
  }

  /** Returns the size of this process's page tables, or 0 where the system does not tell. */
  public static long pageTableBytes() {
    try (Stream<String> lines = Files.lines(Path.of("/proc/self/status"), ISO_8859_1)) {
      return lines
          .filter(line -> line.startsWith("VmPTE:"))
          .mapToLong(line -> Long.parseLong(line.replaceAll("[^0-9]", "")) << 10)
          .sum();
    } catch (IOException | UncheckedIOException _) {
      return 0;
    }
  }

  private static MemorySegment find(String function) {
    return Linker.nativeLinker().defaultLookup().findOrThrow(function);
  }

  private static long call(MemorySegment function, long first, long second, long third) {
    return call(function, first, second, third, 0, 0);
  }

  private static long call(
      MemorySegment function, long first, long second, long third, long fourth, long fifth) {
    try {
      return (long) CALL.invokeExact(function, first, second, third, fourth, fifth);
    } catch (Throwable e) {
      throw new LinkageError("a call into the C library failed", e);
    }
  }
}
