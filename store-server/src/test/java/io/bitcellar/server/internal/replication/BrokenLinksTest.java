package io.bitcellar.server.internal.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Servers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;

/** Links are cut at random bytes, and servers restarted, while the primary takes writes. */
final class BrokenLinksTest extends NodesFixture {
  private static final long SEED = Long.getLong("bitcellar.seed", 1);
  private static final int KEYS = 6;

  private final Random random = new Random(SEED);

  private String key() {
    return "key" + random.nextInt(KEYS);
  }

  private byte[] noise(int lengthBytes) {
    byte[] bytes = new byte[lengthBytes];
    random.nextBytes(bytes);
    return bytes;
  }

  private void write(Running primary) {
    String reply =
        switch (random.nextInt(12)) {
          case 0 -> primary.call("SETRANGE", key(), random.nextInt(200_000), noise(20_000));
          case 1 -> primary.call("BITOP", "XOR", key(), key(), key());
          case 2 -> primary.call("BITOP", "NOT", key(), key());
          case 3 -> primary.call("EXPIRE", key(), 100_000);
          case 4 -> primary.call("APPEND", key(), noise(100));
          case 5 -> primary.call("INCR", "counter");
          default -> primary.call("SETBIT", key(), random.nextInt(2_000_000), random.nextInt(2));
        };
    assertThat(reply).matches("\\d+");
  }

  private void writeUntil(Running primary, String what, BooleanSupplier condition) {
    Servers.await(
        what,
        () -> {
          write(primary);
          return condition.getAsBoolean();
        });
  }

  private static void assertConverges(Running replica, Running primary) {
    replica.awaitCaughtUpWith(primary);
    assertThat(Servers.contents(replica.client())).isEqualTo(Servers.contents(primary.client()));
  }

  @Test
  void cutsInTheFirstSyncAndInTheStreamEndInEqualContents() throws IOException {
    Running primary = start("primary");
    primary.call("SET", "ballast", noise(600_000));
    Running replica = start("replica");
    replica.call("SET", "old", "kept");
    Running second = start("second", "replicaof", replica.address());
    Random cutter = new Random(SEED);
    try (Relay relay = new Relay(primary.port())) {
      relay.cutAfter(() -> 1 + cutter.nextInt(600_000));
      replica.client().sendRaw("REPLICAOF " + relay.address() + "\r\n");
      assertThat(replica.client().read()).hasToString("+OK");
      writeUntil(primary, "copies have been cut", () -> relay.cuts() >= 5);
      replica.check("KEYS * => [\"old\"]");

      relay.cutAfter(() -> Long.MAX_VALUE);
      writeUntil(primary, "it follows", () -> replica.info("master_link_status").equals("up"));
      String copies = primary.info("sync_full");
      relay.cutAfter(() -> 1 + cutter.nextInt(60_000));
      primary.check("CLIENT KILL TYPE replica => 1");
      writeUntil(primary, "the stream has been cut", () -> relay.cuts() >= 30);
      relay.cutAfter(() -> Long.MAX_VALUE);
      assertConverges(replica, primary);
      assertConverges(second, primary);
      assertThat(primary.info("sync_full")).isEqualTo(copies);
      replica.check("REPLICAOF NO ONE => +OK");
    }
  }

  @Test
  void aRestartOfEitherSideResumes() throws IOException {
    Running primary = start("primary");
    try (Relay relay = new Relay(primary.port())) {
      Running replica = start("replica", "replicaof", relay.address());
      assertConverges(replica, primary);
      replica.stop();
      relay.leadTo(0);
      for (int count = 0; count < 100; count++) {
        write(primary);
      }
      // Heavy enough for the background, and a record of many frames.
      primary.call("SET", "large", noise(12 << 20));
      primary.check("BITOP NOT larger large => " + (12 << 20));
      primary.stop();

      primary = start("primary");
      relay.leadTo(primary.port());
      write(primary);
      replica = start("replica", "replicaof", relay.address());
      assertConverges(replica, primary);
      assertThat(primary.info("sync_full")).isEqualTo("0");
      assertThat(primary.info("sync_partial_ok")).isEqualTo("1");
      replica.stop();
    }
  }

  @Test
  void damageInThePrimarysBacklogCostsACopy() throws IOException {
    Running primary = start("primary");
    startReplica("replica", primary).stop();
    primary.check("SET a lost-in-the-log => +OK\nSAVE => +OK");
    Path log = folder.resolve("primary/0000000000000000.log");
    Files.writeString(log, Files.readString(log, ISO_8859_1).replace("lost", "LOST"), ISO_8859_1);
    assertConverges(startReplica("replica", primary), primary);
    assertThat(primary.info("sync_full")).isEqualTo("2");
  }
}
