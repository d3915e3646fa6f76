package io.bitcellar.server.compatibility;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What clients see of a script that goes too far, and of the writes that it made. */
@Timeout(120)
class ScriptLimitsTest extends OnOneServer {
  private static final String WRITE = "redis.call('setbit', 'k', 7, 1) ";
  private static final String WRITE_AND_SPIN = WRITE + "while true do end";

  @BeforeEach
  void resetLimits() {
    configure("script-time-limit", Duration.ofMinutes(1).toMillis());
    configure("busy-reply-threshold", 10);
  }

  @Test
  void aScriptThatRunsTooLongIsRolledBack() {
    configure("script-time-limit", 50);
    assertThat(plain.call("EVAL", WRITE_AND_SPIN, 0).toString())
        .startsWith("-ERR Script exceeded the time limit of 50 ms");
    assertRolledBackAndWorking();
  }

  @Test
  void aScriptThatNeedsTooMuchMemoryIsRolledBack() {
    assertThat(plain.call("EVAL", WRITE + "pcall(string.rep, 'x', 2^30)", 0).toString())
        .startsWith("-ERR Script exceeded the memory limit of 128 MiB");
    assertRolledBackAndWorking();
  }

  @Test
  void aValueLargerThanTheMemoryLimitIsNotRead() {
    plain.call("SETBIT", "huge", (1L << 32) - 1, 1);
    assertThat(plain.call("EVAL", WRITE + "redis.pcall('get', 'huge')", 0).toString())
        .startsWith("-ERR Script exceeded the memory limit");
    assertRolledBackAndWorking();
  }

  @Test
  void aValueLargerThanTheMemoryLimitCanBeReadInSlices() {
    plain.call("SETBIT", "huge", (1L << 31) - 1, 1);
    String script =
        "local n = 0 for i = 0, 2^28 - 1, 2^24 do"
            + " n = n + redis.call('getrange', 'huge', i, i + 2^24 - 1):byte(-1) end return n";
    assertThat(plain.call("EVAL", script, 0)).hasToString("1");
  }

  @Test
  void aResultThatIsTooLargeIsRolledBack() {
    String script = WRITE + "local t = {('x'):rep(1e6)} t[2] = t t[3] = t return t";
    assertThat(plain.call("EVAL", script, 0).toString()).startsWith("-ERR the reply needs more");
    assertRolledBackAndWorking();
  }

  @Test
  void aResultThatContainsItselfEndsInAnError() {
    Resp reply = plain.call("EVAL", "local t = {} t[1] = t return t", 0);
    while (reply instanceof Resp.Aggregate) {
      reply = reply.items().getFirst();
    }
    assertThat(reply).hasToString("-ERR reached lua stack limit");
  }

  @Test
  void aKilledScriptIsRolledBackAndOthersAreToldBusyMeanwhile() {
    try (RespClient other = server.connect()) {
      startAndAwaitBusy(other);
      // On a busy machine, the script's thread may not have had a turn yet.
      Resp killed;
      do {
        killed = other.call("SCRIPT", "KILL");
      } while (killed.toString().startsWith("-NOTBUSY"));
      assertThat(killed).hasToString("+OK");
      assertThat(plain.read().toString()).startsWith("-ERR Script killed by user with SCRIPT KILL");
      assertThat(other.call("SCRIPT", "KILL").toString()).startsWith("-NOTBUSY");
    }
    assertRolledBackAndWorking();
  }

  @Test
  void aStoppedScriptInATransactionRollsBackOnlyItself() {
    configure("script-time-limit", 50);
    plain.call("MULTI");
    plain.call("INCR", "n");
    plain.call("EVAL", WRITE_AND_SPIN, 0);
    plain.call("INCR", "n");
    assertThat(plain.call("EXEC").toString()).matches("\\[1, -ERR Script exceeded .*, 2]");
    assertRolledBackAndWorking();
  }

  @Test
  void stoppingTheServerRollsBackTheRunningScript() {
    try (RespClient other = server.connect()) {
      startAndAwaitBusy(other);
    }
    server.restart();
    try (RespClient client = server.connect()) {
      assertThat(client.call("EXISTS", "k")).hasToString("0");
    }
  }

  @Test
  void aCrashKeepsTheEffectsOfAFinishedScriptAndNoneOfARunningOne() {
    String drawn = "redis.call('set', 'drawn', math.random()) return redis.call('get', 'drawn')";
    Resp value = plain.call("EVAL", drawn, 0);
    // More than the log buffers, so that some of the unfinished record reaches the file.
    String large = "for i = 1, 3 do redis.call('set', 'k', ('ab'):rep(2^19)) end ";
    try (RespClient other = server.connect()) {
      plain.send("EVAL", large + WRITE_AND_SPIN, 0);
      plain.flush();
      awaitBusy(other);
    }
    server.crashAndRestart();
    try (RespClient client = server.connect()) {
      assertThat(client.call("GET", "drawn")).isEqualTo(value);
      assertThat(client.call("EXISTS", "k")).hasToString("0");
    }
  }

  @Test
  void writesBeforeAnErrorOutliveACrash() {
    assertThat(plain.call("EVAL", WRITE + "error('late')", 0).toString()).contains("late");
    server.crashAndRestart();
    try (RespClient client = server.connect()) {
      assertThat(client.call("GETBIT", "k", 7)).hasToString("1");
    }
  }

  @Test
  void noClientSeesHalfOfAScript() {
    configure("busy-reply-threshold", 0);
    String script = "redis.call('incr', 'a') for i = 1, 1e4 do end redis.call('incr', 'b')";
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(
            () -> {
              for (int run = 0; run < 300; run++) {
                plain.call("EVAL", script, 0);
              }
            });
    try (RespClient reader = server.connect()) {
      while (!writer.isDone()) {
        Resp both = reader.call("MGET", "a", "b");
        assertThat(both.items().getFirst()).isEqualTo(both.items().getLast());
      }
    }
    writer.join();
    assertThat(plain.call("GET", "b").text()).isEqualTo("300");
  }

  @Test
  void evaluatedScriptsMakeWayButLoadedOnesStay() {
    String loaded = plain.call("SCRIPT", "LOAD", "return 'kept'").text();
    String first = plain.call("EVAL", "return redis.sha1hex('return 0')", 0).text();
    for (int number = 0; number < 1100; number++) {
      assertThat(plain.call("EVAL", "return " + number, 0).number()).isEqualTo(number);
      if (number == 499 || number == 500) {
        assertThat(plain.call("SCRIPT", "EXISTS", first))
            .hasToString(number == 499 ? "[1]" : "[0]");
      }
    }
    assertThat(plain.call("EVALSHA", loaded, 0).text()).isEqualTo("kept");
  }

  @Test
  void loadedScriptsMakeWayOnceTheyFillTheCache() {
    String padding = " ".repeat((4 << 20) - 100);
    String first = plain.call("SCRIPT", "LOAD", "return 0" + padding).text();
    for (int number = 1; number <= 4; number++) {
      assertThat(plain.call("SCRIPT", "EXISTS", first)).hasToString("[1]");
      plain.call("SCRIPT", "LOAD", "return " + number + padding);
    }
    assertThat(plain.call("SCRIPT", "EXISTS", first)).hasToString("[0]");
    assertThat(plain.call("SCRIPT", "LOAD", padding + padding).toString())
        .startsWith("-ERR script is too long");
  }

  private void startAndAwaitBusy(RespClient other) {
    plain.send("EVAL", WRITE_AND_SPIN, 0);
    plain.flush();
    awaitBusy(other);
  }

  private static void awaitBusy(RespClient other) {
    Resp reply;
    do {
      reply = other.call("EXISTS", "k");
    } while (reply.equals(new Resp.Int(0)));
    assertThat(reply.toString()).startsWith("-BUSY Redis is busy running a script");
  }

  private void configure(String name, long value) {
    assertThat(plain.call("CONFIG", "SET", name, value)).hasToString("+OK");
  }

  private void assertRolledBackAndWorking() {
    configure("script-time-limit", Duration.ofMinutes(1).toMillis());
    assertThat(plain.call("EXISTS", "k")).hasToString("0");
    assertThat(plain.call("EVAL", WRITE + "return redis.call('bitcount', 'k')", 0))
        .hasToString("1");
  }
}
