package io.bitcellar.tools.endtoend;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import io.bitcellar.testing.RespClient;
import io.bitcellar.tools.Outcome;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The promises on limits and access that only a whole process can show. */
class HostileClientsIT {
  private final List<RespClient> clients = new ArrayList<>();

  @TempDir Path folder;

  @AfterEach
  void hangUp() {
    clients.forEach(RespClient::close);
  }

  @Test
  void aSmallHeapOutlastsClientsThatAnnounceHoardAndStall() throws Exception {
    byte[] large = new byte[96 << 20];
    new Random(1).nextBytes(large);
    String word = "$60000\r\n" + "x".repeat(60_000) + "\r\n";
    try (ServerProcess server = ServerProcess.startWithHeap(folder, "64m");
        RespClient user = server.connect()) {
      assertThat(user.call("SET", "large", large)).hasToString("+OK");
      assertThat(user.call("SET", "small", new byte[8000])).hasToString("+OK");
      for (int round = 0; round < 20; round++) {
        send(server, "*1048576\r\n$3\r\nSET\r\n$536870912\r\n" + "x".repeat(100_000));
        send(server, "GET large\r\n".repeat(10));
        send(server, "GET small\r\n".repeat(2000));
        send(server, "*1000\r\n" + word.repeat(100));
        send(server, "MULTI\r\n" + ("*2\r\n$4\r\nECHO\r\n" + word).repeat(100));
        assertThat(user.call("SETBIT", "mine", round, 1)).hasToString("0");
      }
      RespClient wide = connect(server);
      wide.sendRaw(
          "*10003\r\n$5\r\nBITOP\r\n$2\r\nOR\r\n$1\r\nd\r\n" + "$4\r\nmine\r\n".repeat(10_000));
      assertThat(wide.read()).hasToString("3");
      assertThat(user.call("BITCOUNT", "d")).hasToString("20");
      Outcome outcome = server.terminate();
      outcome.succeeded();
      assertThat(outcome.err()).contains("maxmemory-clients").doesNotContain("Error", "ERROR");
    }
  }

  @Test
  void clientsCannotUseUpTheFilesThatTheStoreNeeds() throws Exception {
    Needs.that(Files.exists(Path.of("/proc/self/limits")), "Linux's /proc");
    try (ServerProcess server = startUnder("bash", "-c", "ulimit -n 400 && exec \"$@\"", "-");
        RespClient user = server.connect()) {
      for (int index = 0; index < 400; index++) {
        connect(server);
      }
      assertThat(clients.getLast().read()).hasToString("-ERR max number of clients reached");
      assertThat(user.call("SETBIT", "k", 1, 1)).hasToString("0");
      assertThat(user.call("SAVE")).hasToString("+OK");
    }
  }

  @Test
  void theServerConnectsToNobodyAndLogsNoPassword() throws Exception {
    Path trace = folder.resolve("trace");
    String strace = Needs.program("strace").toString();
    String calls = "trace=bind,connect,sendto,sendmsg,sendmmsg";
    try (ServerProcess server =
            startUnder(strace, "-f", "--seccomp-bpf", "-s0", "-e", calls, "-o", trace.toString());
        RespClient user = server.connect()) {
      try {
        assertThat(user.call("CONFIG", "SET", "requirepass", "secret")).hasToString("+OK");
        assertThat(connect(server).call("AUTH", "secret?").text()).startsWith("WRONGPASS");
        send(server, "POST /secret HTTP/1.1\r\n");
        assertThat(clients.getLast().isClosedByServer()).isTrue();
        assertThat(user.call("SETBIT", "k", 1, 1)).hasToString("0");
        assertThat(user.call("INFO", "all").text()).contains("# Server");
        assertThat(user.call("SAVE")).hasToString("+OK");
        user.sendRaw("SHUTDOWN\r\n");
        Outcome outcome = server.run().outcome();
        assertThat(outcome.succeeded() + outcome.err()).contains("HTTP").doesNotContain("secret");
      } finally {
        // Killing strace alone would leave the server running.
        server.run().process().descendants().forEach(ProcessHandle::destroyForcibly);
      }
    }
    assertThat(Files.readAllLines(trace))
        .filteredOn(call -> call.contains("AF_INET"))
        .isNotEmpty()
        .allMatch(call -> call.contains(" bind("));
  }

  private ServerProcess startUnder(String... wrapper) throws Exception {
    ProcessBuilder command = ServerProcess.command(folder.resolve("data"));
    command.command().addAll(0, List.of(wrapper));
    return ServerProcess.start(command);
  }

  private RespClient connect(ServerProcess server) {
    clients.add(server.connect());
    return clients.getLast();
  }

  /** Sends from a new client that reads nothing, and that the server may drop meanwhile. */
  private void send(ServerProcess server, String text) {
    RespClient client = connect(server);
    try {
      client.sendRaw(text);
    } catch (UncheckedIOException dropped) {
      client.close();
    }
  }
}
