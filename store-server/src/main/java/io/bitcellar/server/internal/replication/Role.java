package io.bitcellar.server.internal.replication;

import io.bitcellar.Bitcellar;
import io.bitcellar.internal.store.LoopStore;
import io.bitcellar.internal.store.Place;
import io.bitcellar.internal.store.ReplicatedStore;
import io.bitcellar.server.internal.commands.Client;
import io.bitcellar.server.internal.commands.Node;
import io.bitcellar.server.internal.commands.Replication;
import io.bitcellar.server.internal.config.Configuration;
import io.bitcellar.server.internal.config.Primary;
import io.bitcellar.server.internal.config.RoleFile;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import io.bitcellar.server.internal.protocol.WireText;
import java.io.IOException;
import java.net.Socket;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Whether a server is a primary or a replica, and all that follows from that. */
public final class Role extends Replication {
  private static final Logger LOG = LoggerFactory.getLogger(Role.class);

  /**
   * What the role needs from the rest of the server.
   *
   * @param tls for the link to a primary, or null for none
   * @param decorate what a newly opened store goes through before commands use it
   */
  public record Surroundings(
      ReplicatedStore store,
      RoleFile file,
      @Nullable Security tls,
      ScheduledExecutorService loop,
      UnaryOperator<Bitcellar> decorate) {}

  /** Puts TLS on a replica's connected socket. */
  public interface Security {
    Socket secure(Socket plain, Primary primary) throws IOException;
  }

  private final Node node;
  private final Surroundings surroundings;
  private final ReplicatedStore store;
  private final Replicas replicas;

  /** One thread, so that a link has let go of the store before the next one starts. */
  private final ExecutorService linkThread =
      Executors.newSingleThreadExecutor(
          Thread.ofPlatform()
              .name("bitcellar-replica")
              .daemon()
              .uncaughtExceptionHandler((_, cause) -> linkDied(cause))
              .factory());

  private volatile Executor betweenCommands = Runnable::run;
  private volatile @Nullable PrimaryLink link;
  private volatile @Nullable String writeRefusal;
  private volatile @Nullable RuntimeException fatalFailure;

  public Role(Node node, Surroundings surroundings) {
    this.node = node;
    this.surroundings = surroundings;
    this.store = surroundings.store;
    this.replicas = new Replicas(node, store, surroundings.loop);
  }

  /**
   * Takes up the configured role. Call it on the event loop, once the server has its port.
   *
   * @param idle runs a task on the event loop while no command or transaction is under way
   */
  public void start(Executor idle) {
    betweenCommands = idle;
    remember(node.configuration().text(Setting.REPLICAOF));
    connect(Primary.parse(node.configuration().text(Setting.REPLICAOF)));
  }

  /** Does what is due by the clock. Call it on the event loop, about twice a second. */
  public void sweep() {
    replicas.sweep();
    updateWriteRefusal();
  }

  /**
   * Waits until nothing here uses the store any more. Call it off the event loop, once the
   * connections are retired. Throws if the server had to stop for want of a store.
   */
  public void stop() {
    closeLink();
    linkThread.close();
    replicas.awaitClosed();
    if (fatalFailure != null) {
      throw fatalFailure;
    }
  }

  @Override
  public boolean isReplica() {
    return link != null;
  }

  @Override
  public @Nullable String writeRefusal() {
    return writeRefusal;
  }

  /** Uses Redis's words, which Sentinel reads. Offsets are log positions. */
  @Override
  public void describe(BiConsumer<String, Object> field) {
    Configuration configuration = node.configuration();
    PrimaryLink own = link;
    field.accept("role", own == null ? "master" : "slave");
    if (own != null) {
      describeLink(own, field);
    }
    List<Replica> all = replicas.all();
    field.accept("connected_slaves", all.size());
    if (configuration.number(Setting.MIN_REPLICAS_TO_WRITE) > 0) {
      field.accept("min_slaves_good_slaves", replicas.countGood());
    }
    for (int index = 0; index < all.size(); index++) {
      field.accept("slave" + index, all.get(index).describe());
    }
    String term = store.term();
    long first = store.firstKeptPosition();
    field.accept("master_replid", term == null ? "0".repeat(40) : term);
    field.accept("master_repl_offset", own == null ? store.position() : own.position());
    field.accept("repl_backlog_active", term == null ? 0 : 1);
    field.accept("repl_backlog_size", configuration.number(Setting.REPL_BACKLOG_SIZE));
    field.accept("repl_backlog_first_byte_offset", term == null ? 0 : first);
    field.accept("repl_backlog_histlen", term == null ? 0 : store.position() - first);
  }

  @Override
  public List<String> terms() {
    return store.terms();
  }

  @Override
  public void confirmPrimary() {
    PrimaryLink own = link;
    if (own != null && own.state() != PrimaryLink.State.CONNECTED) {
      own.confirm();
    }
  }

  @Override
  public void role(Reply reply) {
    PrimaryLink own = link;
    if (own != null) {
      PrimaryLink.State state = own.state();
      reply.array(5);
      reply.bulk("slave");
      reply.bulk(own.primary().host());
      reply.integer(own.primary().port());
      reply.bulk(state.name().toLowerCase(Locale.ROOT));
      reply.integer(state == PrimaryLink.State.CONNECTED ? own.position() : -1);
      return;
    }
    List<Replica> online = replicas.all().stream().filter(Replica::isOnline).toList();
    reply.array(3);
    reply.bulk("master");
    reply.integer(store.position());
    reply.array(online.size());
    for (Replica replica : online) {
      reply.array(3);
      reply.bulk(replica.host());
      reply.bulk(Integer.toString(replica.port));
      reply.bulk(Long.toString(replica.appliedPosition()));
    }
  }

  @Override
  public void reconfigure() {
    store.setBacklogBytes(node.configuration().number(Setting.REPL_BACKLOG_SIZE));
    updateWriteRefusal();
  }

  @Override
  public void follow(@Nullable Primary primary) {
    if (primary == null && link == null) {
      return;
    }
    store.setFollowing(primary != null);
    remember(Primary.textOf(primary));
    node.reconfigure(node.configuration().with(Setting.REPLICAOF, Primary.textOf(primary)));
    closeLink();
    replicas.dropAll();
    connect(primary);
    confirmPrimary();
    LOG.info("This server is now {}", primary == null ? "a primary" : "a replica of " + primary);
  }

  @Override
  public void sync(Client client, String runId, int port, String term, long position, Reply reply) {
    PrimaryLink own = link;
    // Which also keeps servers that follow each other in a ring from replacing each other's data.
    if (own != null && own.state() != PrimaryLink.State.CONNECTED) {
      throw new CommandException("NOMASTERLINK Can't SYNC while not connected with my master");
    }
    reply.bulk(replicas.add(client, runId, port, new Place(term, position)));
    updateWriteRefusal();
  }

  @Override
  public CompletableFuture<byte @Nullable []> fetch(Client client, long appliedPosition) {
    CompletableFuture<byte @Nullable []> bytes = replicas.fetch(client, appliedPosition);
    updateWriteRefusal();
    return bytes;
  }

  @Override
  public int upToDateCount() {
    return replicas.countHaving(store.position());
  }

  @Override
  public CompletableFuture<Integer> await(Client client, long wanted, long timeoutMillis) {
    return replicas.await(client, wanted, timeoutMillis);
  }

  @Override
  public void forget(Client client) {
    replicas.forget(client);
    updateWriteRefusal();
  }

  private void describeLink(PrimaryLink up, BiConsumer<String, Object> field) {
    Configuration configuration = node.configuration();
    PrimaryLink.State state = up.state();
    field.accept("master_host", up.primary().host());
    field.accept("master_port", up.primary().port());
    field.accept("master_link_status", state == PrimaryLink.State.CONNECTED ? "up" : "down");
    field.accept("master_last_io_seconds_ago", up.silentSeconds());
    field.accept("master_sync_in_progress", state == PrimaryLink.State.SYNC ? 1 : 0);
    field.accept("slave_repl_offset", up.position());
    if (state != PrimaryLink.State.CONNECTED) {
      field.accept("master_link_down_since_seconds", up.downSeconds());
    }
    field.accept("master_link_failure", Objects.toString(up.failure(), "none"));
    field.accept("slave_priority", configuration.number(Setting.REPLICA_PRIORITY));
    field.accept(
        "slave_read_only", configuration.text(Setting.REPLICA_READ_ONLY).equals("yes") ? 1 : 0);
  }

  private void connect(@Nullable Primary primary) {
    PrimaryLink next =
        primary == null
            ? null
            : new PrimaryLink(node, store, primary, surroundings.tls, this::installCopy);
    link = next;
    updateWriteRefusal();
    if (next != null) {
      linkThread.execute(next);
    }
  }

  private void linkDied(Throwable cause) {
    try {
      LOG.error("The link to the primary died", cause);
    } finally {
      node.fail("the server has stopped, because its link to the primary died of " + cause);
    }
  }

  private void closeLink() {
    PrimaryLink old = link;
    if (old != null) {
      old.close();
    }
  }

  private void installCopy(PrimaryLink from) {
    CompletableFuture.runAsync(() -> replaceStore(from), betweenCommands).join();
  }

  private void replaceStore(PrimaryLink from) {
    if (from.isClosed() || node.isStopping()) {
      from.close();
      return;
    }
    replicas.dropAll();
    try {
      node.loopStore().cancelHeavyWork();
      store.installCopy();
      node.replaceStore(surroundings.decorate.apply(store.store()), new LoopStore(store.store()));
    } catch (RuntimeException failure) {
      fatalFailure = failure;
      from.close();
      node.requestStop();
    }
  }

  private void remember(String role) {
    try {
      surroundings.file.remember(role);
    } catch (IOException failure) {
      // A failover must go ahead on a full disk, too.
      LOG.warn("The role may not survive a restart: {}", WireText.printable(failure.toString()));
    }
  }

  private void updateWriteRefusal() {
    Configuration configuration = node.configuration();
    long needed = configuration.number(Setting.MIN_REPLICAS_TO_WRITE);
    if (link != null) {
      writeRefusal =
          configuration.text(Setting.REPLICA_READ_ONLY).equals("yes")
              ? "READONLY You can't write against a read only replica."
              : null;
    } else {
      boolean isChecked = needed > 0 && configuration.number(Setting.MIN_REPLICAS_MAX_LAG) > 0;
      writeRefusal =
          isChecked && replicas.countGood() < needed
              ? "NOREPLICAS Not enough good replicas to write."
              : null;
    }
  }
}
