package io.bitcellar.tools.transfer;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.server.Server;
import io.bitcellar.server.Settings;
import io.bitcellar.testing.RespClient;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.stream.Stream;

/** A store for a test: a folder, or a server in this JVM. */
final class Place implements AutoCloseable {
  enum Kind {
    FOLDER,
    SERVER
  }

  private final Path folder;
  private Server server;

  Place(Kind kind, Path parent) {
    folder = parent.resolve("store");
    if (kind == Kind.SERVER) {
      serve();
    }
  }

  /** Runs a command on this store. */
  Outcome run(Object... arguments) {
    Stream<Object> where =
        server == null ? Stream.of("--dir", folder) : Stream.of("--url", url(server.port()));
    return Outcome.of(Stream.concat(Stream.of(arguments), where).toArray());
  }

  /** Runs an import that must succeed, and returns its summary. */
  String load(Object... arguments) {
    Outcome outcome = run(Stream.concat(Stream.of("import"), Stream.of(arguments)).toArray());
    assertThat(outcome.succeeded()).isEmpty();
    return outcome.err();
  }

  /** Returns the port of a server on this store. From now on, commands go through it. */
  int serve() {
    if (server == null) {
      try {
        server = Server.start(settings());
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return server.port();
  }

  RespClient connect() {
    return RespClient.connect(serve());
  }

  static String url(int port) {
    return "redis://127.0.0.1:" + port;
  }

  private Settings settings() {
    return Settings.defaults()
        .with("dir", folder.toString())
        .with("port", "0")
        .with("max-bits", Long.toString(1L << 62));
  }

  @Override
  public void close() {
    if (server != null) {
      server.close();
    }
  }
}
