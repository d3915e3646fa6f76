package io.bitcellar.tools.backup;

import io.bitcellar.Maintenance;
import io.bitcellar.tools.cli.Progress;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.cli.WrongUsage;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code bitcellar verify} */
@Command(
    name = "verify",
    description = {
      "Check every checksum of a store or a backup, and list the damage.",
      "It changes nothing. The exit code is 1 if there is damage."
    },
    footer = "  bitcellar verify --dir data")
public final class VerifyCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(
      names = "--dir",
      paramLabel = "FOLDER",
      description = "A store's folder, which no server holds. Give this or --backup.")
  private @Nullable Path folder;

  @Option(
      names = "--backup",
      paramLabel = "FILE",
      description = "A backup, or - for standard input.")
  private @Nullable Path backupFile;

  @Override
  public Integer call() throws IOException {
    DamageReport report = new DamageReport(spec.commandLine().getOut());
    long keys;
    if (folder != null && backupFile == null) {
      try (Progress progress = Progress.ofBytes("Verifying", Progress.UNKNOWN)) {
        keys = Maintenance.verify(folder, report, progress::set);
      }
    } else if (folder == null && backupFile != null) {
      try (InputStream backup = RestoreCommand.open(backupFile);
          Progress progress = Progress.ofBytes("Verifying", Progress.UNKNOWN)) {
        keys = Maintenance.verifyBackup(backup, progress::set);
      }
    } else {
      throw new WrongUsage("name what to verify with either --dir or --backup");
    }
    return report.end("found " + Text.count(keys, "key") + " whole");
  }
}
