package io.bitcellar.server.internal.net;

import io.bitcellar.Bitcellar;
import io.bitcellar.internal.replication.ReplicatedStore;
import io.bitcellar.server.internal.command.CommandTable;
import io.bitcellar.server.internal.command.Node;
import io.bitcellar.server.internal.config.Access;
import io.bitcellar.server.internal.config.Configuration;
import io.bitcellar.server.internal.config.RoleFile;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.handlers.Catalog;
import io.bitcellar.server.internal.replication.Role;
import io.bitcellar.server.internal.replication.Security;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A server from its start to its stop. Thread-safe. */
public final class Service {
  private static final long SWEEP_MILLIS = 500;
  private static final long LOOP_STOP_SECONDS = 10;

  private final EventLoopGroup group;
  private final Reactor reactor;
  private final Role role;
  private final Listeners listeners;
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private final String kernel;

  private Service(Node node, Transport transport, EventLoopGroup group) {
    this.group = group;
    this.reactor = Reactor.create(node, group.next());
    this.role = (Role) node.replication();
    this.listeners = new Listeners(transport, group);
    this.kernel = node.store().statistics().kernel();
  }

  /**
   * Checks the settings, opens the store, and then listens. Commands get what {@code decorate}
   * makes of the store.
   */
  public static Service start(Configuration given, UnaryOperator<Bitcellar> decorate)
      throws IOException {
    Configuration configuration = Access.withPasswordFromFile(given);
    List<Access.Address> addresses = Access.addresses(configuration);
    Access.checkProtected(configuration, addresses);
    Path folder = folder(configuration);
    Transport.tuneNetty();
    Tls tls = configuration.number(Setting.TLS_PORT) == 0 ? null : new Tls(configuration);
    Security linkTls =
        configuration.text(Setting.TLS_REPLICATION).equals("yes")
            ? Tls.forReplica(configuration)
            : null;
    if (tls == null && linkTls == null && configuration.isSet(Setting.TLS_CERT_FILE)) {
      throw new IllegalArgumentException("tls-cert-file has no effect without tls-port");
    }
    RoleFile roleFile = new RoleFile(folder, configuration);
    Configuration resolved =
        configuration
            .with(Setting.DIR, folder.toString())
            .with(Setting.REPLICAOF, roleFile.recall());

    // If two threads started SLF4J at once, it would warn of that on standard error.
    LoggerFactory.getILoggerFactory();
    // Loading Netty and opening the store each take a good part of the start, so they overlap.
    CompletableFuture<ReplicatedStore> opening =
        CompletableFuture.supplyAsync(
            () -> open(folder, resolved),
            task -> Thread.ofPlatform().name("bitcellar-open").start(task));
    CommandTable commands = Catalog.create();
    Transport transport = new Transport();
    EventLoopGroup group = transport.newLoop();
    Service service;
    try {
      ReplicatedStore store = join(opening);
      Role.Surroundings around = new Role.Surroundings(store, roleFile, linkTls, group, decorate);
      Bitcellar first = decorate.apply(store.store());
      Node node = new Node(first, commands, resolved, addresses, it -> new Role(it, around));
      service = new Service(node, transport, group);
    } catch (RuntimeException failure) {
      stopLoop(group);
      throw failure;
    }
    Thread.ofPlatform().name("bitcellar-stop").start(service::stopWhenAsked);
    try {
      service.listen(addresses, tls);
    } catch (IOException | RuntimeException failure) {
      service.requestStop();
      service.await();
      throw failure;
    }
    return service;
  }

  public int port() {
    return reactor.node().port();
  }

  public List<String> addresses() {
    return listeners.descriptions();
  }

  public String kernel() {
    return kernel;
  }

  public void requestStop() {
    reactor.node().requestStop();
  }

  /** Waits until the store is closed, and throws what closing it threw. */
  public void await() {
    join(stopped);
  }

  private void listen(List<Access.Address> addresses, @Nullable Tls tls) throws IOException {
    Node node = reactor.node();
    int wantedPort = (int) node.configuration().number(Setting.PORT);
    // Redis's users write "port 0" to serve TLS alone, and must not get an open port instead.
    if (tls == null || wantedPort != 0) {
      int port = listeners.listen(reactor, addresses, wantedPort, null);
      node.reconfigure(node.configuration().with(Setting.PORT, Integer.toString(port)));
    }
    if (tls != null) {
      listeners.listen(
          reactor, addresses, (int) node.configuration().number(Setting.TLS_PORT), tls);
    }
    onLoop(() -> role.start(this::betweenCommands));
    var _ =
        group.scheduleWithFixedDelay(
            this::sweep, SWEEP_MILLIS, SWEEP_MILLIS, TimeUnit.MILLISECONDS);
    listeners.accept();
  }

  private void sweep() {
    try {
      reactor.connections().sweep();
      role.sweep();
    } catch (RuntimeException | OutOfMemoryError failure) {
      // Netty never repeats a task that has thrown, and tells only the task's future.
      LoggerFactory.getLogger(Service.class).error("The check of timeouts failed", failure);
    }
  }

  /** Runs a task on the loop once no script is running and no transaction is open. */
  private void betweenCommands(Runnable task) {
    Runnable afterBatch =
        () -> {
          reactor.batch().end();
          task.run();
        };
    reactor.loop().execute(() -> reactor.gate().whenOpen(afterBatch));
  }

  /**
   * No command starts once a stop has been asked for. The connections close last, so that a client
   * that sent SHUTDOWN can start another server on the folder as soon as it is hung up on.
   */
  private void stopWhenAsked() {
    reactor.node().awaitStopRequest();
    List<Connection> retired = new ArrayList<>();
    try {
      try {
        listeners.close();
        reactor.gate().close();
        onLoop(() -> releaseStore(retired));
        role.stop();
        reactor.node().store().close();
      } finally {
        // Netty leaves its sockets open if it is told to stop while it runs tasks.
        retired.forEach(Connection::closeSocket);
        stopLoop(group);
      }
      stopped.complete(null);
    } catch (RuntimeException | Error failure) {
      stopped.completeExceptionally(failure);
    }
  }

  private void releaseStore(List<Connection> retired) {
    reactor.batch().end();
    retired.addAll(reactor.connections().all());
    retired.forEach(Connection::retire);
  }

  private void onLoop(Runnable task) {
    join(CompletableFuture.runAsync(task, reactor.loop()));
  }

  private static void stopLoop(EventLoopGroup group) {
    group.shutdownGracefully(0, LOOP_STOP_SECONDS, TimeUnit.SECONDS).awaitUninterruptibly();
  }

  private static ReplicatedStore open(Path folder, Configuration configuration) {
    return ReplicatedStore.open(
        folder,
        configuration.storeOptions(),
        configuration.isSet(Setting.REPLICAOF),
        configuration.number(Setting.REPL_BACKLOG_SIZE));
  }

  private static Path folder(Configuration configuration) {
    if (!configuration.isSet(Setting.DIR)) {
      throw new IllegalArgumentException("dir must name a folder");
    }
    return Path.of(configuration.text(Setting.DIR)).toAbsolutePath();
  }

  private static <T extends @Nullable Object> T join(CompletableFuture<T> future) {
    try {
      return future.join();
    } catch (CompletionException wrapped) {
      throw wrapped.getCause() instanceof RuntimeException cause ? cause : wrapped;
    }
  }
}
