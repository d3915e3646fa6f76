package io.bitcellar.tools.transfer;

import io.bitcellar.Key;
import io.bitcellar.internal.events.WrongUsage;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Chooses the key for a file of ids: the one that the user named, or else the file's own name. */
public final class KeyOption {
  @Option(
      names = "--key",
      paramLabel = "KEY",
      description = "The key for all ids. Default: each file's name, without its extension.")
  private @Nullable String key;

  private final Map<String, String> inputsByKey = new HashMap<>();

  /** Refuses input that has no name to take a key from. */
  public void check(List<Path> files) {
    if ("".equals(key)) {
      throw new WrongUsage("--key must not be empty");
    }
    if (key == null && files.contains(Inputs.STANDARD_INPUT)) {
      throw new WrongUsage("standard input has no name to make a key of: add --key");
    }
  }

  public DbKey keyOf(Input input, int database) {
    if (key != null) {
      return new DbKey(database, Key.of(key));
    }
    String other = inputsByKey.putIfAbsent(input.stem(), input.name());
    DbKey own = new DbKey(database, Key.of(input.stem()));
    if (other != null && !other.equals(input.name())) {
      throw input.failure(
          "its key would be %s, like that of %s. Rename one, or join them on purpose with --key"
              .formatted(own, other));
    }
    return own;
  }
}
