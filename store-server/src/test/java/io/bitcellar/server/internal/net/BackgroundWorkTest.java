package io.bitcellar.server.internal.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.BitcellarException;
import io.bitcellar.Key;
import io.bitcellar.testing.RespClient;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.Test;

final class BackgroundWorkTest extends ServerFixture {
  private final Map<Key, CompletableFuture<Long>> running = new ConcurrentHashMap<>();

  /** Has every BITOP run until the test ends it. */
  private void holdBitops() {
    intercept(
        "Background.combine",
        (arguments, _) ->
            running.computeIfAbsent((Key) arguments[1], _ -> new CompletableFuture<>()));
    intercept("Background.writeInto", (arguments, _) -> running.get((Key) arguments[0]));
    intercept(
        "Bitcellar.backgroundWrites", (_, _) -> running.values().stream().findAny().orElse(null));
  }

  private void finish(String key) {
    await(() -> running.containsKey(Key.of(key)));
    running.remove(Key.of(key)).complete(42L);
  }

  private RespClient waiting(RespClient observer, String requests) {
    long before = info(observer, "blocked_clients");
    RespClient client = connect();
    client.sendRaw(requests);
    awaitInfo(observer, "blocked_clients", before + 1);
    return client;
  }

  @Test
  void onlyCommandsOnTheDestinationWaitAndTheyGoBeforeItsOwner() {
    RespClient other = start();
    holdBitops();
    RespClient owner = waiting(other, "BITOP OR d a b\r\nINCR d\r\n");
    RespClient single = waiting(other, "INCR d\r\n");
    RespClient transaction = waiting(other, "MULTI\r\nINCR d\r\nEXEC\r\n");
    RespClient whole = waiting(other, "DBSIZE\r\n");
    check(
        other,
        """
        SETBIT a 1 1 => 0
        SELECT 1 => +OK
        BITCOUNT b => 0
        """);
    finish("d");
    assertThat(read(single, 1)).containsExactly("1");
    assertThat(read(transaction, 3)).endsWith("[2]");
    assertThat(read(whole, 1)).containsExactly("2");
    assertThat(read(owner, 2)).containsExactly("42", "3");
  }

  @Test
  void alternatingWritersDoNotStarveACommandOnTheWholeStore() {
    RespClient observer = start();
    holdBitops();
    waiting(observer, "BITOP NOT x a\r\n".repeat(2));
    waiting(observer, "BITOP NOT y a\r\n".repeat(2));
    RespClient whole = waiting(observer, "DBSIZE\r\n");
    finish("x");
    await(() -> observer.call("INFO", "commandstats").text().contains("cmdstat_bitop:calls=1"));
    finish("y");
    assertThat(whole.read()).hasToString("0");
  }

  @Test
  void aFailureReachesTheOwnerAndFreesTheWaiters() {
    RespClient observer = start();
    holdBitops();
    RespClient owner = waiting(observer, "BITOP NOT d a\r\nPING\r\n");
    RespClient waiter = waiting(observer, "EXISTS d\r\n");
    running
        .remove(Key.of("d"))
        .completeExceptionally(new BitcellarException(BitcellarException.Kind.DAMAGED, "a"));
    assertThat(read(owner, 2)).containsExactly("-DAMAGED a", "+PONG");
    assertThat(waiter.read()).hasToString("0");
  }

  @Test
  void waitersAreFreedEvenIfTheOwnerHasGone() {
    RespClient observer = start();
    holdBitops();
    waiting(observer, "BITOP NOT d a\r\n");
    RespClient waiter = waiting(observer, "EXISTS d\r\n");
    check(observer, "CLIENT KILL ID 2 => 1");
    finish("d");
    assertThat(waiter.read()).hasToString("0");
  }

  @Test
  void heavyCommandsOfManyClientsKeepTheirOrder() {
    RespClient first = start();
    byte[] value = randomBytes(8 << 20);
    long ones = BitSet.valueOf(value).cardinality();
    first.call("SET", "a", value);
    first.call("SET", "d", value);
    List<RespClient> clients = List.of(first, connect(), connect());
    String pair =
        "BITOP NOT d d\r\nBIT.QUERY $1^$2 2 a d\r\nMULTI\r\nBITOP XOR t a d\r\nBITCOUNT t\r\nEXEC\r\n";
    clients.forEach(client -> client.sendRaw(pair.repeat(4)));
    for (RespClient client : clients) {
      assertThat(read(client, 24))
          .isSubsetOf(
              "8388608", "0", "67108864", "+OK", "+QUEUED", "[8388608, 0]", "[8388608, 67108864]");
    }
    assertThat(first.call("BITCOUNT", "d").number()).isEqualTo(ones);
  }
}
