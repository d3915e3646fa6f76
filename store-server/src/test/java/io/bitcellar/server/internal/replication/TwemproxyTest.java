package io.bitcellar.server.internal.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import io.bitcellar.testing.RedisProcess;
import io.bitcellar.testing.RespClient;
import io.bitcellar.testing.Servers;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A real twemproxy, configured as docs/reference/sharding.md says, in front of two servers. */
final class TwemproxyTest extends NodesFixture {
  private static final int SITES = 40;
  private static final String AND_AND_COUNT =
      "redis.call('BITOP', 'AND', KEYS[1], KEYS[2], KEYS[3]) return redis.call('BITCOUNT', KEYS[1])";

  @Test
  void keysAreSpreadAndThoseWithOneTagAreCombinedByAScript() throws IOException {
    Path program = Needs.program("nutcracker");
    List<Running> nodes = List.of(start("one"), start("two"));
    int port = RedisProcess.freePort();
    String page = Files.readString(Needs.projectRoot().resolve("docs/reference/sharding.md"));
    int start = page.indexOf("```yaml\n") + "```yaml\n".length();
    String configuration =
        page.substring(start, page.indexOf("```", start))
            .replace("127.0.0.1:22121", "127.0.0.1:" + port)
            .replace("10.0.0.1:6379", "127.0.0.1:" + nodes.getFirst().port())
            .replace("10.0.0.2:6379", "127.0.0.1:" + nodes.getLast().port());
    assertThat(configuration).doesNotContain("10.0.0.", ":6379:", ":22121\n");
    Path log = Files.createFile(folder.resolve("nutcracker.log"));
    Process proxy =
        new ProcessBuilder(
                program.toString(),
                "--conf-file=" + Files.writeString(folder.resolve("nutcracker.yml"), configuration),
                "--output=" + log,
                "--stats-addr=127.0.0.1",
                "--stats-port=" + RedisProcess.freePort())
            .start();
    try {
      Servers.await("twemproxy listens", () -> !proxy.isAlive() || listens(port));
      assertThat(proxy.isAlive()).as(Files.readString(log)).isTrue();
      try (RespClient client = RespClient.connect(port)) {
        for (int site = 0; site < SITES; site++) {
          combineOn(client, "{site" + site + "}:");
        }
      }
    } finally {
      proxy.destroyForcibly().onExit().join();
    }
    List<Integer> sizes = nodes.stream().map(it -> Integer.valueOf(it.call("DBSIZE"))).toList();
    assertThat(sizes).allMatch(size -> size > 0 && size % 3 == 0);
    assertThat(sizes.getFirst() + sizes.getLast()).isEqualTo(3 * SITES);
  }

  private static void combineOn(RespClient client, String tag) {
    assertThat(client.call("SETBIT", tag + "monday", 7, 1)).hasToString("0");
    assertThat(client.call("SETBIT", tag + "monday", 9, 1)).hasToString("0");
    assertThat(client.call("SETBIT", tag + "tuesday", 9, 1)).hasToString("0");
    assertThat(client.call("EVAL", AND_AND_COUNT, 3, tag + "both", tag + "monday", tag + "tuesday"))
        .hasToString("1");
    assertThat(client.call("BITPOS", tag + "both", 1)).hasToString("9");
    String query = "return redis.call('BIT.QUERY', '$1 | $2', 2, KEYS[1], KEYS[2])";
    assertThat(client.call("EVAL", query, 2, tag + "monday", tag + "tuesday")).hasToString("2");
  }

  private static boolean listens(int port) {
    try (Socket _ = new Socket(InetAddress.getLoopbackAddress(), port)) {
      return true;
    } catch (IOException notYet) {
      return false;
    }
  }
}
