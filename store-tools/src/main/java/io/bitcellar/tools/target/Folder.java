package io.bitcellar.tools.target;

import io.bitcellar.Bitcellar;
import io.bitcellar.Options;
import io.bitcellar.server.internal.commands.LocalClient;
import io.bitcellar.server.internal.commands.handlers.AllCommands;
import io.bitcellar.tools.cli.CommandFailure;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/** A store that the command opens itself, with offsets of up to 63 bits. */
public final class Folder implements Target {
  private final Path path;
  private final OptionalInt namedDatabase;
  private @Nullable LocalClient reader;

  /** Names a folder, without touching it yet. */
  public Folder(Path path, OptionalInt namedDatabase) {
    this.path = path;
    this.namedDatabase = namedDatabase;
  }

  /** Returns where it is. */
  public Path path() {
    return path;
  }

  @Override
  public OptionalInt namedDatabase() {
    return namedDatabase;
  }

  /** Wires that read at the same time share one open store. The last to close frees the folder. */
  @Override
  public synchronized Wire open(Access access) {
    String[] files = path.toFile().list();
    if (access == Access.WRITE && (files == null || files.length == 0)) {
      throw new CommandFailure("there is no store in " + path);
    }
    Options options = Options.defaults().withMaxOffsetBits(Long.MAX_VALUE);
    LocalClient client;
    if (access == Access.READ) {
      client =
          Optional.ofNullable(reader)
              .flatMap(LocalClient::another)
              .orElseGet(
                  () -> new LocalClient(Bitcellar.openToRead(path, options), AllCommands.create()));
      reader = client;
    } else {
      client = new LocalClient(Bitcellar.open(path, options), AllCommands.create());
    }
    Wire wire = LocalSocket.wireTo(this, client);
    wire.select(database());
    return wire;
  }

  @Override
  public String toString() {
    return path.toString();
  }
}
