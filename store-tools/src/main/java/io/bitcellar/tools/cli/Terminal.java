package io.bitcellar.tools.cli;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.util.Optional;

/** Whether a person is watching. Colours and progress bars never go into a pipe or a file. */
public final class Terminal {
  private static final int STANDARD_OUTPUT = 1;
  private static final int STANDARD_ERROR = 2;

  private Terminal() {}

  /** Returns whether results may be coloured. */
  public static boolean showsColour() {
    return System.getenv().getOrDefault("NO_COLOR", "").isEmpty() && isTerminal(STANDARD_OUTPUT);
  }

  /** Returns whether results go to the screen, where a progress bar would be drawn among them. */
  public static boolean showsResults() {
    return isTerminal(STANDARD_OUTPUT);
  }

  static boolean showsProgress() {
    return isTerminal(STANDARD_ERROR);
  }

  // System.console() judges input and output together, and knows nothing of standard error.
  private static boolean isTerminal(int descriptor) {
    Linker linker = Linker.nativeLinker();
    Optional<MemorySegment> isatty = linker.defaultLookup().find("isatty");
    if (isatty.isEmpty() || "dumb".equals(System.getenv("TERM"))) {
      return false;
    }
    FunctionDescriptor signature = FunctionDescriptor.of(JAVA_INT, JAVA_INT);
    try {
      return (int) linker.downcallHandle(isatty.get(), signature).invokeExact(descriptor) == 1;
    } catch (Throwable e) {
      throw new IllegalStateException("isatty cannot throw", e);
    }
  }
}
