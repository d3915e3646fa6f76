package io.bitcellar.server.compatibility;

import static io.bitcellar.server.compatibility.LocalServer.HOST;
import static io.bitcellar.server.compatibility.Step.step;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import io.bitcellar.testing.RedisProcess;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.Proxy;
import java.net.URI;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Clients in other languages, and Redis's own tools. {@code .ci/run} installs them. */
@Timeout(180)
class ProgramsTest extends OnOneServer {
  private static final Path CLIENTS = Needs.projectRoot().resolve("store-server/src/test/clients");

  @TempDir Path work;

  @Test
  void redisPy() throws Exception {
    // Debian's package is for Debian's interpreter, whichever comes first on the PATH.
    Needs.that(Files.exists(Path.of("/usr/lib/python3/dist-packages/redis")), "python3-redis");
    assertThat(run("", "/usr/bin/python3", CLIENTS.resolve("with_redis_py.py"), server.port()))
        .isEqualTo("done\n");
  }

  @ParameterizedTest
  @CsvSource({"ioredis, with-ioredis.js", "redis, with-node-redis.js"})
  void nodeClients(String module, String script) throws Exception {
    Needs.that(
        Files.exists(CLIENTS.resolve("node_modules").resolve(module)), "npm install in " + CLIENTS);
    assertThat(run("", Needs.program("node"), CLIENTS.resolve(script), server.port()))
        .isEqualTo("done\n");
  }

  @Test
  void redisCliLoadsFromAPipe() throws Exception {
    String commands =
        IntStream.range(0, 20_000).mapToObj(n -> "SETBIT k " + 7 * n + " 1\r\n").collect(joining());
    assertThat(tool(commands, "redis-cli", "--pipe")).contains("errors: 0, replies: 20000");
    assertThat(plain.call("BITCOUNT", "k")).hasToString("20000");
  }

  @Test
  void redisCliScansAndFindsTheBiggestKeys() throws Exception {
    List<String> days = IntStream.range(0, 100).mapToObj(day -> "day:" + day).toList();
    days.forEach(day -> plain.call("SETBIT", day, 0, 1));
    plain.call("SETBIT", "big", 79_999, 1);
    plain.call("RPUSH", "queue", "a", "b");

    assertThat(tool("", "redis-cli", "--scan", "--pattern", "day:*").lines().distinct())
        .containsExactlyInAnyOrderElementsOf(days);
    assertThat(tool("", "redis-cli", "--bigkeys"))
        .containsPattern("Biggest string found '?\"big\"'? has 10000 bytes")
        .containsPattern("Biggest +list found '?\"queue\"'? has 2 items");
    assertThat(tool("", "redis-cli", "--memkeys")).contains("Biggest string found");
  }

  // Its hints and its help are the same texts, which it builds from COMMAND DOCS.
  @Test
  void redisCliKnowsTheSyntaxOfEachCommand() throws Exception {
    assertThat(tool("", "redis-cli", "help", "bitcount")).contains("key [start [end [BYTE|BIT]]]");
    assertThat(tool("", "redis-cli", "help", "bit.add")).contains("key offset [offset ...]");
    assertThat(tool("", "redis-cli", "help", "script", "exists")).contains("sha1 [sha1 ...]");
  }

  @Test
  void redisBenchmarkRunsWithoutAWarning() throws Exception {
    String tests = "ping,set,get,incr,lpush,rpush,lpop,rpop,mset";
    assertThat(tool("", "redis-benchmark", "-n", 500, "--csv", "-t", tests))
        .contains("\"PING_INLINE\"", "\"GET\"", "\"RPOP\"", "\"MSET (10 keys)\"")
        .doesNotContainIgnoringCase("warn")
        .doesNotContainIgnoringCase("error");
    assertThat(plain.call("GET", "counter:__rand_int__").text()).isEqualTo("500");

    tool("", "redis-benchmark", "-n", 4000, "-P", 16, "-q", "SETBIT", "k", 9, 1);
    assertThat(plain.call("BITPOS", "k", 1)).hasToString("9");
  }

  @Test
  void thePrometheusExporterReportsKeysAndCommands() throws Exception {
    Path exporter = Needs.program("prometheus-redis-exporter");
    plain.call("SETBIT", "a", 1, 1);
    plain.call("SETBIT", "b", 1, 1);
    plain.call("EXPIRE", "b", 1_000_000);
    plain.call("BITCOUNT", "a");

    String address = HOST + ":" + RedisProcess.freePort();
    String target = "redis://" + HOST + ":" + server.port();
    Process process = start("", exporter, "-redis.addr", target, "-web.listen-address", address);
    try {
      assertThat(scrape(process, URI.create("http://" + address + "/metrics").toURL()).lines())
          .contains(
              "redis_up 1",
              "redis_exporter_last_scrape_error{err=\"\"} 0",
              "redis_db_keys{db=\"db0\"} 2",
              "redis_db_keys_expiring{db=\"db0\"} 1",
              "redis_db_keys{db=\"db15\"} 0",
              "redis_commands_total{cmd=\"setbit\"} 2",
              "redis_commands_total{cmd=\"bitcount\"} 1");
      assertThat(output()).doesNotContain("level=error");
    } finally {
      process.destroyForcibly().waitFor();
    }
  }

  private String scrape(Process exporter, URL metrics) throws Exception {
    while (exporter.isAlive()) {
      try (InputStream page = metrics.openConnection(Proxy.NO_PROXY).getInputStream()) {
        return new String(page.readAllBytes(), ISO_8859_1);
      } catch (ConnectException notListeningYet) {
        Thread.sleep(20);
      }
    }
    throw new AssertionError("the exporter ended:\n" + output());
  }

  private String tool(String input, String name, Object... arguments) throws Exception {
    return run(input, Needs.program(name), "-h", HOST, "-p", server.port(), List.of(arguments));
  }

  /** Returns all that a program prints, once it has ended without a failure. */
  private String run(String input, Object... command) throws Exception {
    Process process = start(input, command);
    try {
      assertThat(process.waitFor(2, MINUTES)).as("ended, having said: %s", output()).isTrue();
      assertThat(process.exitValue()).as(output()).isZero();
      return output();
    } finally {
      process.destroyForcibly();
    }
  }

  private Process start(String input, Object... command) throws IOException {
    return new ProcessBuilder(step(command).words().stream().map(Object::toString).toList())
        .redirectInput(Files.writeString(work.resolve("input"), input).toFile())
        .redirectOutput(work.resolve("output").toFile())
        .redirectErrorStream(true)
        .start();
  }

  private String output() throws IOException {
    return Files.readString(work.resolve("output"), ISO_8859_1);
  }
}
