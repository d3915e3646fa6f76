package io.bitcellar.internal.engine;

import io.bitcellar.internal.commit.Job;
import java.util.concurrent.CompletableFuture;

/** The result of a call that may have gone into the background. */
sealed interface Pending<T> {
  CompletableFuture<T> future();

  T await();

  /** One that was there at once. */
  record Done<T>(T value) implements Pending<T> {
    @Override
    public T await() {
      return value;
    }

    @Override
    public CompletableFuture<T> future() {
      return CompletableFuture.completedFuture(value);
    }
  }

  /** One to come, and how a thread that has to wait for it can help. */
  record Later<T>(CompletableFuture<T> future, Runnable help) implements Pending<T> {
    @Override
    public T await() {
      help.run();
      return Job.join(future);
    }
  }
}
