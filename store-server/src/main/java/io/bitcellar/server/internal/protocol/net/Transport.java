package io.bitcellar.server.internal.protocol.net;

import io.netty.channel.Channel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.IoOps;
import io.netty.channel.IoRegistration;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollIoOps;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioChannelOption;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.nio.channels.spi.SelectorProvider;
import java.util.Map;
import java.util.concurrent.ThreadFactory;
import jdk.net.ExtendedSocketOptions;

/** Netty's sockets: epoll where its library loads, NIO elsewhere. */
final class Transport {
  private static final int PROBES = 3;

  private final boolean epoll = Epoll.isAvailable();

  /** Turns off what costs time at the start or in each request. Call it before Netty loads. */
  static void tuneNetty() {
    Map.of(
            "io.netty.leakDetection.level", "disabled",
            "io.netty.jfr.enabled", "false",
            // Channel ids are never shown, so Netty need not search the machine for a unique one.
            "io.netty.machineId", "00:00:00:00:00:01",
            "io.netty.processId", "1")
        .forEach(System.getProperties()::putIfAbsent);
  }

  /**
   * Returns a group of one thread, which serves all connections. {@code atExit} runs as that ends.
   */
  EventLoopGroup newLoop(Runnable atExit) {
    ThreadFactory netty = new DefaultThreadFactory("bitcellar-loop");
    ThreadFactory threads =
        loop ->
            netty.newThread(
                () -> {
                  try {
                    loop.run();
                  } finally {
                    atExit.run();
                  }
                });
    IoHandlerFactory sockets = epoll ? SteadyEpoll.newFactory() : NioIoHandler.newFactory();
    return new MultiThreadIoEventLoopGroup(1, threads, sockets);
  }

  /** Returns a socket of the address's own family, so that 0.0.0.0 does not also open IPv6. */
  ServerChannel newListener(InetAddress address) {
    SocketProtocolFamily family =
        address instanceof Inet6Address ? SocketProtocolFamily.INET6 : SocketProtocolFamily.INET;
    return epoll
        ? new EpollServerSocketChannel(family)
        : new NioServerSocketChannel(SelectorProvider.provider(), family);
  }

  /** Has TCP notice a peer that has vanished, within twice this time. */
  void keepAlive(Channel channel, int seconds) {
    ChannelConfig config = channel.config();
    int intervalSeconds = Math.max(1, seconds / PROBES);
    config.setOption(ChannelOption.SO_KEEPALIVE, true);
    if (epoll) {
      config.setOption(EpollChannelOption.TCP_KEEPIDLE, seconds);
      config.setOption(EpollChannelOption.TCP_KEEPINTVL, intervalSeconds);
      config.setOption(EpollChannelOption.TCP_KEEPCNT, PROBES);
    } else {
      config.setOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPIDLE), seconds);
      config.setOption(
          NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPINTERVAL), intervalSeconds);
      config.setOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPCOUNT), PROBES);
    }
  }

  /**
   * Netty's epoll, but a socket stays in the epoll set until it is closed.
   *
   * <p>Netty 4.2.21 takes out a socket that waits for no event and never puts it back, so its next
   * wait fails and closes it. That befalls a client that has closed its half while it is still owed
   * replies.
   */
  private record SteadyEpoll(IoHandler epoll) implements IoHandler {
    static IoHandlerFactory newFactory() {
      IoHandlerFactory plain = EpollIoHandler.newFactory();
      return executor -> new SteadyEpoll(plain.newHandler(executor));
    }

    @Override
    public IoRegistration register(IoHandle handle) throws Exception {
      return new Registration(epoll.register(handle));
    }

    @Override
    public void initialize() {
      epoll.initialize();
    }

    @Override
    public int run(IoHandlerContext context) {
      return epoll.run(context);
    }

    @Override
    public void prepareToDestroy() {
      epoll.prepareToDestroy();
    }

    @Override
    public void destroy() {
      epoll.destroy();
    }

    @Override
    public void wakeup() {
      epoll.wakeup();
    }

    @Override
    public boolean isCompatible(Class<? extends IoHandle> type) {
      return epoll.isCompatible(type);
    }

    private record Registration(IoRegistration plain) implements IoRegistration {
      @Override
      public long submit(IoOps events) {
        // EPOLLET asks for no event either. A hang-up, which cannot be masked, wakes the loop once.
        return plain.submit(EpollIoOps.NONE.equals(events) ? EpollIoOps.EPOLLET : events);
      }

      @Override
      @SuppressWarnings("TypeParameterUnusedInFormals") // Netty's signature.
      public <T> T attachment() {
        return plain.attachment();
      }

      @Override
      public boolean isValid() {
        return plain.isValid();
      }

      @Override
      public boolean cancel() {
        return plain.cancel();
      }
    }
  }
}
