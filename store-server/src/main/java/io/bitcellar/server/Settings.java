package io.bitcellar.server;

import io.bitcellar.server.internal.config.Configuration;
import io.bitcellar.server.internal.config.ConfigurationFile;
import io.bitcellar.server.internal.config.Setting;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/**
 * How a server is configured, under the names that the command line, the configuration file and
 * CONFIG share. Immutable. A bad name or value is an {@link IllegalArgumentException}.
 */
public final class Settings {
  /**
   * One setting, for a line of help.
   *
   * @param label names its value, as in {@code PORT} or {@code yes|no}
   * @param defaultValue empty if there is none
   */
  public record Description(String name, String label, String defaultValue, String text) {}

  private final Configuration configuration;

  private Settings(Configuration configuration) {
    this.configuration = configuration;
  }

  /** Returns the settings of a server on 127.0.0.1:6379 that stores in {@code data}. */
  public static Settings defaults() {
    return new Settings(Configuration.defaults());
  }

  /** Describes every setting that can be changed. */
  public static List<Description> describe() {
    return Arrays.stream(Setting.values())
        .filter(setting -> setting.change() != Setting.Change.NEVER)
        .map(
            it ->
                new Description(it.key(), it.format().label(), it.defaultText(), it.description()))
        .toList();
  }

  /** Returns these settings with one changed. */
  public Settings with(String name, String value) {
    return new Settings(configuration.with(name, value));
  }

  /** Returns these settings with those of a file in redis.conf's syntax. */
  public Settings withFile(Path file) {
    return new Settings(ConfigurationFile.apply(file, configuration));
  }

  /** Returns these settings with a password, unless they have one or name a file that does. */
  public Settings withFallbackPassword(String password) {
    return configuration.isSet(Setting.REQUIREPASS) || configuration.isSet(Setting.REQUIREPASS_FILE)
        ? this
        : new Settings(configuration.with(Setting.REQUIREPASS, password));
  }

  Configuration configuration() {
    return configuration;
  }
}
