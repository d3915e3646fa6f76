package io.bitcellar.tools.transfer.input;

import io.bitcellar.tools.cli.CommandFailure;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One file, zip entry or standard input, unpacked.
 *
 * @param name what a message calls it
 * @param fileName its name without any folder
 * @param plainFile the file that holds exactly these bytes, if there is one
 */
public record Input(String name, String fileName, InputStream bytes, @Nullable Path plainFile) {
  private static final Pattern EXTENSIONS =
      Pattern.compile("(?<=.)(\\.\\p{Alpha}\\p{Alnum}{0,9})??(\\.gz)?$", Pattern.CASE_INSENSITIVE);

  /** Returns the file's name without {@code .gz}, and without the extension before that. */
  public String stem() {
    return EXTENSIONS.matcher(fileName).replaceFirst("");
  }

  /** Returns a failure of this input as a whole. */
  public CommandFailure failure(String problem) {
    return new CommandFailure(name + ": " + problem);
  }

  /** Returns a failure at a line, counted from 1. */
  public CommandFailure failure(long line, String problem) {
    return new CommandFailure(name + ", line " + line + ": " + problem);
  }
}
