package io.bitcellar.tools.backup;

import io.bitcellar.Maintenance;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.OutputFile;
import io.bitcellar.tools.cli.Progress;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.cli.WrongUsage;
import io.bitcellar.tools.target.Folder;
import io.bitcellar.tools.target.RemoteServer;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code bitcellar backup} */
@Command(
    name = "backup",
    description = {
      "Save a whole store, as it is at one moment, in one checked and compressed file.",
      "A server's writers carry on meanwhile. A damaged store is refused."
    },
    footer = "  bitcellar backup monday.backup --url redis://localhost")
public final class BackupCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private TargetOptions targetOptions;

  @Parameters(paramLabel = "FILE", description = OutputFile.DESCRIPTION)
  private Path file;

  @Override
  public Integer call() throws IOException {
    Target target = targetOptions.target();
    boolean toStandardOutput = file.toString().equals("-");
    if (target.namedDatabase().isPresent()) {
      throw new WrongUsage("a backup holds all databases, so name none");
    }
    if (!toStandardOutput && target instanceof Folder folder && liesIn(folder.path())) {
      throw new WrongUsage("the backup must lie outside the store's folder");
    }
    long keys;
    long bytes;
    try (OutputFile output =
            new OutputFile(
                file,
                PosixFilePermissions.asFileAttribute(
                    PosixFilePermissions.fromString("rw-------")));
        Copying backup = new Copying(open(target), output.stream());
        Progress progress = Progress.ofBytes("Backing up", Progress.UNKNOWN)) {
      keys = Maintenance.verifyBackup(backup, progress::set);
      bytes = backup.copiedBytes;
      output.commit();
    }
    (toStandardOutput ? spec.commandLine().getErr() : spec.commandLine().getOut())
        .println("backed up " + Text.count(keys, "key") + " in " + Text.bytes(bytes));
    return 0;
  }

  private boolean liesIn(Path folder) throws IOException {
    Path parent = file.toAbsolutePath().getParent();
    return parent != null
        && Files.exists(parent)
        && Files.exists(folder)
        && parent.toRealPath().startsWith(folder.toRealPath());
  }

  private static InputStream open(Target target) throws IOException {
    return switch (target) {
      case Folder folder -> Maintenance.backup(folder.path());
      case RemoteServer server -> new ServerBackup(server.connect());
    };
  }

  /** Writes what is read, so that the very bytes that are saved are the ones verified. */
  private final class Copying extends FilterInputStream {
    private final OutputStream copy;
    private long copiedBytes;

    Copying(InputStream source, OutputStream copy) {
      super(source);
      this.copy = copy;
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
      int count = in.read(target, offset, length);
      if (count > 0) {
        try {
          copy.write(target, offset, count);
        } catch (IOException e) {
          throw new CommandFailure("cannot write " + file + ": " + e.getMessage(), e);
        }
        copiedBytes += count;
      }
      return count;
    }
  }
}
