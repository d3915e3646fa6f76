package io.bitcellar.tools.transfer.input;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.cli.Progress;
import io.bitcellar.tools.cli.WrongUsage;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

/** The files that a user named. Packing is known by its first bytes, whatever a file is called. */
public final class Inputs {
  /** Reads one input to its end. */
  @FunctionalInterface
  public interface Visitor {
    /** Reads the input, and leaves closing it to the caller. */
    void read(Input input) throws IOException;
  }

  /** The name of standard input. */
  public static final Path STANDARD_INPUT = Path.of("-");

  private static final int BUFFER_BYTES = 64 << 10;
  private static final String GZIP = "\u001f\u008b";
  private static final String ZIP = "PK\3\4";
  private static final String EMPTY_ZIP = "PK\5\6";
  private static final int TAR_MARK_POSITION = 257;
  private static final String TAR_MARK = "ustar\0";
  private static final String GNU_TAR_MARK = "ustar  \0";
  private static final Map<String, String> FOREIGN =
      Map.of(
          "(\u00b5/\u00fd", "compressed with zstd. Pipe it in through zstd -dc",
          "\u00fd7zXZ\0", "compressed with xz. Pipe it in through xz -dc",
          "BZh91AY&SY", "compressed with bzip2. Pipe it in through bzip2 -dc",
          "PAR1\u0015", "a Parquet file. Save the table as CSV",
          "\u00d0\u00cf\u0011\u00e0", "an Excel workbook. Save the sheet as CSV");

  private final List<Path> files = new ArrayList<>();
  private long totalBytes;

  /** Fails at once for a missing file. A folder stands for the visible files in it. */
  public Inputs(List<Path> named) throws IOException {
    if (Collections.frequency(named, STANDARD_INPUT) > 1) {
      throw new WrongUsage("standard input (-) can be read only once");
    }
    for (Path path : named) {
      boolean isFolder = !path.equals(STANDARD_INPUT) && Files.isDirectory(path);
      files.addAll(isFolder ? filesIn(path) : List.of(path));
    }
    boolean sizeIsKnown = true;
    for (Path file : files) {
      totalBytes += file.equals(STANDARD_INPUT) ? 0 : Files.size(file);
      sizeIsKnown &= isRegular(file);
    }
    totalBytes = sizeIsKnown ? totalBytes : Progress.UNKNOWN;
  }

  /** Reads every input in turn, under a progress bar. */
  public void forEach(Visitor visitor) throws IOException {
    try (Progress progress = Progress.ofBytes("Reading", totalBytes)) {
      for (Path file : files) {
        if (file.equals(STANDARD_INPUT)) {
          unpack(new Input("standard input", "-", counted(System.in, progress), null), visitor);
          continue;
        }
        try (InputStream bytes = Files.newInputStream(file)) {
          String fileName = String.valueOf(file.getFileName());
          Path plain = isRegular(file) ? file : null;
          unpack(new Input(file.toString(), fileName, counted(bytes, progress), plain), visitor);
        }
      }
    }
  }

  private static boolean isRegular(Path file) {
    return !file.equals(STANDARD_INPUT) && Files.isRegularFile(file);
  }

  private static List<Path> filesIn(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      List<Path> visible =
          entries.filter(path -> !isHidden(String.valueOf(path.getFileName()))).sorted().toList();
      if (visible.isEmpty()) {
        throw new CommandFailure(folder + ": the folder holds no files");
      }
      for (Path path : visible) {
        if (Files.isDirectory(path)) {
          throw new CommandFailure(path + ": a folder in a folder is not read. Name the files");
        }
      }
      return visible;
    }
  }

  private static boolean isHidden(String fileName) {
    return fileName.startsWith(".");
  }

  private static void unpack(Input packed, Visitor visitor) {
    try {
      InputStream bytes = new BufferedInputStream(packed.bytes(), BUFFER_BYTES);
      String head = headOf(bytes);
      Input input = new Input(packed.name(), packed.fileName(), bytes, packed.plainFile());
      if (head.startsWith(ZIP) || head.startsWith(EMPTY_ZIP)) {
        readZip(input, visitor);
      } else {
        readSingle(input, visitor);
      }
    } catch (IOException e) {
      throw unreadable(packed, e);
    }
  }

  private static void readSingle(Input input, Visitor visitor) throws IOException {
    if (!headOf(input.bytes()).startsWith(GZIP)) {
      visitor.read(refuseForeign(input));
      return;
    }
    try (InputStream bytes =
        new BufferedInputStream(new GZIPInputStream(input.bytes(), BUFFER_BYTES), BUFFER_BYTES)) {
      visitor.read(refuseForeign(new Input(input.name(), input.fileName(), bytes, null)));
    }
  }

  private static Input refuseForeign(Input input) throws IOException {
    String head = headOf(input.bytes());
    FOREIGN.forEach(
        (mark, what) -> {
          if (head.startsWith(mark)) {
            throw input.failure("it is " + what);
          }
        });
    // A dump may hold a tar archive as a value, but then it does not start with a padded name.
    if (head.startsWith("\0\0", 98)
        && !head.startsWith("REDIS")
        && (head.startsWith(TAR_MARK, TAR_MARK_POSITION)
            || head.startsWith(GNU_TAR_MARK, TAR_MARK_POSITION))) {
      throw input.failure("it is a tar archive. Unpack it first");
    }
    return input;
  }

  private static void readZip(Input input, Visitor visitor) throws IOException {
    // Only the directory at the end of a zip shows that no entry is missing.
    if (input.plainFile() == null) {
      throw input.failure("a zip archive cannot be read from a pipe. Name the file");
    }
    try (ZipFile zip = openZip(input.plainFile())) {
      if (zip.getEntry("[Content_Types].xml") != null || zip.getEntry("content.xml") != null) {
        throw input.failure("it is a spreadsheet's workbook. Save the sheet as CSV");
      }
      for (ZipEntry entry : Collections.list(zip.entries())) {
        String path = entry.getName().replace('\\', '/');
        String fileName = path.substring(path.lastIndexOf('/') + 1);
        if (!fileName.isEmpty() && !isHidden(fileName)) {
          readEntry(zip, entry, input.name() + ":" + path, fileName, visitor);
        }
        // The archive is read by another way; this keeps the bar in step.
        long _ = input.bytes().skip(entry.getCompressedSize());
      }
    }
  }

  private static void readEntry(
      ZipFile zip, ZipEntry entry, String name, String fileName, Visitor visitor)
      throws IOException {
    try (CheckedInputStream bytes =
        new CheckedInputStream(zip.getInputStream(entry), new CRC32())) {
      Input input = new Input(name, fileName, new BufferedInputStream(bytes), null);
      try {
        readSingle(input, visitor);
      } catch (IOException e) {
        throw unreadable(input, e);
      }
      if (bytes.getChecksum().getValue() != entry.getCrc()) {
        throw input.failure("the archive is damaged: this entry fails its checksum");
      }
    }
  }

  private static ZipFile openZip(Path file) throws IOException {
    try {
      return new ZipFile(file.toFile(), UTF_8);
    } catch (ZipException _) {
      // Older tools write names in the code page that the format prescribes.
      return new ZipFile(file.toFile(), Charset.forName("IBM437"));
    }
  }

  private static String headOf(InputStream bytes) throws IOException {
    int count = TAR_MARK_POSITION + GNU_TAR_MARK.length();
    bytes.mark(count);
    byte[] head = bytes.readNBytes(count);
    bytes.reset();
    return new String(head, ISO_8859_1);
  }

  private static CommandFailure unreadable(Input input, IOException failure) {
    String problem =
        switch (failure) {
          case EOFException _ -> "the archive is truncated";
          case ZipException e -> "the archive is damaged or truncated (" + e.getMessage() + ")";
          default -> FailureText.explain(failure).orElseThrow();
        };
    return new CommandFailure(input.name() + ": " + problem, failure);
  }

  private static InputStream counted(InputStream bytes, Progress progress) {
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
