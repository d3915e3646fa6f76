package io.bitcellar.tools.backup;

import io.bitcellar.Maintenance;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.Progress;
import io.bitcellar.tools.cli.Text;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code bitcellar verify} */
@Command(
    name = "verify",
    description = {
      "Check every checksum of a store or a backup, and list the damage.",
      "It changes nothing. The exit code is 1 if there is damage."
    },
    footer = "  bitcellar verify --dir data")
public final class VerifyCommand extends DamageCommand {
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
  String examine() throws IOException {
    long keys;
    if (folder != null && backupFile == null) {
      try (Progress progress = Progress.ofBytes("Verifying", Progress.UNKNOWN)) {
        keys = Maintenance.verify(folder, this::report, progress::set);
      }
    } else if (folder == null && backupFile != null) {
      try (InputStream backup = RestoreCommand.open(backupFile);
          Progress progress = Progress.ofBytes("Verifying", Progress.UNKNOWN)) {
        keys = Maintenance.verifyBackup(backup, progress::set);
      }
    } else {
      throw new WrongUsage("name what to verify with either --dir or --backup");
    }
    return "found " + Text.count(keys, "key") + " whole";
  }
}
