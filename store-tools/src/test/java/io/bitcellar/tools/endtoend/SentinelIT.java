package io.bitcellar.tools.endtoend;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import io.bitcellar.testing.RedisProcess;
import io.bitcellar.testing.RespClient;
import io.bitcellar.testing.Servers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import redis.clients.jedis.AbstractPipeline;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Protocol;
import redis.clients.jedis.RedisSentinelClient;
import redis.clients.jedis.Response;
import redis.clients.jedis.exceptions.JedisException;

/** Three real Sentinels replace a killed primary, under the writes of a Sentinel-aware Jedis. */
final class SentinelIT {
  private static final String NAME = "cellar";
  private static final int BIT_SPACING = 997;

  @TempDir Path folder;

  private final List<AutoCloseable> processes = new ArrayList<>();
  private final BitSet confirmed = new BitSet();
  private int nextWrite;

  @AfterEach
  void killAll() throws Exception {
    for (AutoCloseable process : processes.reversed()) {
      process.close();
    }
  }

  @Test
  void aReplicaTakesOverAndTheOldPrimaryRejoins() throws Exception {
    Path sentinel = Needs.program("redis-sentinel");
    int firstPort = RedisProcess.freePort();
    String follows = "replicaof 127.0.0.1 " + firstPort + "\n";
    Files.writeString(folder.resolve("first.conf"), "port " + firstPort + "\n");
    Files.writeString(folder.resolve("second.conf"), "port 0\n" + follows);
    Files.writeString(folder.resolve("third.conf"), "port 0\n" + follows);
    ServerProcess first = startNode("first");
    List<ServerProcess> others = List.of(startNode("second"), startNode("third"));
    for (ServerProcess other : others) {
      assertConverges(other, first);
    }
    List<Integer> sentinels = new ArrayList<>();
    for (int count = 0; count < 3; count++) {
      sentinels.add(startSentinel(sentinel, firstPort));
    }
    sentinels.forEach(SentinelIT::awaitAcquainted);

    Set<HostAndPort> addresses =
        sentinels.stream()
            .map(port -> new HostAndPort("127.0.0.1", port))
            .collect(Collectors.toSet());
    try (RedisSentinelClient client =
        RedisSentinelClient.builder().masterName(NAME).sentinels(addresses).build()) {
      writeUntil(client, "both replicas confirm writes", () -> confirmed.cardinality() >= 100);
      first.run().process().destroyForcibly();
      writeUntil(client, "the primary is dead", () -> !first.run().process().isAlive());
      Servers.await("the client writes to another primary", () -> write(client) >= 1);

      int newPort = client.getCurrentMaster().getPort();
      ServerProcess promoted =
          others.stream().filter(it -> it.port() == newPort).findAny().orElseThrow();
      ServerProcess rejoined = startNode("first");
      int before = confirmed.cardinality();
      writeUntil(client, "both confirm again", () -> confirmed.cardinality() >= before + 100);

      for (ServerProcess node : List.of(rejoined, others.getFirst(), others.getLast())) {
        if (!node.equals(promoted)) {
          assertConverges(node, promoted);
        }
      }
      assertThat(confirmed.stream().filter(it -> !client.getbit("ids", (long) it * BIT_SPACING)))
          .isEmpty();
      assertThat(folder.resolve("first.conf")).content().contains("replicaof 127.0.0.1 " + newPort);
      String promotedFile = promoted.equals(others.getFirst()) ? "second.conf" : "third.conf";
      assertThat(folder.resolve(promotedFile)).content().doesNotContain(follows);
    }
  }

  private ServerProcess startNode(String name) throws IOException, InterruptedException {
    ServerProcess node =
        ServerProcess.start(
            Run.bitcellar(
                "serve",
                "--dir",
                folder.resolve(name),
                "--config",
                folder.resolve(name + ".conf")));
    processes.add(node);
    return node;
  }

  private int startSentinel(Path program, int primaryPort)
      throws IOException, InterruptedException {
    int port = RedisProcess.freePort();
    String configuration =
        """
        bind 127.0.0.1
        port %d
        sentinel monitor %2$s 127.0.0.1 %3$d 2
        sentinel down-after-milliseconds %2$s 2000
        sentinel failover-timeout %2$s 6000
        """
            .formatted(port, NAME, primaryPort);
    Path file = Files.writeString(folder.resolve("sentinel-" + port + ".conf"), configuration);
    Run run = new Run(Run.command(program, file).directory(folder.toFile()));
    processes.add(run);
    assertThat(run.runsUntil(() -> run.out().contains("+monitor"))).as(run.out()).isTrue();
    return port;
  }

  private static void awaitAcquainted(int sentinelPort) {
    try (RespClient sentinel = RespClient.connect(sentinelPort)) {
      Servers.await(
          "a Sentinel knows all nodes and the other Sentinels",
          () -> Servers.info(sentinel, "master0").endsWith("slaves=2,sentinels=3"));
    }
  }

  private void writeUntil(RedisSentinelClient client, String what, BooleanSupplier condition) {
    Servers.await(
        what,
        () -> {
          write(client);
          return condition.getAsBoolean();
        });
  }

  /** Sets a new bit, and returns how many replicas have confirmed it, or -1 if it failed. */
  private long write(RedisSentinelClient client) {
    int write = nextWrite++;
    // A pipeline, so that both commands go over one connection.
    try (AbstractPipeline pipeline = client.pipelined()) {
      Response<Boolean> old = pipeline.setbit("ids", (long) write * BIT_SPACING, true);
      Response<Object> replicas =
          pipeline.sendCommand(new CommandArguments(Protocol.Command.WAIT).add(2).add(100));
      pipeline.sync();
      assertThat(old.get()).isFalse();
      long count = (Long) replicas.get();
      confirmed.set(write, count == 2);
      return count;
    } catch (JedisException failover) {
      return -1;
    }
  }

  private static void assertConverges(ServerProcess replica, ServerProcess primary) {
    try (RespClient copy = replica.connect();
        RespClient original = primary.connect()) {
      Servers.awaitCaughtUp(copy, original);
      assertThat(Servers.contents(copy)).isEqualTo(Servers.contents(original));
    }
  }
}
