package io.bitcellar.server.internal.commands;

import io.bitcellar.server.internal.config.Primary;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * What commands may ask of a server's role. For the event loop, unless a method says otherwise.
 *
 * <p>This class answers for a store that no server holds, which has no primary and no replicas.
 */
public class Replication {
  /** For any thread. */
  public boolean isReplica() {
    return false;
  }

  /** Returns the ids of the terms in its store's history. */
  public List<String> terms() {
    return List.of();
  }

  /** Returns the error for a write, or null if writes are taken. For any thread. */
  public @Nullable String writeRefusal() {
    return null;
  }

  /** Returns how many replicas have every committed write. For any thread. */
  public int upToDateCount() {
    return 0;
  }

  /** Gives the fields of INFO's section. For any thread. */
  public void describe(BiConsumer<String, Object> field) {}

  /** Takes up changed settings. For any thread. */
  public void reconfigure() {}

  /** Hears that a client has gone. */
  public void forget(Client client) {}

  /** Answers ROLE. */
  public void role(Reply reply) {
    throw CommandException.noServer();
  }

  /** Follows another server, or none. No write may be uncommitted. */
  public void follow(@Nullable Primary primary) {
    throw CommandException.noServer();
  }

  /** Hears that a user has named the present primary again. */
  public void confirmPrimary() {}

  /** Makes a client a replica, and tells it whether it will get the log or a copy. */
  public void sync(Client client, String runId, int port, String term, long position, Reply reply) {
    throw CommandException.noServer();
  }

  /** Notes how far a replica has got, and returns the next bytes for it, or null at the end. */
  public CompletableFuture<byte @Nullable []> fetch(Client client, long appliedPosition) {
    throw CommandException.noServer();
  }

  /**
   * Returns how many replicas have the writes committed so far, once that is as many as wanted or
   * the time is up. 0 milliseconds are for ever.
   */
  public CompletableFuture<Integer> await(Client client, long wanted, long timeoutMillis) {
    throw CommandException.noServer();
  }
}
