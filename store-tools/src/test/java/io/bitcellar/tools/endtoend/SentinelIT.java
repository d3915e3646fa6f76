package io.bitcellar.tools.endtoend;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import io.bitcellar.testing.RedisProcess;
import io.bitcellar.testing.RespClient;
import io.bitcellar.testing.Servers;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import redis.clients.jedis.AbstractPipeline;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Protocol;
import redis.clients.jedis.RedisSentinelClient;
import redis.clients.jedis.Response;
import redis.clients.jedis.exceptions.JedisException;

/** Three real Sentinels replace a primary, under the writes of a Sentinel-aware Jedis. */
final class SentinelIT {
  private static final String NAME = "cellar";
  private static final List<String> NODES = List.of("first", "second", "third");
  private static final int BIT_SPACING = 997;

  @TempDir Path folder;

  private final List<AutoCloseable> processes = new ArrayList<>();
  private final List<Integer> sentinels = new ArrayList<>();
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
    List<ServerProcess> nodes = startGroup(Run.LAUNCHER);
    sentinels.forEach(SentinelIT::hurry);
    ServerProcess first = nodes.getFirst();
    List<ServerProcess> others = nodes.subList(1, 3);
    String follows = "replicaof 127.0.0.1 " + first.port() + "\n";
    Path names = Files.writeString(folder.resolve("names.txt"), "ann\nbob\nzoe\n");
    Outcome.of(
            "import",
            "ids",
            names,
            "--dictionary=users",
            "--url=" + first.url() + "/1",
            "--url=" + first.url() + "/2")
        .succeeded();
    try (RedisSentinelClient client = connect()) {
      writeUntil(client, "both replicas confirm writes", () -> confirmed.cardinality() >= 100);
      first.run().process().destroyForcibly();
      writeUntil(client, "the primary is dead", () -> !first.run().process().isAlive());
      Servers.await("the client writes to another primary", () -> write(client) >= 1);

      int newPort = client.getCurrentMaster().getPort();
      ServerProcess promoted =
          others.stream().filter(it -> it.port() == newPort).findAny().orElseThrow();
      // Its databases 1 and 2 are a group of shards, which keep their places.
      assertThat(
              Outcome.of(
                  "query",
                  "names",
                  "--url=" + promoted.url() + "/2",
                  "--url=" + promoted.url() + "/1"))
          .isEqualTo(new Outcome(0, "3\n", ""));
      ServerProcess rejoined = startNode(Run.LAUNCHER, "first");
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

  @Test
  void theLastReleaseIsUpgradedWithoutLosingAnAcknowledgedWrite() throws Exception {
    upgradeFrom("0.2");
  }

  @Test
  @Tag("soak")
  void soIsTheFirst() throws Exception {
    upgradeFrom("0.1");
  }

  /** The steps of docs/reference/upgrading.md. */
  private void upgradeFrom(String release) throws Exception {
    List<ServerProcess> nodes = startGroup(EarlierReleasesIT.launcher(release));
    ServerProcess primary = nodes.getFirst();
    try (RedisSentinelClient client = connect();
        SteadyWriter writer = new SteadyWriter(offset -> client.setbit("ids", offset, true))) {
      List<ServerProcess> upgraded = new ArrayList<>();
      for (int replica = 1; replica < 3; replica++) {
        writer.awaitProgress();
        nodes.get(replica).terminate().succeeded();
        upgraded.add(startNode(Run.LAUNCHER, NODES.get(replica)));
      }
      try (RespClient old = primary.connect()) {
        assertThat(old.call("CONFIG", "SET", "min-replicas-to-write", 99)).hasToString("+OK");
        Servers.await("both replicas have all", () -> old.call("WAIT", 2, 1000).number() == 2);
      }
      primary.terminate().succeeded();
      writer.awaitProgress();

      int newPort = client.getCurrentMaster().getPort();
      ServerProcess promoted =
          upgraded.stream().filter(it -> it.port() == newPort).findAny().orElseThrow();
      Files.writeString(
          folder.resolve("first.conf"),
          "replicaof 127.0.0.1 " + newPort + "\n",
          StandardOpenOption.APPEND);
      upgraded.add(startNode(Run.LAUNCHER, "first"));
      writer.awaitProgress();
      writer.close();
      for (ServerProcess node : upgraded) {
        if (!node.equals(promoted)) {
          assertConverges(node, promoted);
        }
      }
      SteadyWriter.assertHolds(promoted, "ids", writer.acknowledged());
    }
  }

  /** Starts a primary, which comes first, two replicas and three Sentinels. */
  private List<ServerProcess> startGroup(Path launcher) throws IOException, InterruptedException {
    Path sentinel = Needs.program("redis-sentinel");
    List<ServerProcess> nodes = new ArrayList<>();
    for (String name : NODES) {
      String role = nodes.isEmpty() ? "" : "replicaof 127.0.0.1 " + nodes.getFirst().port() + "\n";
      Files.writeString(
          folder.resolve(name + ".conf"), "port " + RedisProcess.freePort() + "\n" + role);
      nodes.add(startNode(launcher, name));
    }
    nodes.subList(1, 3).forEach(replica -> assertConverges(replica, nodes.getFirst()));
    for (int count = 0; count < 3; count++) {
      sentinels.add(startSentinel(sentinel, nodes.getFirst().port()));
    }
    sentinels.forEach(SentinelIT::awaitAcquainted);
    return nodes;
  }

  private RedisSentinelClient connect() {
    Set<HostAndPort> addresses =
        sentinels.stream()
            .map(port -> new HostAndPort("127.0.0.1", port))
            .collect(Collectors.toSet());
    return RedisSentinelClient.builder().masterName(NAME).sentinels(addresses).build();
  }

  private ServerProcess startNode(Path launcher, String name)
      throws IOException, InterruptedException {
    ServerProcess node =
        ServerProcess.start(
            Run.command(
                launcher,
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

  /** Spares 20 s of waiting for an old primary to be noticed. Redis before 7 only refuses it. */
  private static void hurry(int sentinelPort) {
    try (RespClient sentinel = RespClient.connect(sentinelPort)) {
      sentinel.call("SENTINEL", "DEBUG", "info-period", 1000, "publish-period", 500);
    }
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
