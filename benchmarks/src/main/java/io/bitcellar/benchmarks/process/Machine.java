package io.bitcellar.benchmarks.process;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Optional;
import java.util.stream.Stream;

/** What the machine is, and what it can do. */
public final class Machine {
  private static final int BANDWIDTH_PASSES = 8;
  private static final long SLICE_BYTES = 64 << 10;

  private Machine() {}

  /** Returns the day, the processor, the number of cores and the JDK. */
  public static String describe() throws IOException {
    return "%s: %s, %d cores, JDK %s"
        .formatted(
            LocalDate.now(ZoneOffset.UTC),
            field(Path.of("/proc/cpuinfo"), "model name").orElse(System.getProperty("os.arch")),
            Runtime.getRuntime().availableProcessors(),
            System.getProperty("java.version"));
  }

  /** Returns the most bytes a second that one thread reads from a block of this size. */
  public static double bandwidth(long blockBytes) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment block = arena.allocate(blockBytes, 4096).fill((byte) 1);
      long bestNanos = Long.MAX_VALUE;
      for (int pass = 0; pass < BANDWIDTH_PASSES; pass++) {
        // Which loop is faster depends on the processor, and the bar should be the higher one.
        long start = System.nanoTime();
        long sum = 0;
        for (long at = 0; at < blockBytes; at += SLICE_BYTES) {
          sum += sum(block.asSlice(at, SLICE_BYTES));
        }
        long middle = System.nanoTime();
        long mismatch = block.asSlice(0, blockBytes / 2).mismatch(block.asSlice(blockBytes / 2));
        bestNanos = Math.min(bestNanos, Math.min(middle - start, System.nanoTime() - middle));
        if (sum != blockBytes / Long.BYTES * 0x0101010101010101L || mismatch != -1) {
          throw new IllegalStateException("the bandwidth loops did not read the whole block");
        }
      }
      return blockBytes * 1e9 / bestNanos;
    }
  }

  private static long sum(MemorySegment slice) {
    long sum = 0;
    for (long at = 0; at < SLICE_BYTES; at += Long.BYTES) {
      sum += slice.get(ValueLayout.JAVA_LONG_UNALIGNED, at);
    }
    return sum;
  }

  /** Returns how many bytes a process has fetched from the disk, past the page cache. */
  public static long bytesReadFromDisk(ProcessHandle process) throws IOException {
    return processNumber(process, "io", "read_bytes");
  }

  /** Returns how many bytes a process has written to files, counting whole pages. */
  public static long bytesWrittenToDisk(ProcessHandle process) throws IOException {
    return processNumber(process, "io", "write_bytes");
  }

  /** Returns the memory that the kernel cannot take back: anonymous pages and page tables. */
  static long anonymousBytes(ProcessHandle process) throws IOException {
    return (processNumber(process, "status", "RssAnon") << 10) + pageTableBytes(process);
  }

  static long pageTableBytes(ProcessHandle process) throws IOException {
    return processNumber(process, "status", "VmPTE") << 10;
  }

  private static long processNumber(ProcessHandle process, String file, String name)
      throws IOException {
    String value =
        field(Path.of("/proc", "" + process.pid(), file), name)
            .orElseThrow(() -> new Unavailable("no " + name + " in /proc/PID/" + file));
    return Long.parseLong(value.replace(" kB", ""));
  }

  private static Optional<String> field(Path file, String name) throws IOException {
    if (!Files.isReadable(file)) {
      return Optional.empty();
    }
    try (Stream<String> lines = Files.lines(file)) {
      return lines
          .filter(line -> line.startsWith(name))
          .map(line -> line.substring(line.indexOf(':') + 1).strip())
          .findFirst();
    }
  }
}
