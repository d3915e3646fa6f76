package io.bitcellar.server.internal.commands;

import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.catalog.Catalog;
import io.bitcellar.internal.keys.MustWait;
import io.bitcellar.internal.store.DetachedKeys;
import io.bitcellar.internal.store.KeySnapshot;
import io.bitcellar.internal.store.LoopStore;
import io.bitcellar.server.internal.config.Configuration;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Where a command runs: on which server, in which database, and for whom. */
public final class Session {
  /** What becomes of work that turns out to be heavy. */
  enum HeavyWork {
    /** It goes on in the background, and the reply is left for later. */
    LATER,
    /** It is called off, and the transaction around it starts over. */
    START_OVER,
    /** It is done on the spot, while all others wait. */
    AT_ONCE
  }

  private static final Arguments NO_ARGUMENTS = new Arguments();

  private final Node node;
  private final Client client;
  private Database database;
  private HeavyWork heavyWork = HeavyWork.LATER;
  private @Nullable DetachedKeys detached;
  private @Nullable KeySnapshot snapshot;
  private @Nullable PendingReply pending;

  Session(Node node, Client client) {
    this.node = node;
    this.client = client;
    this.database = node.store().database(0);
  }

  /** Returns a session for a script's calls. Its SELECT does not reach the client. */
  public Session forScript() {
    Session script = new Session(node, client);
    script.database = database;
    script.heavyWork = HeavyWork.AT_ONCE;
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

  public LoopStore loopStore() {
    return node.loopStore();
  }

  public Configuration configuration() {
    return node.configuration();
  }

  public Database database() {
    if (detached != null) {
      return database(database.index());
    }
    return snapshot == null ? database : snapshot.database();
  }

  public Database database(int index) {
    return detached == null ? node.store().database(index) : detached.database(index);
  }

  public void select(int index) {
    database = node.store().database(index);
    setSnapshot(null);
  }

  /** Returns the catalog of the selected database. */
  public Catalog catalog() {
    return loopStore().catalogs().of(database.index());
  }

  /**
   * Makes commands read this snapshot or, given null, the store again. It closes the one before.
   */
  public void setSnapshot(@Nullable KeySnapshot next) {
    if (snapshot != null) {
      snapshot.close();
    }
    snapshot = next;
  }

  long snapshotHeapBytes() {
    return snapshot == null ? 0 : snapshot.heapBytes();
  }

  /** Returns whether the running command is part of a transaction or a script. */
  public boolean isAtomic() {
    return heavyWork != HeavyWork.LATER || detached != null;
  }

  /** Ends the running command without a reply. Once the work has ended, its result gives one. */
  public <T extends @Nullable Object> void answerLater(
      CompletableFuture<T> work, BiConsumer<Reply, T> answer) {
    pending = new PendingReply(work, (_, _, reply) -> answer.accept(reply, work.join()), null);
  }

  /** Returns and forgets what the command that has just run left for later, if anything. */
  public @Nullable PendingReply takePendingReply() {
    PendingReply taken = pending;
    pending = null;
    return taken;
  }

  /**
   * Answers with the number that a write gives, which may be heavy. {@code start} returns a future
   * that is already done if the work was light. Only a script, or a transaction that cannot run in
   * steps, waits for it.
   */
  public void writeHeavily(Reply reply, Supplier<CompletableFuture<Long>> start) {
    if (heavyWork == HeavyWork.AT_ONCE) {
      reply.integer(loopStore().runToEnd(start));
      return;
    }
    CompletableFuture<Long> work = start.get();
    answer(new PendingReply(work, (_, _, to) -> to.integer(work.join()), null), reply);
  }

  /** Like {@link #writeHeavily}, for a read, which may be stopped. */
  public <T> void readHeavily(
      Reply reply, Supplier<CompletableFuture<T>> start, BiConsumer<Reply, T> answer) {
    if (heavyWork == HeavyWork.AT_ONCE) {
      answer.accept(reply, loopStore().runToEnd(start));
      return;
    }
    CompletableFuture<T> work = start.get();
    long limitMillis = configuration().number(Setting.QUERY_TIME_LIMIT);
    if (limitMillis > 0) {
      var _ = work.orTimeout(limitMillis, TimeUnit.MILLISECONDS);
    }
    Handler rest =
        (_, _, to) -> {
          if (work.state() == Future.State.FAILED
              && work.exceptionNow() instanceof TimeoutException) {
            throw timedOut(limitMillis);
          }
          answer.accept(to, work.join());
        };
    answer(new PendingReply(work, rest, work::completeExceptionally), reply);
  }

  /** Returns whether other clients may be let in while the running command goes on. */
  public boolean mayPause() {
    return heavyWork != HeavyWork.AT_ONCE;
  }

  /**
   * Leaves the reply to some steps, which run while other clients go on. Only if it {@link
   * #mayPause}.
   *
   * @param key the only key that the steps use, which no other client then changes; or null
   */
  public void runInSteps(Steps steps, @Nullable Key key, boolean writes) {
    if (heavyWork == HeavyWork.START_OVER) {
      throw startOver();
    }
    pending = new SteppedCommand(this, detached, steps, key, writes).start();
  }

  /** Returns the wait that makes a transaction run again, in steps. */
  static MustWait startOver() {
    return new MustWait(MustWait.Reason.HEAVY_WORK, CompletableFuture.completedFuture(true));
  }

  static CommandException timedOut(long limitMillis) {
    return CommandException.of(
        "the command was stopped after " + limitMillis + " ms (query-time-limit)");
  }

  void answerLater(PendingReply rest) {
    pending = rest;
  }

  void setHeavyWork(HeavyWork handling) {
    heavyWork = handling;
  }

  /** Makes commands see only these keys or, given null, the store's again. */
  void setDetached(@Nullable DetachedKeys keys) {
    detached = keys;
  }

  private void answer(PendingReply rest, Reply reply) {
    if (rest.work().isDone()) {
      rest.rest().run(this, NO_ARGUMENTS, reply);
    } else if (heavyWork == HeavyWork.LATER) {
      pending = rest;
    } else {
      rest.stopIfRead(); // A write is called off by the rollback.
      throw startOver();
    }
  }

  /** A long command, cut into steps of a few milliseconds at most. See {@link SteppedCommand}. */
  public interface Steps {
    /**
     * Takes the next step, and returns whether it was the last, which gives the reply. A step that
     * throws {@link io.bitcellar.internal.keys.MustWait} is taken again.
     */
    boolean advance(Database database, Reply reply);

    /** Returns about how much heap the steps keep between them. */
    long heapBytes();

    /** Lets go of what the steps keep, last of all and whatever happened. */
    default void close() {}
  }
}
