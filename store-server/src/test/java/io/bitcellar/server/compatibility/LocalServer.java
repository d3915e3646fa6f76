package io.bitcellar.server.compatibility;

import io.bitcellar.Maintenance;
import io.bitcellar.server.Server;
import io.bitcellar.server.Settings;
import io.bitcellar.testing.RespClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;

/** A server in this process, on a free loopback port, reached through its public API alone. */
final class LocalServer implements AutoCloseable {
  static final String HOST = "127.0.0.1";

  private final Path parent;
  private Path folder;
  private Server server;

  LocalServer(Path parent) {
    this.parent = parent;
    folder = parent.resolve("store");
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

  /** Starts afresh on a copy of the open store's files, which is what {@code kill -9} leaves. */
  void crashAndRestart() {
    try {
      Path copy;
      do {
        copy = Files.createTempDirectory(parent, "crashed");
      } while (!copiesUndisturbed(copy));
      folder = copy;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    restart();
  }

  @Override
  public void close() {
    server.close();
  }

  /** Returns false if a checkpoint changed the files meanwhile. */
  private boolean copiesUndisturbed(Path copy) throws IOException {
    try {
      Map<Path, Map<String, Object>> before = files();
      for (Path file : before.keySet()) {
        Files.copy(file, copy.resolve(file.getFileName()));
      }
      return before.equals(files());
    } catch (NoSuchFileException deletedMeanwhile) {
      return false;
    }
  }

  private Map<Path, Map<String, Object>> files() throws IOException {
    Map<Path, Map<String, Object>> files = new HashMap<>();
    try (DirectoryStream<Path> listing = Files.newDirectoryStream(folder)) {
      for (Path file : listing) {
        files.put(file, Files.readAttributes(file, "size,lastModifiedTime,fileKey"));
      }
    }
    return files;
  }

  private Server start() {
    try {
      return Server.start(Settings.defaults().with("dir", folder.toString()).with("port", "0"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
