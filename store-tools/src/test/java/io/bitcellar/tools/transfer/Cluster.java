package io.bitcellar.tools.transfer;

import io.bitcellar.server.Server;
import io.bitcellar.server.Settings;
import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Servers in this JVM, whose databases a test uses as shards. */
final class Cluster implements AutoCloseable {
  private final Path parent;
  private final List<Server> servers = new ArrayList<>();

  Cluster(Path parent) {
    this.parent = parent;
  }

  /**
   * Starts one more server with these settings, each followed by its value, and returns its port.
   */
  int start(String... settings) {
    Settings all =
        Settings.defaults()
            .with("dir", parent.resolve("server" + servers.size()).toString())
            .with("port", "0");
    for (int i = 0; i < settings.length; i += 2) {
      all = all.with(settings[i], settings[i + 1]);
    }
    try {
      servers.add(Server.start(all));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return servers.getLast().port();
  }

  static String url(int port, int database) {
    return Place.url(port) + "/" + database;
  }

  /** Runs a command whose words are parted by spaces, with each of these as a {@code --url}. */
  static Outcome run(List<String> urls, String command) {
    return Outcome.of(
        Stream.concat(
                Stream.of(command.strip().split(" +", -1)), urls.stream().map("--url="::concat))
            .toArray());
  }

  /** Sends one command to the database of a URL. */
  static Resp call(String url, Object... words) {
    try (RespClient client = connect(url)) {
      return client.call(words);
    }
  }

  static RespClient connect(String url) {
    URI address = URI.create(url);
    RespClient client = RespClient.connect(address.getPort());
    client.call("SELECT", address.getPath().substring(1));
    return client;
  }

  @Override
  public void close() {
    servers.forEach(Server::close);
  }
}
