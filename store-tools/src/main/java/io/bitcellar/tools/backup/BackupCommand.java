package io.bitcellar.tools.backup;

import io.bitcellar.Maintenance;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.server.internal.streams.FetchedStream;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.OutputFile;
import io.bitcellar.tools.cli.Progress;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Folder;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import io.bitcellar.tools.target.Wire;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import org.apache.commons.io.input.TeeInputStream;
import org.apache.commons.io.output.ProxyOutputStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code bitcellar backup} */
@Command(
    name = "backup",
    description = {
      "Save a whole store, as it is at one moment, in one checked and compressed file.",
      "A server's writers carry on meanwhile. A damaged store is refused."
    },
    footer = "  bitcellar backup monday.backup --url redis://localhost")
public final class BackupCommand extends Subcommand {
  @Mixin private TargetOptions targetOptions;

  @Parameters(paramLabel = "FILE", description = OutputFile.DESCRIPTION)
  private Path file;

  private long savedBytes;

  @Override
  protected void run() throws IOException {
    Target target = targetOptions.target();
    boolean toStandardOutput = file.toString().equals("-");
    if (target.namedDatabase().isPresent()) {
      throw new WrongUsage("a backup holds all databases, so name none");
    }
    if (!toStandardOutput && target instanceof Folder folder && liesIn(folder.path())) {
      throw new WrongUsage("the backup must lie outside the store's folder");
    }
    FileAttribute<?> ownerOnly =
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------"));
    long keys;
    // What is read is also written, so the very bytes that are saved are the ones verified.
    try (OutputFile output = new OutputFile(file, ownerOnly);
        InputStream backup = new TeeInputStream(open(target), counting(output.stream()));
        Progress progress = Progress.ofBytes("Backing up", Progress.UNKNOWN)) {
      keys = Maintenance.verifyBackup(backup, progress::set);
      output.commit();
    }
    (toStandardOutput ? err() : out())
        .println("backed up " + Text.count(keys, "key") + " in " + Text.bytes(savedBytes));
  }

  private boolean liesIn(Path folder) throws IOException {
    Path parent = file.toAbsolutePath().getParent();
    return parent != null
        && Files.exists(parent)
        && Files.exists(folder)
        && parent.toRealPath().startsWith(folder.toRealPath());
  }

  private static InputStream open(Target target) throws IOException {
    if (target instanceof Folder folder) {
      return Maintenance.backup(folder.path());
    }
    Wire wire = target.open(Target.Access.READ);
    return new FetchedStream(
        offsetBytes -> {
          wire.write("BIT.BACKUP", offsetBytes);
          return (byte[]) wire.read();
        }) {
      @Override
      public void close() {
        wire.close();
      }
    };
  }

  /** Counts what is written, and tells a failure to write from one to read the backup. */
  private OutputStream counting(OutputStream output) {
    return new ProxyOutputStream(output) {
      @Override
      protected void afterWrite(int count) {
        savedBytes += count;
      }

      @Override
      protected void handleIOException(IOException e) {
        throw new CommandFailure("cannot write " + file + ": " + e.getMessage(), e);
      }
    };
  }
}
