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
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.RedisClient;

/** This version beside real builds of the earlier releases. */
final class EarlierReleasesIT {

  private final Writes writes = new Writes("key", new Random(1));

  @TempDir Path scratch;
  private Path oldLauncher;

  /** Returns a release's launcher, or skips the test. */
  static Path launcher(String release) {
    Path launcher = Needs.projectRoot().resolve("target/release-" + release + "/bin/bitcellar");
    Needs.that(Files.isExecutable(launcher), "release " + release + ", from bin/build-releases");
    Needs.that(Runtime.version().feature() == 25, "JDK 25, the only one that runs all releases");
    return launcher;
  }

  /** The steps of docs/reference/upgrading.md. */
  @ParameterizedTest
  @ValueSource(strings = {"0.1", "0.2"})
  void oneServerIsUpgradedUnderWritesAndItsBackupIsTheWayBack(String release) throws Exception {
    oldLauncher = launcher(release);
    Path folder = scratch.resolve("store");
    Path backup = scratch.resolve("before.backup");
    int port = RedisProcess.freePort();
    List<Long> beforeBackup;
    try (ServerProcess old =
            ServerProcess.start(
                Run.command(oldLauncher, "serve", "--dir", folder, "--port", port));
        RedisClient client = RedisClient.create("127.0.0.1", port);
        SteadyWriter writer = new SteadyWriter(offset -> client.setbit("ids", offset, true))) {
      writer.awaitProgress();
      beforeBackup = writer.acknowledged();
      succeed(Run.command(oldLauncher, "backup", backup, "--url", old.url()));
      old.terminate().succeeded();
      try (ServerProcess upgraded =
          ServerProcess.start(Run.bitcellar("serve", "--dir", folder, "--port", port))) {
        writer.awaitProgress();
        SteadyWriter.assertHolds(upgraded, "ids", writer.acknowledged());
      }
    }
    succeed(Run.command(oldLauncher, "restore", backup, "--dir", scratch.resolve("back")));
    try (ServerProcess back = startOld(scratch.resolve("back"))) {
      SteadyWriter.assertHolds(back, "ids", beforeBackup);
    }
  }

  @Test
  void aStoreLogAndBackupOpenWholeAndOnlyAWriterUpgradesThem() throws Exception {
    oldLauncher = launcher("0.1");
    Path folder = scratch.resolve("store");
    Path backup = scratch.resolve("backup");
    Map<String, String> contents;
    try (ServerProcess old = startOld(folder);
        RespClient client = old.connect()) {
      write(client, 80);
      client.call("SAVE");
      write(client, 20);
      client.call("SETBIT", "only-in-the-log", 100_000, 1);
      contents = Servers.contents(client);
    }
    succeed(Run.command(oldLauncher, "backup", "--dir", folder, backup));

    String manifest = Files.readString(folder.resolve("manifest"));
    succeed(Run.bitcellar("stats", "--dir", folder));
    succeed(Run.bitcellar("verify", "--dir", folder));
    succeed(Run.bitcellar("backup", "--dir", folder, scratch.resolve("new-backup")));
    assertThat(succeed(Run.bitcellar("query", "--dir", folder, "only-in-the-log")))
        .isEqualTo("1\n");
    assertThat(folder.resolve("manifest")).hasContent(manifest);

    succeed(Run.bitcellar("restore", backup, "--dir", scratch.resolve("restored")));
    assertServes(scratch.resolve("restored"), contents);
    assertServes(folder, contents);
    Outcome refused = Run.toEnd(Run.command(oldLauncher, "stats", "--dir", folder));
    assertThat(refused.exitCode()).isNotZero();
    assertThat(refused.err()).contains("format version 3");
  }

  @Test
  void aGroupIsUpgradedReplicasFirstAndTheReverseIsRefused() throws Exception {
    oldLauncher = launcher("0.1");
    try (ServerProcess old = startOld(scratch.resolve("old"));
        ServerProcess upgraded = ServerProcess.start(scratch.resolve("new"));
        RespClient first = old.connect();
        RespClient second = upgraded.connect()) {
      write(first, 50);
      second.call("REPLICAOF", "127.0.0.1", old.port());
      Servers.awaitCaughtUp(second, first);
      write(first, 80);
      Servers.awaitCaughtUp(second, first);
      Map<String, String> contents = Servers.contents(first);
      assertThat(Servers.contents(second)).isEqualTo(contents);

      second.call("REPLICAOF", "NO", "ONE");
      first.call("REPLICAOF", "127.0.0.1", upgraded.port());
      Servers.await(
          "the old replica says why it cannot follow",
          () -> Servers.info(first, "master_link_failure").contains("upgrade the replica"));
      assertThat(Servers.contents(first)).isEqualTo(contents);
    }
  }

  private void write(RespClient client, int count) {
    for (int i = 0; i < count; i++) {
      writes.next().commands().forEach(command -> client.call(command.toArray()));
    }
  }

  private ServerProcess startOld(Path folder) throws IOException, InterruptedException {
    return ServerProcess.start(Run.command(oldLauncher, "serve", "--dir", folder, "--port", 0));
  }

  private static void assertServes(Path folder, Map<String, String> contents) throws Exception {
    try (ServerProcess server = ServerProcess.start(folder);
        RespClient client = server.connect()) {
      client.call("SAVE");
      assertThat(Servers.contents(client)).isEqualTo(contents);
    }
  }

  private static String succeed(ProcessBuilder command) throws IOException, InterruptedException {
    Outcome outcome = Run.toEnd(command);
    assertThat(outcome.exitCode()).as(outcome.err()).isZero();
    return outcome.out();
  }
}
