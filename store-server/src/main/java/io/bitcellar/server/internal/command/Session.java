package io.bitcellar.server.internal.command;

import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.server.internal.config.Configuration;
import io.bitcellar.server.internal.resp.Reply;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Supplier;

/** Where a command runs: on which server, in which database, and for whom. */
public final class Session {
  private final Node node;
  private final Client client;
  private Database database;
  private boolean atomic;

  Session(Node node, Client client) {
    this.node = node;
    this.client = client;
    this.database = node.store().database(0);
  }

  /** Returns a session for a script's calls. Its SELECT does not reach the client. */
  public Session forScript() {
    Session script = new Session(node, client);
    script.database = database;
    script.atomic = true;
    return script;
  }

  public Node node() {
    return node;
  }

  public Client client() {
    return client;
  }

  public Bitcellar store() {
    return node.store();
  }

  public Configuration configuration() {
    return node.configuration();
  }

  public Database database() {
    return database;
  }

  public void select(int index) {
    database = node.store().database(index);
  }

  /** Runs commands between which nothing else may run, so that none of them is put aside. */
  public void atomically(Runnable commands) {
    atomic = true;
    try {
      commands.run();
    } finally {
      atomic = false;
    }
  }

  /**
   * Answers with the result of heavy work: in the background while other clients carry on or, in a
   * transaction or script, at once.
   */
  public <T> void compute(
      Reply reply,
      Supplier<CompletableFuture<T>> inBackground,
      Supplier<T> atOnce,
      BiConsumer<Reply, T> answer) {
    if (atomic) {
      answer.accept(reply, atOnce.get());
      return;
    }
    CompletableFuture<T> work = inBackground.get();
    if (work.isDone()) {
      answer.accept(reply, work.join());
    } else {
      client.link().answerLater(work, (_, _, later) -> answer.accept(later, work.join()));
    }
  }
}
