package io.bitcellar.server.internal.commands;

import io.bitcellar.server.internal.protocol.CommandException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A reply that is left for later. The client's next commands wait until it has been given.
 *
 * @param rest gives the reply, once the work has ended
 * @param stop makes the work end soon, with this error; null unless the work is only a read
 */
public record PendingReply(
    CompletableFuture<?> work, Handler rest, @Nullable Consumer<CommandException> stop) {
  static final String STOPPED = "the command was stopped";

  /** Ends the work soon, if it is a read. */
  public void stopIfRead() {
    stopIfRead(CommandException.of(STOPPED));
  }

  /** The same, with an error that says why. */
  public void stopIfRead(CommandException error) {
    if (stop != null) {
      stop.accept(error);
    }
  }
}
