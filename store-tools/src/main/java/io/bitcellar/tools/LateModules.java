package io.bitcellar.tools;

import java.lang.reflect.Method;
import org.slf4j.LoggerFactory;

/**
 * Adds to the running JVM the modules that {@code --add-modules} would have added at its start.
 *
 * <p>The Vector API is an incubator module. A JVM that starts with one prints a warning that no
 * flag turns off, and cannot use its archived module graph. So the launcher names the module in a
 * property, and it is loaded here by the call with which the JDK loads an agent's modules. It ends
 * up in the boot class loader either way, and compiles to the same instructions.
 */
final class LateModules {
  private static final String PROPERTY = "bitcellar.modules";

  private LateModules() {}

  static void load() {
    String names = System.getProperty(PROPERTY, "");
    if (names.isEmpty()) {
      return;
    }
    try {
      Method loadModule =
          Class.forName("jdk.internal.module.Modules").getMethod("loadModule", String.class);
      for (String name : names.split(",", -1)) {
        loadModule.invoke(null, name);
      }
    } catch (ReflectiveOperationException e) {
      // The store still works, on its plain kernels.
      LoggerFactory.getLogger(LateModules.class)
          .warn(
              "Could not load {} ({}). Try BITCELLAR_JAVA_OPTS=--add-modules={}",
              names,
              String.valueOf(e.getCause() == null ? e : e.getCause()),
              names);
    }
  }
}
