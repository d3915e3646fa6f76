package io.bitcellar.server.compatibility;

import io.bitcellar.Maintenance;
import io.bitcellar.server.Server;
import io.bitcellar.server.Settings;
import io.bitcellar.testing.RespClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;

/** A server in this process, on a free loopback port, reached through its public API alone. */
final class LocalServer implements AutoCloseable {
  static final String HOST = "127.0.0.1";

  private final Path folder;
  private Server server;

  LocalServer(Path folder) {
    this.folder = folder;
    server = start();
  }

  int port() {
    return server.port();
  }

  RespClient connect() {
    return RespClient.connect(port());
  }

  /** Starts afresh on the same folder, and on another port. */
  void restart() {
    server.close();
    server = start();
  }

  void compactAndRestart() {
    server.close();
    Maintenance.compact(folder, (_, _) -> {});
    server = start();
  }

  @Override
  public void close() {
    server.close();
  }

  private Server start() {
    try {
      return Server.start(Settings.defaults().with("dir", folder.toString()).with("port", "0"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
