package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Section.TABLE;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;

import io.bitcellar.benchmarks.client.Connection;
import io.bitcellar.benchmarks.client.Digest;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.Server;
import io.bitcellar.benchmarks.report.Heading;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;

/**
 * SETBIT's 99th percentile beside a client that keeps ORing.
 *
 * <p>A SETBIT leaves every millisecond, whether or not the earlier ones have been answered. A
 * client that waited would meet each stall once and take many fast samples between stalls, which
 * would hide them from the percentile.
 */
final class LatencyRow implements Step {
  private static final int SOURCES = 30;
  private static final long INTERVAL_NANOS = 1_000_000;

  private final int commands;
  private final BitTraffic traffic;
  private final Requests writes = new Requests();
  private final Requests union =
      Step.combineAndCount(new Requests(), "OR", Dataset.days(0, SOURCES));

  private LatencyRow(int commands, int lengthBytes) {
    this.commands = commands;
    this.traffic = new BitTraffic(true, Dataset.DAY, 1, 8L * lengthBytes);
  }

  static Row of(Settings settings) {
    int lengthBytes = settings.valueBytes(16);
    Dataset data = Dataset.dense(SOURCES, lengthBytes, Density.TENTH);
    return Row.of(
        new Heading(
            TABLE,
            "setbit-p99",
            "SETBIT's 99th percentile during ORs of thirty 16 MiB values",
            speedAtLeast(20)),
        new Duel(data, () -> new LatencyRow(settings.items(1000), lengthBytes))
            .cumulative()
            .comparing(List.of(Dataset.DAY + 0, Dataset.RESULT))
            .noting(DenseRows.LARGE_RESULT),
        "table");
  }

  @Override
  public Sample run(Server side, long number) throws IOException, InterruptedException {
    traffic.encode(writes, number, commands, 1);
    Digest digest = new Digest();
    long[] latencies = new long[commands];
    AtomicBoolean done = new AtomicBoolean();
    try (ExecutorService threads = Executors.newFixedThreadPool(2);
        Connection heavy = side.connect();
        Connection light = side.connect()) {
      light.call("PING");
      heavy.call("PING");
      Future<Long> combining = threads.submit(() -> keepCombining(heavy, done));
      Future<long[]> sending = threads.submit(() -> sendOnSchedule(light));
      for (int i = 0; i < commands; i++) {
        light.receive(digest);
        latencies[i] = System.nanoTime();
      }
      done.set(true);
      digest.accept(combining.get());
      long[] sentNanos = sending.get();
      Arrays.setAll(latencies, i -> latencies[i] - sentNanos[i]);
    } catch (ExecutionException e) {
      throw new IOException(String.valueOf(e.getCause()), e);
    }
    Arrays.sort(latencies);
    return new Sample(latencies[Math.ceilDiv(commands * 99, 100) - 1], digest.value());
  }

  /** Returns the answer of a last OR, which races with no write and so can be compared. */
  private long keepCombining(Connection heavy, AtomicBoolean done) throws IOException {
    while (!done.get()) {
      heavy.pipeline(union);
    }
    return heavy.pipeline(union);
  }

  private long[] sendOnSchedule(Connection light) throws IOException {
    long[] sentNanos = new long[commands];
    long start = System.nanoTime();
    for (int i = 0; i < commands; i++) {
      long due = start + (i + 1) * INTERVAL_NANOS;
      while (System.nanoTime() - due < 0) {
        LockSupport.parkNanos(due - System.nanoTime());
      }
      sentNanos[i] = System.nanoTime();
      light.send(writes, i, i + 1);
    }
    return sentNanos;
  }
}
