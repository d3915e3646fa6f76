package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.client.Connection.PIPELINE;

import io.bitcellar.benchmarks.client.Connection;
import io.bitcellar.benchmarks.client.Digest;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.Server;
import java.io.IOException;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.LongStream;

/**
 * One long run of work, such as pipelined writes without a pause, while another client reads a bit
 * every millisecond.
 *
 * @param answer the digest of the work's replies
 * @param longestWaitSeconds for a read, counted from when it was due
 */
record Flood(double seconds, long answer, double longestWaitSeconds, double p99WaitSeconds) {
  private static final long READ_INTERVAL_NANOS = 1_000_000;

  /** Makes the commands. */
  @FunctionalInterface
  interface Traffic {
    /** Adds the write with this number. */
    void addWrite(Requests requests, long number, SplittableRandom random);
  }

  /** Keeps a server busy, and returns the digest of its replies. */
  @FunctionalInterface
  interface Load {
    long run() throws IOException, InterruptedException;
  }

  /** The reads go to the first {@code lengthBits} of a key. */
  static Flood run(Server side, Traffic traffic, long commands, String key, long lengthBits)
      throws IOException, InterruptedException {
    return beside(
        side,
        key,
        lengthBits,
        () -> {
          SplittableRandom random = new SplittableRandom(commands);
          Requests requests = new Requests();
          Digest digest = new Digest();
          for (long number = 0; number < commands; number++) {
            traffic.addWrite(requests, number, random);
            if (requests.count() == PIPELINE || number == commands - 1) {
              side.connection().run(requests, PIPELINE, digest);
              requests.clear();
            }
          }
          return digest.value();
        });
  }

  /** Like {@link #run}, for any load. */
  static Flood beside(Server side, String key, long lengthBits, Load load)
      throws IOException, InterruptedException {
    AtomicBoolean done = new AtomicBoolean();
    try (Connection reader = side.connect()) {
      FutureTask<long[]> reading =
          new FutureTask<>(() -> keepReading(reader, key, lengthBits, done));
      Thread.ofPlatform().daemon().start(reading);
      long start = System.nanoTime();
      long answer;
      try {
        answer = load.run();
      } finally {
        done.set(true);
      }
      double seconds = (System.nanoTime() - start) / 1e9;
      long[] waits = reading.get();
      long p99 = waits[Math.ceilDiv(waits.length * 99, 100) - 1];
      return new Flood(seconds, answer, waits[waits.length - 1] / 1e9, p99 / 1e9);
    } catch (ExecutionException e) {
      throw new IOException("the reading client failed: " + e.getCause(), e);
    }
  }

  /** A stall also counts for each read that would have left during it. Returns sorted waits. */
  private static long[] keepReading(
      Connection reader, String key, long lengthBits, AtomicBoolean done) throws IOException {
    LongStream.Builder waits = LongStream.builder();
    SplittableRandom random = new SplittableRandom(1);
    do {
      Requests read = reader.scratch().begin("GETBIT", 2).text(key);
      read.number(random.nextLong(lengthBits));
      long start = System.nanoTime();
      reader.pipeline(read);
      long wait = System.nanoTime() - start;
      for (long left = wait; left > 0; left -= READ_INTERVAL_NANOS) {
        waits.add(left);
      }
      LockSupport.parkNanos(READ_INTERVAL_NANOS - wait % READ_INTERVAL_NANOS);
    } while (!done.get());
    return waits.build().sorted().toArray();
  }
}
