package io.bitcellar.server.internal.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import io.bitcellar.testing.Servers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Servers whose folders are damaged, or of the first format. */
final class DamagedNodesTest extends NodesFixture {
  private static final String VALUE = "Bitcellar ".repeat(800);

  @Test
  void aReplicaThatCannotApplyAWriteTakesACopyBeforeWaitCountsIt() throws IOException {
    Running primary = start("primary");
    primary.call("SET", "key", VALUE);
    startReplica("replica", primary).stop();
    damage("replica");
    Running replica = startReplica("replica", primary);

    primary.check("SETBIT key 0 1 => 0\nWAIT 1 60000 => 1");

    replica.check("GETBIT key 0 => 1");
    assertThat(primary.info("sync_full")).isEqualTo("2");
  }

  @Test
  void aReplicaKeepsItsDataFromAPrimaryThatComesBackEmptyUntilItIsToldOtherwise() {
    Running primary = start("primary");
    primary.call("SET", "key", VALUE);
    Running first = startReplica("replica", primary);
    String port = Integer.toString(primary.port());
    primary.stop();
    Running empty = start("empty", "port", port);
    Servers.await("the replica refuses", () -> first.call("INFO").contains("has another store"));
    first.stop();
    Running replica = start("replica", "replicaof", "127.0.0.1 " + port);
    Servers.await(
        "it refuses after a restart too", () -> replica.call("INFO").contains("has another store"));
    replica.check("EXISTS key => 1");

    replica.call("REPLICAOF", "127.0.0.1", port);
    empty.check("SETBIT other 0 1 => 0\nWAIT 1 60000 => 1");
    replica.check("EXISTS key => 0");
  }

  @Test
  void aServerCountsItsLostKeysAndAsAReplicaFetchesThem() throws IOException {
    Running primary = start("primary");
    primary.call("SET", "key", VALUE);
    Running replica = startReplica("replica", primary);
    primary.check("SETBIT key 0 1 => 0\nWAIT 1 60000 => 1");
    // The files of a running server are what a kill would leave.
    copy(folder.resolve("replica"), "killed");
    replica.stop();
    damage("killed");

    Running killed = start("killed");
    assertThat(killed.info("lost_keys")).isEqualTo("1");
    killed.call("REPLICAOF", "127.0.0.1", primary.port());
    primary.check("SETBIT other 0 1 => 0\nWAIT 1 60000 => 1");

    killed.check("GETBIT key 0 => 1");
    assertThat(killed.info("lost_keys")).isEqualTo("0");
  }

  @Test
  void pipelinedReadsOfADamagedKeyEachGetAnError() throws IOException {
    Running server = start("store");
    server.call("SET", "key", VALUE);
    server.stop();
    damage("store");

    assertThat(pipelineReads(start("store"), "key", 1000))
        .allMatch(reply -> reply.startsWith("-DAMAGED"));
  }

  @Test
  void pipelinedReadsOfAnExtentOfFormatOneAreAnswered() throws IOException {
    copy(Needs.projectRoot().resolve("store-core/src/test/resources/formats/1/store"), "store");

    assertThat(pipelineReads(start("store"), "runs", 70_000)).containsOnly("1");
  }

  private static List<String> pipelineReads(Running server, String key, long offsetBits) {
    int count = 500;

    IntStream.range(0, count).forEach(i -> server.client().send("GETBIT", key, offsetBits + i));
    server.client().flush();
    return Stream.generate(() -> server.client().read().toString()).limit(count).toList();
  }

  private void copy(Path from, String name) throws IOException {
    Path to = Files.createDirectory(folder.resolve(name));
    try (Stream<Path> files = Files.list(from)) {
      for (Path file : files.filter(it -> !it.endsWith("lock")).toList()) {
        Files.copy(file, to.resolve(file.getFileName()));
      }
    }
  }

  /** Flips a bit in the first chunk of a store. */
  private void damage(String name) throws IOException {
    Path file = folder.resolve(name).resolve("00000001.data");
    byte[] bytes = Files.readAllBytes(file);
    bytes[0] ^= 1;
    Files.write(file, bytes);
  }
}
