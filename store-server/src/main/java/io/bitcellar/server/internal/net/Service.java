package io.bitcellar.server.internal.net;

import io.bitcellar.Bitcellar;
import io.bitcellar.Options;
import io.bitcellar.server.internal.command.CommandTable;
import io.bitcellar.server.internal.command.Node;
import io.bitcellar.server.internal.config.Access;
import io.bitcellar.server.internal.config.Configuration;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.handlers.Catalog;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A server from its start to its stop. Thread-safe. */
public final class Service {
  private static final long SWEEP_MILLIS = 500;
  private static final long LOOP_STOP_SECONDS = 10;

  private final EventLoopGroup group;
  private final Reactor reactor;
  private final Listeners listeners;
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private final String kernel;

  private Service(Node node, Transport transport, EventLoopGroup group) {
    this.group = group;
    this.reactor = Reactor.create(node, group.next());
    this.listeners = new Listeners(transport, group);
    this.kernel = node.store().statistics().kernel();
  }

  /** Checks the settings, opens the store with {@code opener}, and then listens. */
  public static Service start(Configuration given, BiFunction<Path, Options, Bitcellar> opener)
      throws IOException {
    Configuration configuration = Access.withPasswordFromFile(given);
    List<Access.Address> addresses = Access.addresses(configuration);
    Access.checkProtected(configuration, addresses);
    Path folder = folder(configuration);
    Transport.tuneNetty();
    Tls tls = configuration.number(Setting.TLS_PORT) == 0 ? null : new Tls(configuration);
    if (tls == null && configuration.isSet(Setting.TLS_CERT_FILE)) {
      throw new IllegalArgumentException("tls-cert-file has no effect without tls-port");
    }

    // If two threads started SLF4J at once, it would warn of that on standard error.
    LoggerFactory.getILoggerFactory();
    // Loading Netty and opening the store each take a good part of the start, so they overlap.
    CompletableFuture<Bitcellar> opening =
        CompletableFuture.supplyAsync(
            () -> opener.apply(folder, configuration.storeOptions()),
            task -> Thread.ofPlatform().name("bitcellar-open").start(task));
    CommandTable commands = Catalog.create();
    Transport transport = new Transport();
    EventLoopGroup group = transport.newLoop();
    Service service;
    try {
      Configuration resolved = configuration.with(Setting.DIR, folder.toString());
      service =
          new Service(new Node(join(opening), commands, resolved, addresses), transport, group);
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
    var _ =
        group.scheduleWithFixedDelay(
            reactor.connections()::sweep, SWEEP_MILLIS, SWEEP_MILLIS, TimeUnit.MILLISECONDS);
    listeners.accept();
  }

  /**
   * No command starts once a stop has been asked for. The connections close last, so that a client
   * that sent SHUTDOWN can start another server on the folder as soon as it is hung up on.
   */
  private void stopWhenAsked() {
    reactor.node().awaitStopRequest();
    try {
      try {
        listeners.close();
        reactor.gate().close();
        onLoop(this::releaseStore);
        reactor.node().store().close();
      } finally {
        stopLoop(group);
      }
      stopped.complete(null);
    } catch (RuntimeException | Error failure) {
      stopped.completeExceptionally(failure);
    }
  }

  private void releaseStore() {
    reactor.batch().end();
    reactor.connections().all().forEach(Connection::retire);
  }

  private void onLoop(Runnable task) {
    join(CompletableFuture.runAsync(task, reactor.loop()));
  }

  private static void stopLoop(EventLoopGroup group) {
    group.shutdownGracefully(0, LOOP_STOP_SECONDS, TimeUnit.SECONDS).awaitUninterruptibly();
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
