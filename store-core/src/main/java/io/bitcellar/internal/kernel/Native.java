package io.bitcellar.internal.kernel;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandle;

/** The few calls into the C library that the JDK has no counterpart for. Linked on first use. */
public final class Native {
  private static final boolean LINUX = System.getProperty("os.name", "").equals("Linux");
  public static final long HUGE_PAGE_BYTES = 2 << 20;
  private static final long PAGE_BYTES = 64 << 10; // A multiple of every common page size.
  private static final int MADV_RANDOM = 1;
  private static final int MADV_WILLNEED = 3;
  private static final int MADV_HUGEPAGE = 14;

  // Declared with one signature, so that the JVM generates one stub: the C calling conventions
  // pass ints in the same registers, and ignore surplus arguments.
  private static final MethodHandle CALL =
      Linker.nativeLinker()
          .downcallHandle(
              FunctionDescriptor.of(
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG,
                  ValueLayout.JAVA_LONG));
  private static final MemorySegment MADVISE = find("madvise");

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

  private static MemorySegment find(String function) {
    return Linker.nativeLinker().defaultLookup().findOrThrow(function);
  }

  private static long call(MemorySegment function, long first, long second, long third) {
    try {
      return (long) CALL.invokeExact(function, first, second, third);
    } catch (Throwable e) {
      throw new LinkageError("a call into the C library failed", e);
    }
  }
}
