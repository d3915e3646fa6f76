package io.bitcellar.internal.kernel;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;

/**
 * Picks the word loops, once. The property {@code bitcellar.kernel=plain} forces the plain ones.
 */
public final class KernelChoice {
  private KernelChoice() {}

  static Kernel choose() {
    if (isPlainForced()) {
      return new PlainKernel("bitcellar.kernel=plain");
    }
    if (!hasVectorClasses()) {
      return new PlainKernel("the JVM lacks --add-modules=jdk.incubator.vector");
    }
    if (!hasOptimizingCompiler()) {
      // Without C2 the Vector API is emulated, far slower than plain longs.
      return new PlainKernel("the JVM runs without its optimizing compiler");
    }
    if (VectorKernel.WIDTH_BYTES < 16) {
      return new PlainKernel("the processor has no vector unit");
    }
    return MemoryCheck.ENABLED ? new CheckedKernel(new VectorKernel()) : new VectorKernel();
  }

  public static boolean isPlainForced() {
    return "plain".equals(System.getProperty("bitcellar.kernel"));
  }

  public static boolean hasVectorClasses() {
    try {
      Class.forName("jdk.incubator.vector.LongVector", false, KernelChoice.class.getClassLoader());
      return true;
    } catch (ClassNotFoundException e) {
      return false;
    }
  }

  private static boolean hasOptimizingCompiler() {
    String mode = System.getProperty("java.vm.info", "");
    if (mode.contains("interpreted") || mode.contains("emulated-client")) {
      return false;
    }
    if (ModuleLayer.boot().findModule("jdk.management").isEmpty()) {
      return true;
    }
    HotSpotDiagnosticMXBean jvm =
        ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
    return jvm == null || jvm.getVMOption("TieredStopAtLevel").getValue().equals("4");
  }
}
