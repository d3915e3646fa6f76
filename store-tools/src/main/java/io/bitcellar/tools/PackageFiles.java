package io.bitcellar.tools;

import io.bitcellar.server.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.AutoComplete;

/** Run by the build: writes the files of the package that follow from the commands and settings. */
final class PackageFiles {
  private static final String CONFIGURATION_HEADER =
      """
      # Settings for "bitcellar serve --config FILE", in redis.conf's syntax.
      #
      # To change one, remove the "#" before its name. The value shown is the default, or in
      # capitals what to put there. The command line overrides this file, and relative paths start
      # at the working folder. docs/reference/configuration.md has more.
      """;

  private PackageFiles() {}

  /** Writes them into the folder that the argument names. */
  static void main(String[] arguments) throws IOException {
    Path folder = Files.createDirectories(Path.of(arguments[0]));
    Files.writeString(folder.resolve("bitcellar.conf"), sampleConfiguration());
    Files.writeString(
        folder.resolve("completion.bash"), AutoComplete.bash("bitcellar", Main.commandLine()));
  }

  private static String sampleConfiguration() {
    StringBuilder text = new StringBuilder(CONFIGURATION_HEADER);
    for (Settings.Description setting : Settings.describe()) {
      String value = setting.defaultValue().isEmpty() ? setting.label() : setting.defaultValue();
      text.append("\n# ").append(setting.text());
      text.append("\n#").append(setting.name()).append(' ').append(value).append('\n');
    }
    return text.toString();
  }
}
