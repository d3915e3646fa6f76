package io.bitcellar.tools.endtoend;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.RespClient;
import io.bitcellar.testing.Servers;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongConsumer;
import redis.clients.jedis.exceptions.JedisException;

/**
 * An application that keeps setting new bits through outages, and remembers which were
 * acknowledged.
 */
final class SteadyWriter implements AutoCloseable {
  private final List<Long> acknowledged = new CopyOnWriteArrayList<>();
  private final CompletableFuture<Void> running;
  private volatile boolean isStopped;

  SteadyWriter(LongConsumer setBit) {
    running =
        CompletableFuture.runAsync(
            () -> {
              for (long offset = 0; !isStopped; offset += 997) {
                try {
                  setBit.accept(offset);
                  acknowledged.add(offset);
                } catch (JedisException outage) {
                  LockSupport.parkNanos(20_000_000);
                }
                LockSupport.parkNanos(2_000_000);
              }
            },
            task -> Thread.ofPlatform().daemon().start(task));
  }

  /** Waits until further writes have been acknowledged. */
  void awaitProgress() {
    int before = acknowledged.size();
    Servers.await("writes are acknowledged", () -> acknowledged.size() >= before + 50);
  }

  /** Returns the offsets of the writes that have been acknowledged so far. */
  List<Long> acknowledged() {
    return List.copyOf(acknowledged);
  }

  static void assertHolds(ServerProcess server, String key, List<Long> offsets) {
    try (RespClient client = server.connect()) {
      assertThat(offsets)
          .isNotEmpty()
          .filteredOn(offset -> client.call("GETBIT", key, offset).number() == 0)
          .isEmpty();
    }
  }

  @Override
  public void close() {
    isStopped = true;
    running.join();
  }
}
