package io.bitcellar.server.compatibility;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.RespClient;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Tests that share a server. Each finds it empty, with a plain connection to it. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class OnOneServer {
  LocalServer server;
  RespClient plain;

  @BeforeAll
  final void startServer(@TempDir Path folder) {
    server = new LocalServer(folder);
  }

  @BeforeEach
  final void emptyServer() {
    plain = server.connect();
    assertThat(plain.call("FLUSHALL")).hasToString("+OK");
    assertThat(plain.call("SCRIPT", "FLUSH")).hasToString("+OK");
    assertThat(plain.call("CONFIG", "RESETSTAT")).hasToString("+OK");
  }

  @AfterEach
  final void disconnect() {
    plain.close();
  }

  @AfterAll
  final void stopServer() {
    server.close();
  }
}
