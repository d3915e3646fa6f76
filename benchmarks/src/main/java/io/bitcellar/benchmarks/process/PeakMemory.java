package io.bitcellar.benchmarks.process;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicLong;

/** Samples a process's anonymous memory. The kernel's own peak would count mapped files too. */
public final class PeakMemory implements AutoCloseable {
  private static final long PERIOD_MILLIS = 20;

  private interface Gauge {
    long bytes(ProcessHandle process) throws IOException;
  }

  private final ProcessHandle process;
  private final Gauge gauge;
  private final AtomicLong peakBytes = new AtomicLong();
  private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
  private final Future<?> sampling;

  /** Starts sampling. */
  public PeakMemory(Server server) {
    this(server, Machine::anonymousBytes);
  }

  private PeakMemory(Server server, Gauge gauge) {
    this.gauge = gauge;
    process = server.process();
    sampling = timer.scheduleAtFixedRate(this::bytes, 0, PERIOD_MILLIS, MILLISECONDS);
  }

  /** Starts sampling the page tables alone. */
  public static PeakMemory ofPageTables(Server server) {
    return new PeakMemory(server, Machine::pageTableBytes);
  }

  /** Takes one more sample, and returns the largest so far. */
  public long bytes() {
    try {
      return peakBytes.accumulateAndGet(gauge.bytes(process), Math::max);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    sampling.cancel(false);
    timer.shutdown();
  }
}
