package io.bitcellar.benchmarks.rows;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Slow work that several rows draw on. It runs at most once, even if it fails. */
final class Shared<T> {
  @FunctionalInterface
  interface Work<T> {
    T run(Session session) throws IOException, InterruptedException;
  }

  private final Work<T> work;
  private @Nullable T value;
  private @Nullable Exception failure;

  Shared(Work<T> work) {
    this.work = work;
  }

  T get(Session session) throws IOException, InterruptedException {
    if (failure instanceof RuntimeException unchecked) {
      throw unchecked;
    }
    if (failure != null) {
      throw new IOException("the work shared with an earlier row failed: " + failure, failure);
    }
    if (value == null) {
      try {
        session.releasePair();
        value = work.run(session);
      } catch (IOException | InterruptedException | RuntimeException e) {
        failure = e;
        throw e;
      }
    }
    return value;
  }
}
