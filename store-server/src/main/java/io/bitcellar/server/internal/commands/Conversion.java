package io.bitcellar.server.internal.commands;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Bitcellar;
import io.bitcellar.Snapshot;
import io.bitcellar.server.internal.protocol.Reply;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.lang.ref.Cleaner;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * One value on its way into another format, as a reply. The result is a value too, so it need not
 * fit the heap.
 */
public final class Conversion {
  /** Writes a value in some format. */
  @FunctionalInterface
  public interface Format {
    /** It runs {@code checkWanted} often, which throws once the work has been stopped. */
    void write(Snapshot value, Runnable checkWanted, OutputStream out) throws IOException;
  }

  private static final int BUFFER_BYTES = 64 << 10;

  /** Closes a result whose client left before it was sent. */
  private static final Cleaner CLEANER = Cleaner.create();

  private static final ExecutorService THREADS =
      Executors.newFixedThreadPool(
          2, Thread.ofPlatform().name("bitcellar-export-", 1).daemon().factory());

  private final AtomicReference<@Nullable Snapshot> result;

  private Conversion(Snapshot converted) {
    AtomicReference<@Nullable Snapshot> untaken = new AtomicReference<>(converted);
    result = untaken;
    CLEANER.register(
        this, () -> Optional.ofNullable(untaken.getAndSet(null)).ifPresent(Snapshot::close));
  }

  /** Replies with a value in a format, and closes it. Only light work is done on the spot. */
  public static void send(
      Session session, Snapshot value, boolean isLight, Format format, Reply reply) {
    Bitcellar store = session.store();
    if (isLight || !session.mayPause()) {
      Snapshot bytes = convert(store, value, format, () -> {});
      reply.bulk(bytes, 0, bytes.lengthBytes());
      return;
    }
    session.readHeavily(
        reply,
        () -> start(store, value, format),
        (to, conversion) -> {
          Snapshot bytes = conversion.take();
          to.bulk(bytes, 0, bytes.lengthBytes());
        });
  }

  /** Completing the future stops the work. */
  private static CompletableFuture<Conversion> start(
      Bitcellar store, Snapshot value, Format format) {
    CompletableFuture<Conversion> work = new CompletableFuture<>();
    Runnable checkWanted =
        () -> {
          if (work.isDone()) {
            throw new CancellationException();
          }
        };
    THREADS.execute(
        () -> {
          try {
            Conversion conversion = new Conversion(convert(store, value, format, checkWanted));
            if (!work.complete(conversion)) {
              conversion.take().close();
            }
          } catch (RuntimeException | Error failure) {
            work.completeExceptionally(failure);
          }
        });
    return work;
  }

  /** Hands the result over, once. */
  private Snapshot take() {
    return requireNonNull(result.getAndSet(null));
  }

  private static Snapshot convert(
      Bitcellar store, Snapshot value, Format format, Runnable checkWanted) {
    try (value;
        Snapshot.Builder builder = store.newValue()) {
      OutputStream out = new BufferedOutputStream(streamInto(builder), BUFFER_BYTES);
      format.write(value, checkWanted, out);
      out.flush();
      return builder.build();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static OutputStream streamInto(Snapshot.Builder builder) {
    return new OutputStream() {
      @Override
      public void write(int b) {
        write(new byte[] {(byte) b}, 0, 1);
      }

      @Override
      public void write(byte[] bytes, int offset, int length) {
        builder.append(ByteBuffer.wrap(bytes, offset, length));
      }
    };
  }
}
