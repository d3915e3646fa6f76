import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import net.openhft.chronicle.values.ValueModel;

/**
 * Run by the build: writes the source of the one class that Chronicle Map would otherwise compile
 * with javac whenever a process first opens a map.
 */
final class GenerateMapState {
  private static final String STATE = "net.openhft.chronicle.hash.VanillaGlobalMutableState";
  private static final String NO_WARNINGS =
      "@SuppressWarnings({\"deprecation\", \"rawtypes\", \"unchecked\"})\n";

  /** Writes it under the source folder that the argument names. */
  static void main(String[] arguments) throws Exception {
    Class<?> state = Class.forName(STATE);
    Method generate =
        Class.forName("net.openhft.chronicle.values.Generators")
            .getDeclaredMethod("generateNativeClass", ValueModel.class, String.class);
    generate.setAccessible(true);
    Object generated =
        generate.invoke(null, ValueModel.acquire(state), state.getSimpleName() + "$$Native");
    String source = generated.toString().replaceFirst("(?m)^public ", NO_WARNINGS + "$0");
    Path file = Path.of(arguments[0], STATE.replace('.', '/') + "$$Native.java");
    // A rewritten file would have the whole module compiled again.
    if (!Files.exists(file) || !Files.readString(file).equals(source)) {
      Files.createDirectories(file.getParent());
      Files.writeString(file, source);
    }
  }
}
