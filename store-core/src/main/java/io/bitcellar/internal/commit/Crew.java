package io.bitcellar.internal.commit;

import io.bitcellar.internal.value.Storage;
import java.util.concurrent.Executor;

/** The worker threads, and the sizes of work at which it pays to call on them. */
record Crew(Storage storage, Executor workers, int workerCount, long heavyWorkBytes) {
  /** Whether work should go on in the background, at the price of two hand-offs. */
  boolean isHeavy(long workBytes) {
    return workBytes > heavyWorkBytes;
  }

  /** Whether work lasts well beyond the time that a worker takes to wake and join in. */
  boolean isWorthSharing(long workBytes) {
    return workBytes > heavyWorkBytes / 4;
  }
}
