package io.bitcellar.tools.transfer;

import io.bitcellar.internal.events.Chars;
import io.bitcellar.internal.events.EventSource;
import io.bitcellar.tools.cli.CommandFailure;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One file, zip entry or standard input, unpacked.
 *
 * @param name what a message calls it
 * @param fileName its name without any folder
 * @param plainFile the file that holds exactly these bytes, if there is one
 * @param folderColumns what the folders named {@code name=value} on its path say
 */
public record Input(
    String name,
    String fileName,
    InputStream bytes,
    @Nullable Path plainFile,
    Format format,
    Map<String, String> folderColumns)
    implements EventSource {
  private static final Pattern EXTENSIONS =
      Pattern.compile(
          "(?<=.)(\\.\\p{Alpha}\\p{Alnum}{0,9})??(\\.gz|\\.zst)?$", Pattern.CASE_INSENSITIVE);

  /** How its bytes are read. */
  public enum Format {
    /** From the start to the end, by whichever reader the command has. */
    STREAM,
    PARQUET,
    /** An xlsx file, which is always a plain file. */
    WORKBOOK,
    /** The rows that a job has staged on a server. */
    STAGED
  }

  /** Creates a stream that lies in no folder. */
  public Input(String name, String fileName, InputStream bytes, @Nullable Path plainFile) {
    this(name, fileName, bytes, plainFile, Format.STREAM, Map.of());
  }

  /** Returns the file's name without {@code .gz} or {@code .zst}, and the extension before that. */
  String stem() {
    return EXTENSIONS.matcher(fileName).replaceFirst("");
  }

  /** Returns a failure of this input as a whole. */
  public CommandFailure failure(String problem) {
    return new CommandFailure(name + ": " + problem);
  }

  /** Returns a failure at a line, or a row where there are no lines, counted from 1. */
  @Override
  public CommandFailure failure(long line, String problem) {
    return new CommandFailure(
        name + (format == Format.STREAM ? ", line " : ", row ") + line + ": " + problem);
  }

  /**
   * Fails if a value that is used did not decode. Its row is not left out as a bad one, since a
   * wrong encoding would then cost every row that has an accent.
   */
  public void requireDecoded(long line, String value) {
    if (value.indexOf(Chars.UNDECODABLE) >= 0) {
      throw failure(
          line,
          Chars.quote(value)
              + " does not fit the encoding. Name the file's own, as in --encoding windows-1252;"
              + " the default is UTF-8");
    }
  }

  Input withBytes(InputStream others, @Nullable Path file) {
    return new Input(name, fileName, others, file, format, folderColumns);
  }

  Input as(Format found) {
    return new Input(name, fileName, bytes, plainFile, found, folderColumns);
  }
}
