package io.bitcellar.server.internal.net;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.testing.Needs;
import io.bitcellar.testing.RedisProcess;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

final class TlsTest extends ServerFixture {
  private String run(String program, String arguments) throws IOException {
    List<String> command = new ArrayList<>(List.of(Needs.program(program).toString()));
    Pattern.compile(" ").splitAsStream(arguments).forEach(command::add);
    Process process =
        new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
    try (InputStream output = process.getInputStream()) {
      return new String(output.readAllBytes(), UTF_8).strip();
    } finally {
      process.destroy();
    }
  }

  private String redisCli(String arguments) throws IOException {
    return run(
        "redis-cli",
        "-h 127.0.0.1 -p " + service.port() + " --tls --cacert server.crt " + arguments);
  }

  @BeforeEach
  void makeCertificates() throws IOException {
    for (String name : List.of("server", "client", "stranger")) {
      run(
          "openssl",
          "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=%1$s -keyout %1$s.key -out %1$s.crt"
              .formatted(name));
    }
  }

  private void launchWithTls(String... more) {
    Stream<String> settings =
        Stream.of(
            "tls-port",
            "" + RedisProcess.freePort(),
            "tls-cert-file",
            path("server.crt"),
            "tls-key-file",
            path("server.key"));
    launch(Stream.concat(settings, Stream.of(more)).toArray(String[]::new));
  }

  private String path(String name) {
    return folder.resolve(name).toString();
  }

  @Test
  void redisCliTalksTlsAndNoOtherPortIsOpen() throws IOException {
    launchWithTls("tls-auth-clients", "no");
    assertThat(service.addresses()).containsExactly("127.0.0.1:" + service.port() + " (TLS)");
    assertThat(redisCli("SETRANGE k 3000000 x")).isEqualTo("3000001");
    assertThat(redisCli("GET k")).hasSize(3_000_001).endsWith("x");
    assertThat(run("redis-cli", "-h 127.0.0.1 -p " + service.port() + " DEL k"))
        .startsWith("Error");
    assertThat(redisCli("EXISTS k")).isEqualTo("1");
  }

  @Test
  void aClientMustShowATrustedCertificateByDefault() throws IOException {
    launchWithTls("tls-ca-cert-file", path("client.crt"));
    assertThat(redisCli("PING")).doesNotContain("PONG");
    assertThat(redisCli("--cert stranger.crt --key stranger.key PING")).doesNotContain("PONG");
    assertThat(redisCli("--cert client.crt --key client.key PING")).isEqualTo("PONG");
  }

  @Test
  void anEncryptedKeyOpensWithItsPassword() throws IOException {
    run("openssl", "pkcs8 -topk8 -in server.key -out locked.key -passout pass:secret");
    launchWithTls(
        "tls-auth-clients",
        "no",
        "tls-key-file",
        path("locked.key"),
        "tls-key-file-pass",
        "secret");
    assertThat(redisCli("PING")).isEqualTo("PONG");
  }

  @Test
  void anIncompleteSetUpIsRefused() {
    assertThatThrownBy(() -> launchWithTls()).hasMessageContaining("needs tls-ca-cert-file");
    assertThatThrownBy(() -> launchWithTls("tls-key-file", path("none")))
        .hasMessageStartingWith("tls-key-file: cannot read");
    assertThatThrownBy(
            () -> launchWithTls("tls-auth-clients", "no", "tls-key-file", path("server.crt")))
        .hasMessageStartingWith("cannot set up TLS");
    assertThatThrownBy(() -> launchWithTls("tls-port", "0"))
        .hasMessageContaining("without tls-port");
  }
}
