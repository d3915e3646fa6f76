package io.bitcellar.tools.target;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.server.Settings;
import io.bitcellar.testing.RedisProcess;
import io.bitcellar.testing.RespClient;
import io.bitcellar.tools.Outcome;
import io.bitcellar.tools.SelfSigned;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TargetTest {
  @TempDir Path folder;

  private static Outcome query(Object... options) {
    List<Object> arguments = new ArrayList<>(List.of("query", "k"));
    arguments.addAll(List.of(options));
    return Outcome.of(arguments.toArray());
  }

  private Settings settings() {
    return Settings.defaults().with("dir", folder.resolve("data").toString()).with("port", "0");
  }

  @Test
  void optionsThatDoNotFitTogetherAreWrongUsage() throws IOException {
    try (Socket unused = reservePort()) {
      String url = "redis://127.0.0.1:" + unused.getLocalPort();
      assertThat(query().failedWith(2)).contains("either --dir or --url");
      assertThat(query("--dir", folder, "--url", url).failedWith(2)).contains("either");
      assertThat(query("--dir", folder, "--db", 16).failedWith(2)).contains("0 to 15");
      assertThat(query("--url", url + "/1", "--db", 2).failedWith(2)).contains("--db");
      assertThat(query("--url", url, "--cacert", "ca.pem").failedWith(2)).contains("rediss://");
      assertThat(query("--dir", folder, "--cacert", "ca.pem").failedWith(2)).contains("--url");
      assertThat(query("--url", url, "--tls-key-file", "k").failedWith(2)).contains("together");
    }
  }

  @Test
  void aCommandThatReadsCreatesNoStore() {
    Path missing = folder.resolve("missing");
    assertThat(query("--dir", missing).failedWith(1)).contains(missing.toString());
    query("--dir", folder).failedWith(1);
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void noServerIsOneLine() throws IOException {
    try (Socket unused = reservePort()) {
      String address = "127.0.0.1:" + unused.getLocalPort();
      assertThat(query("--url", "redis://:secret@" + address).failedWith(1))
          .hasLineCount(1)
          .startsWith("bitcellar: cannot connect to redis://" + address + ": Connection refused");
    }
  }

  @Test
  void aRedisServerIsNamedAsNotBeingBitcellar() {
    try (RedisProcess redis = RedisProcess.start();
        RespClient client = redis.connect()) {
      client.call("SETBIT", "k", 1, 1);
      assertThat(query("--url", "redis://127.0.0.1:" + redis.port()).failedWith(1))
          .contains("is not a Bitcellar server");
    }
  }

  @Test
  void usesThePasswordAndTheDatabase() throws IOException {
    try (var server = io.bitcellar.server.Server.start(settings().with("requirepass", "p@ss"));
        RespClient client = RespClient.connect(server.port())) {
      client.call("AUTH", "p@ss");
      client.call("SELECT", 3);
      client.call("BIT.ADD", "k", 1, 2);
      String address = "127.0.0.1:" + server.port();
      assertThat(query("--url", "redis://:p%40ss@" + address + "/3").succeeded()).isEqualTo("2\n");
      assertThat(query("--url", "redis://:p@ss@" + address, "--db", 3).succeeded())
          .isEqualTo("2\n");
      assertThat(query("--url", "redis://:p@ss@" + address).failedWith(1)).contains("no bitmap");
      assertThat(query("--url", "redis://:no@" + address).failedWith(1)).contains("wrong password");
      assertThat(query("--url", "redis://" + address).failedWith(1)).contains("BITCELLAR_PASSWORD");
    }
    assertThat(query("--dir", folder.resolve("data"), "--db", 3).succeeded()).isEqualTo("2\n");
  }

  @Test
  void tlsChecksTheServerAndShowsTheClientsCertificate() throws Exception {
    SelfSigned pem = SelfSigned.in(folder);
    Path certificate = pem.certificate();
    Path key = pem.key();
    int port = RedisProcess.freePort();
    Settings settings =
        settings()
            .with("tls-port", Integer.toString(port))
            .with("tls-cert-file", certificate.toString())
            .with("tls-key-file", key.toString())
            .with("tls-ca-cert-file", certificate.toString());
    String url = "rediss://127.0.0.1:" + port;
    String trust = "--cacert=" + certificate;
    String own = "--tls-cert-file=" + certificate;
    String ownKey = "--tls-key-file=" + key;

    try (var _ = io.bitcellar.server.Server.start(settings)) {
      assertThat(query("--url", url, trust, own, ownKey).failedWith(1)).contains("no bitmap");
      assertThat(query("--url", url, own, ownKey).failedWith(1)).contains("--cacert");
      assertThat(query("--url", url, trust).failedWith(1)).contains("--tls-cert-file");
      assertThat(query("--url", "rediss://localhost:" + port, trust, own, ownKey).failedWith(1))
          .contains("cannot connect", "matching localhost");
      assertThat(query("--url", url, trust, own, "--tls-key-file=" + certificate).failedWith(1))
          .contains("PKCS #8");
      Path empty = Files.createFile(folder.resolve("empty.pem"));
      assertThat(query("--url", url, "--cacert", empty).failedWith(1)).contains("no PEM");
    }
  }

  /** Returns a socket that holds a port without listening on it. */
  private static Socket reservePort() throws IOException {
    Socket socket = new Socket();
    socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    return socket;
  }
}
