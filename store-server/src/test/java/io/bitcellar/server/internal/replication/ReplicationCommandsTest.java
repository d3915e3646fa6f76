package io.bitcellar.server.internal.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import io.bitcellar.testing.RedisProcess;
import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import io.bitcellar.testing.Servers;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

final class ReplicationCommandsTest extends NodesFixture {
  private static final String READONLY = "-READONLY You can't write against a read only replica.";

  @Test
  void aRestoredValueReachesTheReplica() {
    Running primary = start("primary");
    Running replica = startReplica("replica", primary);
    primary.call("SETBIT", "long", 1 << 24, 1);
    primary.call("HSET", "short", "f", "v");

    for (String key : new String[] {"long", "short"}) {
      byte[] payload = primary.client().call("DUMP", key).bytes();
      assertThat(primary.call("RESTORE", "copy", 1L << 50, payload, "ABSTTL", "REPLACE"))
          .isEqualTo("+OK");
      replica.awaitCaughtUpWith(primary);

      assertThat(replica.client().call("DUMP", "copy").bytes()).isEqualTo(payload);
      replica.check("PEXPIRETIME copy => " + (1L << 50));
      assertThat(replica.call("RESTORE", "new", 0, payload)).startsWith("-READONLY");
    }
  }

  @Test
  void aReplicaServesReadsAndRefusesWrites() {
    Running primary = start("primary");
    primary.check("SETBIT a 1 1 => 0");
    Running replica = startReplica("replica", primary);
    primary.check(
        """
        SETBIT b 1 1 => 0
        SETBIT b 9 1 => 0
        WAIT 1 0 => 1
        """);
    replica.check(
        """
        BITCOUNT b => 2
        BIT.QUERY "$1 & $2" 2 a b => 1
        BIT.CROSS 1 a 1 b => [[1]]
        EVAL "return redis.call('BITCOUNT', 'b')" 0 => 2
        SETBIT a 2 1 => %1$s
        BITOP OR c a b => %1$s
        FLUSHALL => %1$s
        MULTI => +OK
        DEL a => %1$s
        EXEC => -EXECABORT Transaction discarded because of previous errors.
        EVAL "return redis.pcall('DEL', 'a')" 0 => %1$s
        """
            .formatted(READONLY));
    assertThat(replica.call("WAIT", 1, 0)).startsWith("-ERR WAIT cannot be used with replica");

    String offset = primary.info("master_repl_offset");
    primary.check(
        "ROLE => [\"master\", %s, [[\"127.0.0.1\", \"%d\", \"%1$s\"]]]"
            .formatted(offset, replica.port()));
    replica.check(
        "ROLE => [\"slave\", \"127.0.0.1\", %d, \"connected\", %s]"
            .formatted(primary.port(), offset));
    assertThat(primary.info("slave0"))
        .startsWith("ip=127.0.0.1,port=" + replica.port() + ",state=online,offset=" + offset);
    assertThat(replica.call("HELLO")).contains("\"role\", \"replica\"");
  }

  @Test
  void aReplicaShowsItsPriorityWhereSentinelReadsIt() {
    Running replica =
        start("replica", "replicaof", start("primary").address(), "replica-priority", "7");
    assertThat(replica.info("slave_priority")).isEqualTo("7");
    replica.check("CONFIG SET slave-priority 0 => +OK");
    assertThat(replica.info("slave_priority")).isEqualTo("0");
  }

  @Test
  void aWritableReplicaKeepsItsResultsToItself() {
    Running primary = start("primary");
    primary.check("SETRANGE a 12000000 x => 12000001\nBIT.FILL a 0 99 1 => 100");
    Running replica = startReplica("replica", primary);
    replica.check(
        """
        CONFIG SET replica-read-only no => +OK
        BITOP NOT local a => 12000001
        BITCOUNT local => 95999904
        DBSIZE => 2
        DEL a => -READONLY A replica cannot change the keys of its primary.
        """);
    primary.check(
        "EXISTS local => 0\nBITOP OR copy local => 0\nSET local theirs => +OK\nWAIT 1 0 => 1");
    assertThat(Servers.contents(replica.client())).isEqualTo(Servers.contents(primary.client()));
  }

  @Test
  void clientsStayConnectedWhenTheCopyTakesOver() {
    Running primary = start("primary");
    primary.check("SELECT 3 => +OK\nSET k new => +OK");
    Running replica = start("replica");
    replica.check(
        """
        SELECT 3 => +OK
        SET k old => +OK
        WATCH k => +OK
        REPLICAOF %1$s => +OK
        SLAVEOF %1$s => +OK Already connected to specified master
        """
            .formatted(primary.address()));
    replica.awaitCaughtUpWith(primary);
    replica.check("MULTI => +OK\nGET k => +QUEUED\nEXEC => nil\nGET k => \"new\"");
  }

  @Test
  void aRoleSurvivesARestartUntilTheSettingIsChanged() {
    Running primary = start("primary");
    Running node = start("node");
    node.check("REPLICAOF " + primary.address() + " => +OK");
    node.stop();
    node = start("node");
    node.awaitCaughtUpWith(primary);
    node.stop();

    node = start("node", "replicaof", primary.address());
    node.check("REPLICAOF no one => +OK\nSET k v => +OK");
    node.stop();
    node = start("node", "replicaof", primary.address());
    node.check("APPEND k w => 2");
    node.stop();

    node = start("node", "replicaof", "localhost " + primary.port());
    node.awaitCaughtUpWith(primary);
    node.check("DBSIZE => 0");
  }

  @Test
  void aRoleChangesBetweenPipelinedWritesButNotAmongATransactions() {
    Running primary = start("primary");
    Running node = start("node");
    node.client()
        .sendRaw(
            "SET a 1\r\nMULTI\r\nREPLICAOF %s\r\nREPLICAOF NO ONE\r\nEXEC\r\nINCR a\r\n"
                .formatted(primary.address()));
    assertThat(Stream.generate(node.client()::read).limit(6).map(Resp::toString))
        .containsExactly("+OK", "+OK", "+QUEUED", "+QUEUED", "[+OK, +OK]", "2");
    node.check(
        """
        MULTI => +OK
        INCR a => +QUEUED
        REPLICAOF %s => +QUEUED
        EXEC => [3, -ERR the role cannot change in a transaction with writes or scripts]
        REPLICAOF 127.0.0.1 0 => -ERR Invalid master port
        REPLICAOF "a\\nb" 1 => -ERR Invalid master host
        BIT.FETCH 0 => -ERR BIT.FETCH without BIT.SYNC
        BIT.SYNC old 1 ? 0 => -ERR this primary has format version 3, and the replica reads up to 1: upgrade the replica
        WAIT 1 -1 => -ERR timeout is negative
        WAIT 1 1 => 0
        WAIT 0 0 => 0
        CONFIG SET replicaof "no one" => -ERR CONFIG SET failed (possibly related to argument 'replicaof') - can't set immutable config
        """
            .formatted(primary.address()));
  }

  @Test
  void waitCountsOnlyReplicasThatHaveTheWrite() {
    Running primary = start("primary");
    startReplica("replica", primary);
    String place = primary.info("master_replid") + " " + primary.info("master_repl_offset");
    try (RespClient stuck = RespClient.connect(primary.port());
        RespClient waiter = RespClient.connect(primary.port())) {
      stuck.sendRaw("BIT.SYNC stuck 1 " + place + " 3\r\n");
      assertThat(stuck.read().text()).startsWith("log\n");
      primary.check("WAIT 2 0 => 2\nSET k v => +OK\nWAIT 1 0 => 1\nWAIT 2 50 => 1");

      waiter.sendRaw("WAIT 2 0\r\n");
      waiter.flush();
      stuck.call("BIT.FETCH", primary.info("master_repl_offset"));
      assertThat(waiter.read()).hasToString("2");

      waiter.sendRaw("WAIT 3 0\r\n");
      waiter.flush();
      primary.check("CONFIG SET repl-timeout 1 => +OK");
      assertThat(stuck.isClosedByServer()).isTrue();
    }
    primary.awaitInfo("connected_clients", "2");
  }

  @Test
  void anIsolatedPrimaryStopsTakingWrites() {
    String refusal = "-NOREPLICAS Not enough good replicas to write.";
    Running primary = start("primary", "min-replicas-to-write", "1", "min-replicas-max-lag", "1");
    primary.check("SET k v => " + refusal + "\nGET k => nil");
    try (RespClient silent = RespClient.connect(primary.port())) {
      silent.call("BIT.SYNC", "silent", 1, "?", 0, 3);
      primary.check("SET k v => " + refusal);
      silent.call("BIT.SYNC", "silent", 1, primary.info("master_replid"), 0, 3);
      Servers.await(
          "a write is taken",
          () -> silent.call("BIT.FETCH", 0) != null && primary.call("SET", "k", "v").equals("+OK"));
      Servers.await("writes are refused", () -> primary.call("SET", "k", "v").equals(refusal));
      assertThat(primary.info("connected_slaves")).isEqualTo("1");
    }
  }

  @Test
  void theLinkTakesAPasswordAndTls() throws IOException, InterruptedException {
    for (String name : List.of("ours", "theirs")) {
      String command =
          "%s req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=%2$s -keyout %2$s.key -out %2$s.crt"
              .formatted(Needs.program("openssl"), name);
      assertThat(
              new ProcessBuilder(command.split(" ")).directory(folder.toFile()).start().waitFor())
          .isZero();
    }
    String tlsPort = Integer.toString(RedisProcess.freePort());
    String plainPort = Integer.toString(RedisProcess.freePort());
    Running primary =
        startWithTls(
            "primary", "ours", "port", plainPort, "tls-port", tlsPort, "requirepass", "sésame");
    primary.check("AUTH \"s\\xc3\\xa9same\" => +OK\nSET k v => +OK");
    String[] link = {"tls-replication", "yes", "replicaof", "127.0.0.1 " + tlsPort};

    Running distrusting = startWithTls("distrusting", "theirs", link);
    distrusting.awaitInfo("master_link_failure", "PKIX");
    distrusting.stop();
    Running replica = startWithTls("replica", "ours", link);
    replica.awaitInfo("master_link_failure", "set masterauth");
    replica.check("CONFIG SET masterauth wrong => +OK");
    replica.awaitInfo("master_link_failure", "WRONGPASS");
    replica.check("CONFIG SET masterauth \"s\\xc3\\xa9same\" => +OK");
    replica.awaitCaughtUpWith(primary);
    replica.check("GET k => \"v\"");
  }

  private Running startWithTls(String name, String authority, String... more) {
    Stream<String> files =
        Stream.of(
            "tls-cert-file", folder.resolve("ours.crt").toString(),
            "tls-key-file", folder.resolve("ours.key").toString(),
            "tls-ca-cert-file", folder.resolve(authority + ".crt").toString());
    return start(name, Stream.concat(files, Stream.of(more)).toArray(String[]::new));
  }

  @Test
  void followingRedisOrItselfFailsClearlyAndLosesNothing() {
    Running node = start("node");
    node.check("SET k v => +OK\nREPLICAOF " + node.address() + " => +OK");
    node.awaitInfo("master_link_failure", "NOMASTERLINK");
    try (RedisProcess redis = RedisProcess.start()) {
      node.check("REPLICAOF 127.0.0.1 " + redis.port() + " => +OK");
      node.awaitInfo("master_link_failure", "not a Bitcellar server");
      node.check("REPLICAOF NO ONE => +OK\nAPPEND k w => 2");
    }
  }
}
