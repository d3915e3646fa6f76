package io.bitcellar.server.internal.protocol.net;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.server.Server;
import io.bitcellar.server.Settings;
import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import io.bitcellar.testing.Servers;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each test holds some heavy work still, and shows that another client is served meanwhile. */
final class NoWaitingTest extends HeldWorkFixture {
  private static final String HUGE_CROSS =
      "BIT.CROSS" + (" 1000" + " a".repeat(1000)).repeat(2) + "\n";

  @ParameterizedTest
  @ValueSource(strings = {"1", "16", "64"})
  void aCrossHoldsUpNeitherACheckpointsReadersNorALargeGet(String workerCount) {
    RespClient other = startLoaded("workers", workerCount);
    workers.shut();
    RespClient crossing = waiting(other, "BIT.CROSS 2 a a 1 a\n");
    workers.awaitCaught();
    RespClient saving = waiting(other, "SAVE\n");
    awaitThreadIn("awaitReaders");

    assertThat(other.call("GET", "a").bytes()).isEqualTo(randomBytes(HEAVY_BYTES));
    checkServed(other);

    workers.open();
    assertThat(crossing.read()).hasToString("[[%d], [%<d]]".formatted(onesInA()));
    assertThat(saving.read()).hasToString("+OK");
  }

  @ParameterizedTest
  @ValueSource(strings = {"1", "16", "64"})
  void aShortQueryIsNotStuckBehindALongOne(String workerCount) {
    RespClient other = startLoaded("workers", workerCount);
    waiting(other, HUGE_CROSS);

    check(other, "BIT.QUERY $1&$1&$1&$1 1 a => " + onesInA());

    assertThat(info(other, "background_jobs")).isOne();
  }

  @Test
  void readsWhoseClientsHaveHungUpAreStoppedOrNeverStart() {
    RespClient other = startLoaded();
    workers.shut();
    for (int i = 0; i < 60; i++) {
      waiting(other, HUGE_CROSS);
    }
    assertThat(info(other, "background_jobs")).as("all that the budget has room for").isOne();
    checkServed(other);

    closeAllBut(other);
    workers.open();

    awaitInfo(other, "connected_clients", 1);
    awaitInfo(other, "background_jobs", 0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"%s", "MULTI\n%sEXEC\n"})
  void aReadStopsWhenItsClientIsKilled(String form) {
    RespClient other = startLoaded();
    waiting(other, form.formatted(HUGE_CROSS));
    awaitInfo(other, "background_jobs", 1);

    check(other, "CLIENT KILL ID 2 => 1");

    awaitInfo(other, "background_jobs", 0);
    assertThat(other.call("INFO", "commandstats").text()).doesNotContain("bit.cross:calls=1");
  }

  @Test
  void aMillionZerosAreListedWhileOthersAreServed() {
    RespClient other = startLoaded();
    other.call("BIT.ADD", "sparse", 3, 1L << 31);
    workers.shut();
    RespClient lister = waiting(other, "BITRANGEINTARRAY sparse 0 -1 ZEROS LIMIT 1000000\n");

    checkServed(other);
    check(other, "DEL sparse => 1");

    workers.open();
    assertThat(lister.read().items().stream().mapToLong(Resp::number).toArray())
        .isEqualTo(LongStream.range(0, 1_000_008).filter(offset -> offset != 3).toArray());
  }

  @Test
  void aReadStopsAtTheTimeLimit() {
    RespClient client = startLoaded("query-time-limit", "1");
    workers.shut();

    check(
        client,
        "BIT.CROSS 2 a a 1 a => -ERR the command was stopped after 1 ms (query-time-limit)");

    workers.open();
    awaitInfo(client, "background_jobs", 0);
  }

  @ParameterizedTest
  @CsvSource({"BIT.QUERY ~$1|$1|$1 1 a, :8388608", "BIT.QUERY $1|~$1 1 a LIST 1, *1 :0"})
  void aClientThatHasClosedOnlyItsSendingHalfGetsItsReplies(String query, String reply)
      throws IOException {
    RespClient observer = startLoaded();
    workers.shut();
    slowdownNanos = 1_000_000;
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), service.port())) {
      socket.getOutputStream().write((query + "\r\nPING\r\n").getBytes(US_ASCII));
      socket.shutdownOutput();
      awaitInfo(observer, "blocked_clients", 1);

      workers.open();

      assertThat(new String(socket.getInputStream().readAllBytes(), US_ASCII))
          .isEqualTo((reply + " +PONG ").replace(" ", "\r\n"));
    }
  }

  @Test
  void aHalfClosedClientGetsAWholeErrorForAReadThatFailsAndThenItsOtherReplies()
      throws IOException {
    startLoaded("query-time-limit", "200");
    workers.shut();

    assertThat(repliesAfterHalfClose("BIT.QUERY ~$1|$1|$1 1 a\r\nPING\r\n"))
        .isEqualTo("-ERR the command was stopped after 200 ms (query-time-limit)\r\n+PONG\r\n");
  }

  @Test
  void aHalfClosedClientIsToldWhyItsLongReadWasStopped() throws IOException {
    startLoaded();
    workers.shut();

    assertThat(repliesAfterHalfClose("MULTI\r\nBIT.QUERY ~$1|$1|$1 1 a\r\nEXEC\r\nPING\r\n"))
        .startsWith("+OK\r\n+QUEUED\r\n-EXECABORT")
        .endsWith("5 seconds after the client closed its sending half\r\n+PONG\r\n");
  }

  private String repliesAfterHalfClose(String requests) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), service.port())) {
      socket.setSoTimeout(60_000);
      socket.getOutputStream().write(requests.getBytes(US_ASCII));
      socket.shutdownOutput();
      return new String(socket.getInputStream().readAllBytes(), US_ASCII);
    }
  }

  @Test
  void aWriteBehindTheReadOfAClientThatHasGoneStillRuns() {
    RespClient other = startLoaded();
    waiting(other, HUGE_CROSS + "SET behind 1\n");

    closeAllBut(other);

    awaitInfo(other, "connected_clients", 1);
    check(other, "EXISTS behind => 1");
    assertThat(other.call("INFO", "commandstats").text())
        .as("the read was stopped")
        .containsPattern("bit.cross:.*failed_calls=1");
  }

  @Test
  void repliesGivenBeforeALongTransactionCountTowardsItsLimit() {
    RespClient client = startLoaded("maxmemory-clients", "8mb");
    for (int key = 0; key < 10; key++) {
      client.call("SET", key + "k".repeat(10_000), 1);
    }
    client.call("MULTI");
    client.call("BIT.QUERY", "~$1|$1", 1, "a");
    IntStream.range(0, 100).forEach(_ -> client.call("KEYS", "*"));
    client.call("SET", "undone", 1);

    assertThat(client.call("EXEC").toString()).startsWith("-EXECABORT");
    check(client, "EXISTS undone => 0");
  }

  @Test
  void newRulesDoNotSplitALongTransaction(@TempDir Path etc) throws IOException {
    Path users = Files.writeString(etc.resolve("users.acl"), "user w on >p ~* +@all -flushall");
    RespClient other = startLoaded("aclfile", users.toString());
    workers.shut();
    RespClient writer = waiting(other, "AUTH w p\nMULTI\nBITOP XOR b a a a\nSET last 1\nEXEC\n");

    Files.writeString(users, "user w on >p ~* +@all -set");
    check(other, "ACL LOAD => +OK");
    workers.open();

    IntStream.range(0, 4).forEach(_ -> writer.read());
    assertThat(writer.read().items().getLast()).hasToString("+OK");
    assertThat(writer.call("SET", "last", 2).toString()).startsWith("-NOPERM");
  }

  @Test
  void workThatWasJudgedLightMovesToTheWorkers() {
    RespClient other = startLoaded();
    for (int chunk = 0; chunk < 40; chunk++) {
      other.call("SETBIT", "sparse", chunk << 16, 1);
    }
    String query = "BIT.QUERY atleast(2,$1,$1,$1,$1,$1,$1,$1,$1) 1 sparse";
    slowdownNanos = 1_000_000_000;
    workers.shut();

    RespClient asking = waiting(other, query + "\n");
    checkServed(other);

    workers.open();
    assertThat(asking.read()).hasToString("40");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"BIT.LIST a LIMIT 5000", "BIT.LIST a LIMIT 5000 REV", "DIGEST a", "BIT.MGET a"})
  void aLongReadOfOneValueGivesWhatAScriptWouldGet(String command) {
    RespClient other = startLoaded();
    String request = command.startsWith("BIT.MGET") ? command + " 7 8 9".repeat(1000) : command;
    List<Object> script = new ArrayList<>(List.of("EVAL", "return redis.call(unpack(ARGV))", 0));
    script.addAll(List.of(request.split(" ")));
    Resp expected = other.call(script.toArray());
    workers.shut();

    RespClient reading = waiting(other, request + "\n");
    checkServed(other);
    other.call("DEL", "a");

    workers.open();
    assertThat(reading.read()).hasToString(expected.toString());
  }

  @Test
  void backPressureParksOnlyTheWriters() {
    RespClient other = startLoaded("memory", "16mb");
    checkpoints.shut();
    RespClient writer = connect();
    int sent = 0;
    do {
      writer.send("SET", "key" + sent++, randomBytes(60_000));
      writer.flush();
      long expected = sent + 2L;
      await(() -> info(other, "blocked_clients") == 1 || other.call("DBSIZE").number() == expected);
    } while (info(other, "blocked_clients") == 0);

    check(
        other,
        """
        PING => +PONG
        GET small => "1"
        MULTI => +OK
        STRLEN key0 => +QUEUED
        EXEC => [60000]
        EVAL_RO "return redis.call('GET','small')" 0 => "1"
        """);

    checkpoints.open();
    assertThat(read(writer, sent)).containsOnly("+OK");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "GETBIT a 999999",
        "SETBIT a 5 0",
        "BITCOUNT a 5 99999",
        "BITFIELD_RO a GET u8 99",
        "BIT.MGET a 1 2",
        "GETRANGE a 5 9",
        "GET a",
        "MULTI\nGETBIT a 7\nEXEC"
      })
  void aPageThatIsNotInMemoryIsWaitedForByItsReaderAlone(String requests) {
    RespClient other = startLoaded();
    other.call("SAVE");
    isCold = true;
    other.call("SET", "slow", randomBytes(HEAVY_BYTES));
    diskReads.shut();

    RespClient reading = connect();
    reading.sendRaw(requests.replace("\n", "\r\n") + "\r\nPING\r\n");
    diskReads.awaitCaught();
    checkServed(other);

    isCold = false;
    diskReads.open();
    assertThat(read(reading, (int) requests.lines().count() + 1))
        .noneMatch(it -> it.startsWith("-"))
        .endsWith("+PONG");
  }

  @Test
  void aReplicaServesItsClientsWhileItRepeatsABitop() throws IOException {
    try (Server primary = startPrimary();
        RespClient writer = RespClient.connect(primary.port())) {
      writer.call("SET", "a", randomBytes(HEAVY_BYTES));
      RespClient reader = start("replicaof", "127.0.0.1 " + primary.port());
      Servers.awaitCaughtUp(reader, writer);
      workers.shut();

      writer.sendRaw("MULTI\r\nSET first 1\r\nBITOP NOT b a\r\nBITOP XOR c a b\r\nEXEC\r\n");
      assertThat(read(writer, 5)).endsWith("[+OK, 1048576, 1048576]");
      workers.awaitCaught();

      check(reader, "EXISTS a first b c => 1");
      workers.open();
      Servers.awaitCaughtUp(reader, writer);
      check(reader, "BITCOUNT c => 8388608");
      stop();
    }
  }

  @Test
  void aReplicaWithAFullDiskBacksOffAndKeepsSayingWhy() throws IOException {
    try (Server primary = startPrimary();
        RespClient writer = RespClient.connect(primary.port())) {
      RespClient replica = start("replicaof", "127.0.0.1 " + primary.port());
      Servers.awaitCaughtUp(replica, writer);
      isDiskFull = true;
      writer.call("SET", "a", randomBytes(9 << 20));
      await(() -> Servers.info(replica, "master_link_failure").contains("the disk is full"));
      String failure = Servers.info(replica, "master_link_failure");
      long attempts = info(writer, "sync_partial_ok");
      long startNanos = System.nanoTime();

      while (info(writer, "sync_partial_ok") < attempts + 2) {
        assertThat(Servers.info(replica, "master_link_status")).isEqualTo("down");
        assertThat(Servers.info(replica, "master_link_failure")).isEqualTo(failure);
      }

      assertThat(Duration.ofNanos(System.nanoTime() - startNanos))
          .isGreaterThan(Duration.ofSeconds(1));
      isDiskFull = false;
      Servers.awaitCaughtUp(replica, writer);
      stop();
    }
  }

  @Test
  void stoppingDoesNotWaitForHeavyWork() {
    RespClient other = startLoaded();
    RespClient crossing = waiting(other, HUGE_CROSS);
    awaitInfo(other, "background_jobs", 1);

    service.requestStop();
    service.await();

    // The error of the cancelled job may get out before the connection closes, but no table does.
    try {
      assertThat(crossing.read().toString()).startsWith("-").contains("the store is closed");
    } catch (UncheckedIOException hungUp) {
      assertThat(hungUp).hasCauseInstanceOf(EOFException.class);
    }
  }

  private Server startPrimary() throws IOException {
    return Server.start(
        Settings.defaults().with("dir", folder.resolve("primary").toString()).with("port", "0"));
  }

  private static void awaitThreadIn(String method) {
    await(
        () ->
            Thread.getAllStackTraces().values().stream()
                .flatMap(Stream::of)
                .anyMatch(frame -> frame.getMethodName().equals(method)));
  }
}
