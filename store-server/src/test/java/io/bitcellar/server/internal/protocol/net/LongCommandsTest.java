package io.bitcellar.server.internal.protocol.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Commands on many ids or keys let other clients in, stay atomic, and keep to the budget. */
final class LongCommandsTest extends HeldWorkFixture {
  private static final int IDS = 3000;
  private static final long LAST_ID = (long) IDS << 16;

  @ParameterizedTest
  @CsvSource({"BIT.NUMSET, 0", "BIT.NUMADD, 0", "BIT.NUMDEL, 3000", "BIT.NUMGET, [\"7"})
  void aLongCommandOnAColumnLetsOthersIn(String command, String reply) {
    RespClient client = start();
    RespClient other = connect();
    client.call(onAllIds("BIT.NUMSET", 7));

    Object[] request = command.matches(".*(SET|ADD)") ? onAllIds(command, 1) : onAllIds(command);
    assertThat(interrupt(client, request, other, "INFO clients").toString()).startsWith(reply);

    assertThat(other.read().text()).contains("blocked_clients:1");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3 << 20})
  void aLongRestoreLetsOthersInButNotAtItsKey(int randomBytes) {
    RespClient client = start();
    RespClient other = connect();
    client.call("SETRANGE", "a", 3 << 20, randomBytes(randomBytes));
    Object[] request = {"RESTORE", "b", 0, client.call("DUMP", "a").bytes()};

    assertThat(interrupt(client, request, other, "INFO clients\r\nSTRLEN b")).hasToString("+OK");

    assertThat(other.read().text()).contains("blocked_clients:1");
    assertThat(other.read().number()).isEqualTo((3 << 20) + randomBytes);
    assertThat(client.call("DIGEST", "b")).isEqualTo(client.call("DIGEST", "a"));
  }

  @Test
  void nobodySeesHalfOfAColumnsBatch() {
    RespClient client = start();
    RespClient other = connect();

    interrupt(client, onAllIds("BIT.NUMADD", 5), other, "BIT.NUMGET c 65536 " + LAST_ID);

    assertThat(other.read()).hasToString("[\"5\", \"5\"]");
  }

  @Test
  void aColumnsBatchOutlivesItsClient() {
    RespClient client = start();
    RespClient other = connect();
    sendAtTurn(other, "CLIENT KILL ID 1");

    client.send(onAllIds("BIT.NUMADD", 5));
    client.flush();

    assertThat(client.isClosedByServer()).isTrue();
    assertThat(other.read()).hasToString("1");
    check(other, "BIT.NUMGET c 65536 " + LAST_ID + " => [\"5\", \"5\"]");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBatchThatFailsInItsLastStepChangesNothing(boolean isInTransaction) {
    RespClient client = start();
    client.call("BIT.NUMSET", "c", LAST_ID, Long.MAX_VALUE);

    if (isInTransaction) {
      client.call("MULTI");
    }
    client.call("BIT.NUMSET", "c", 1, 9);
    Resp reply = client.call(onAllIds("BIT.NUMADD", 1));
    reply = isInTransaction ? client.call("EXEC").items().getLast() : reply;

    assertThat(reply.toString()).contains("would overflow");
    check(client, "BIT.NUMGET c 1 65536 => [\"9\", nil]");
    stop();
    check(start(), "BIT.NUMGET c 1 65536 => [\"9\", nil]");
  }

  @ParameterizedTest
  @ValueSource(ints = {12, 19, 28})
  void randomBatchesAgreeWithAMap(int idBits) {
    Random random = new Random(idBits);
    long[] known = random.longs(8000, 0, 1L << idBits).toArray();
    Map<Long, Long> model = new HashMap<>();
    RespClient client = start("memory", "16mb");
    for (String command : "NUMADD NUMSET NUMDEL NUMADD NUMADD NUMDEL NUMSET".split(" ", -1)) {
      List<Object> request = new ArrayList<>(List.of("BIT." + command, "c"));
      int before = model.size();
      for (int count = 1500 + random.nextInt(3000); count > 0; count--) {
        long id = known[random.nextInt(known.length)];
        long number = random.nextLong() >> 40;
        request.addAll(command.equals("NUMDEL") ? List.of(id) : List.of(id, number));
        switch (command) {
          case "NUMADD" -> model.merge(id, number, Long::sum);
          case "NUMSET" -> model.put(id, number);
          default -> model.remove(id);
        }
      }
      assertThat(client.call(request.toArray()).number())
          .isEqualTo(Math.abs(model.size() - before));
      if (random.nextBoolean()) {
        client.call("SAVE");
      }
    }

    List<Object> request = new ArrayList<>(List.of("BIT.NUMGET", "c"));
    List<String> expected = new ArrayList<>();
    for (long id : known) {
      request.add(id);
      expected.add(model.containsKey(id) ? "\"" + model.get(id) + "\"" : "nil");
    }
    assertThat(client.call(request.toArray())).hasToString(expected.toString());
  }

  @ParameterizedTest
  @CsvSource({"BIT.HOLDING, 1", "BIT.ERASE, 0"})
  void aSearchOfManyKeysLetsOthersInAndAnswersForItsLastMoment(String command, int bitAfterwards) {
    RespClient client = start();
    RespClient other = connect();
    client.call("SETBIT", "k1", 7, 1);
    client.call("SETBIT", "k99", 7, 1);

    Resp reply = interrupt(client, withKeys(100, command, 7), other, "SETBIT k0 7 1\r\nDEL k1");

    assertThat(reply).hasToString("[\"k0\", \"k99\"]");
    check(client, "GETBIT k0 7 => " + bitAfterwards);
  }

  @Test
  void aSearchOfManyKeysStopsAtTheTimeLimit() {
    RespClient client = start("query-time-limit", "1");
    slowdownNanos = 1_000_000_000;

    assertThat(client.call(withKeys(60_000, "BIT.HOLDING", 7)).toString())
        .contains("query-time-limit");
  }

  @Test
  void sourcesWhosePagesExceedTheBudgetAreRefused() {
    RespClient client = startWithWideKeys();
    String refusal = "-ERR the request needs \\d+ MiB of memory, and the limit is 32 MiB.*";

    assertThat(client.call(withKeys(600, "BIT.TREND", "$1..$600", 600)).toString())
        .matches(refusal);
    assertThat(client.call(withKeys(600, "BIT.QUERY", "any($1..$600)", 600)).toString())
        .matches(refusal);
    assertThat(client.call(withKeys(600, "BITOP", "OR", "result")).toString()).matches(refusal);
    assertThat(client.call(withKeys(600, "BIT.CROSS", 1, "k0", 600)).toString()).matches(refusal);
    assertThat(client.call(withKeys(600, "BIT.HOLDING", 65536)).items()).hasSize(600);
  }

  @Test
  void aRequestWaitsWhileAnotherHoldsTheBudget() {
    RespClient other = startWithWideKeys();
    String keys = " " + String.join(" ", keys(400).toList()) + "\n";
    workers.shut();

    waiting(other, "BIT.TREND $1..$400 400" + keys);
    awaitInfo(other, "background_jobs", 1);
    RespClient second = waiting(other, "BIT.QUERY $1 400" + keys);
    check(other, "GETBIT k599 65536 => 1");
    assertThat(info(other, "background_jobs")).isOne();

    check(other, "CLIENT KILL ID 2 => 1");
    workers.open();
    assertThat(second.read()).hasToString("65536");
  }

  @Test
  void aReportsLimitsHoldForAllItsSeriesTogether() {
    List<Object> funnel = new ArrayList<>(List.of(withKeys(3000, "BIT.FUNNEL", "$1..$3000", 3000)));
    Collections.nCopies(63, List.of("THEN", "$1..$3000")).forEach(funnel::addAll);

    assertThat(start().call(funnel.toArray()).toString())
        .startsWith("-ERR the report is too large");
  }

  @Test
  void aTransactionSetsAComputationOverManyKeysUpOnlyOnce() {
    RespClient client = start();
    client.call("SETBIT", "k0", 7, 1);
    AtomicInteger attempts = new AtomicInteger();
    // Only the store's own keys are intercepted, and not those that a transaction has set apart.
    intercept(
        "Database.background",
        (_, real) -> {
          attempts.incrementAndGet();
          return real.call();
        });

    client.call("MULTI");
    client.call(withKeys(3000, "BIT.QUERYSTORE", "result", "atleast(1, $1..$3000)", 3000));
    client.call("BITCOUNT", "result");

    assertThat(client.call("EXEC").items().getLast()).hasToString("1");
    assertThat(attempts).hasValue(0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aScanOfLongNamesEndsItsPageEarly(boolean areStored) {
    RespClient client = start();
    keys(60).forEach(key -> client.call("SET", key + "a".repeat(60_000), 1));
    if (areStored) {
      client.call("SAVE");
    }
    List<Integer> pageSizes = new ArrayList<>();
    String cursor = "0";
    do {
      List<Resp> page = client.call("SCAN", cursor, "COUNT", 1000).items();
      cursor = page.getFirst().text();
      pageSizes.add(page.getLast().items().size());
    } while (!cursor.equals("0"));

    assertThat(pageSizes).allMatch(size -> size < 30);
    assertThat(pageSizes.stream().mapToInt(size -> size).sum()).isEqualTo(60);
  }

  /** Returns a request's reply. Another client sends its own once a few turns have passed. */
  private Resp interrupt(RespClient client, Object[] request, RespClient other, String requests) {
    AtomicInteger clockReads = sendAtTurn(other, requests);
    Resp reply = client.call(request);
    assertThat(clockReads).as("the looks at the clock, two in each turn").hasValueGreaterThan(20);
    return reply;
  }

  /**
   * Makes each step a turn. The requests leave from the event loop itself, so they cannot be late.
   */
  private AtomicInteger sendAtTurn(RespClient other, String requests) {
    check(other, "PING => +PONG");
    AtomicInteger clockReads = new AtomicInteger();
    slowdownNanos = 1_000_000_000;
    atClock =
        () -> {
          if (clockReads.incrementAndGet() == 10) {
            other.sendRaw(requests + "\r\n");
          }
        };
    return clockReads;
  }

  /** Restarts with 600 keys of 256 pages each, which take 64 KiB of heap once they are loaded. */
  private RespClient startWithWideKeys() {
    RespClient client = start();
    client.call(
        Stream.concat(
                Stream.of("BIT.ADD", "k0"),
                IntStream.range(0, 65536).mapToObj(chunk -> (long) chunk << 16))
            .toArray());
    client.call("SAVE");
    keys(600).skip(1).forEach(key -> client.call("COPY", "k0", key));
    stop();
    return start("memory", "64mb");
  }

  /** Returns a command on one id in each of many chunks of column c, each with these words. */
  private static Object[] onAllIds(String command, Object... afterEach) {
    List<Object> request = new ArrayList<>(List.of(command, "c"));
    for (long chunk = 1; chunk <= IDS; chunk++) {
      request.add(chunk << 16);
      request.addAll(List.of(afterEach));
    }
    return request.toArray();
  }

  private static Object[] withKeys(int count, Object... before) {
    return Stream.concat(Stream.of(before), keys(count)).toArray();
  }

  private static Stream<String> keys(int count) {
    return IntStream.range(0, count).mapToObj(number -> "k" + number);
  }
}
