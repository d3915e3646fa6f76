package io.bitcellar.tools.transfer;

import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Progress;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;

/** The files that a user named. */
public final class Inputs {

  /** What decides a file's rows: which file it is, and the columns that its folders add. */
  private record Identity(Object file, Map<String, String> columns) {}

  /** The name of standard input. */
  static final Path STANDARD_INPUT = Path.of("-");

  private final List<Path> files = new ArrayList<>();
  private final @Nullable Input staged;
  private long totalBytes;

  /** Stands for the rows that a job has staged. */
  public Inputs(Input staged) {
    this.staged = staged;
  }

  /**
   * Fails at once for a missing file. A folder stands for the data files in and below it, and a
   * file that is named twice is read once.
   */
  public Inputs(List<Path> named) throws IOException {
    staged = null;
    if (Collections.frequency(named, STANDARD_INPUT) > 1) {
      throw new WrongUsage("standard input (-) can be read only once");
    }
    DataFolders folders = new DataFolders();
    List<Path> all = new ArrayList<>();
    for (Path path : named) {
      boolean isFolder = !path.equals(STANDARD_INPUT) && Files.isDirectory(path);
      all.addAll(isFolder ? folders.filesIn(path) : List.of(path));
    }
    folders.refuseFilesOfOneTable(named.stream().distinct().filter(Inputs::isRegular).toList());
    // A link under another name stays, since a file's name can be a part of its keys.
    record Named(Path name, Identity identity) {}
    Set<Named> seen = new HashSet<>();
    for (Path file : all) {
      if (!isRegular(file) || seen.add(new Named(file.getFileName(), identityOf(file)))) {
        files.add(file);
      }
    }
    boolean sizeIsKnown = true;
    for (Path file : files) {
      totalBytes += file.equals(STANDARD_INPUT) ? 0 : Files.size(file);
      sizeIsKnown &= isRegular(file);
    }
    totalBytes = sizeIsKnown ? totalBytes : Progress.UNKNOWN;
  }

  /** Fails if one file is among them under two names, for work that would count it twice. */
  public void refuseAliases() throws IOException {
    Map<Identity, Path> seen = new HashMap<>();
    for (Path file : files) {
      Path other = isRegular(file) ? seen.putIfAbsent(identityOf(file), file) : null;
      if (other != null) {
        throw new CommandFailure(
            other + " and " + file + " are one file, which would be counted twice. Name only one");
      }
    }
  }

  /** Returns whether a file is one of them, by whatever name. */
  public boolean contains(Path other) throws IOException {
    for (Path file : Files.exists(other) ? files : List.<Path>of()) {
      if (isRegular(file) && Files.isSameFile(file, other)) {
        return true;
      }
    }
    return false;
  }

  /** Reads every input in turn, under a progress bar. Parquet files and workbooks are refused. */
  public void forEach(IOConsumer<Input> visitor) throws IOException {
    forEachTable(
        input -> {
          if (input.format() != Input.Format.STREAM) {
            String what = input.format() == Input.Format.PARQUET ? "a Parquet file" : "a workbook";
            throw input.failure("it is " + what + ". Use: import events --id COLUMN --key KEY");
          }
          visitor.accept(input);
        });
  }

  /** Like {@link #forEach}, for a reader of every {@link Input.Format}. */
  public void forEachTable(IOConsumer<Input> visitor) throws IOException {
    if (staged != null) {
      visitor.accept(staged);
      return;
    }
    try (Progress progress = Progress.ofBytes("Reading", totalBytes)) {
      for (Path file : files) {
        if (file.equals(STANDARD_INPUT)) {
          Archives.unpack(
              new Input("standard input", "-", counted(System.in, progress), null), visitor);
          continue;
        }
        try (InputStream bytes = Files.newInputStream(file)) {
          Archives.unpack(
              new Input(
                  file.toString(),
                  String.valueOf(file.getFileName()),
                  counted(bytes, progress),
                  isRegular(file) ? file : null,
                  Input.Format.STREAM,
                  columnsOf(file)),
              visitor);
        }
      }
    }
  }

  /** Returns the files, as the user named them. */
  List<String> names() {
    return staged != null ? List.of(staged.name()) : files.stream().map(Path::toString).toList();
  }

  private static Identity identityOf(Path file) throws IOException {
    Object key = Files.readAttributes(file, BasicFileAttributes.class).fileKey();
    return new Identity(key == null ? file.toRealPath() : key, columnsOf(file));
  }

  private static Map<String, String> columnsOf(Path file) {
    return DataFolders.columnsOf(file.toAbsolutePath().normalize().toString());
  }

  private static boolean isRegular(Path file) {
    return !file.equals(STANDARD_INPUT) && Files.isRegularFile(file);
  }

  /** Returns a stream that moves a progress bar as it is read. */
  public static InputStream counted(InputStream bytes, Progress progress) {
    return new FilterInputStream(bytes) {
      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        int count = super.read(target, offset, length);
        progress.add(Math.max(count, 0));
        return count;
      }

      @Override
      public long skip(long wanted) throws IOException {
        long count = super.skip(wanted);
        progress.add(count);
        return count;
      }

      // A file's stream answers this with a seek, which a named pipe refuses.
      @Override
      public int available() {
        return 0;
      }
    };
  }
}
