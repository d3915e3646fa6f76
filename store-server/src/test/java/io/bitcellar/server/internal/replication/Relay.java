package io.bitcellar.server.internal.replication;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongSupplier;

/**
 * Stands between a replica and its primary, and cuts each connection after a set number of bytes.
 */
final class Relay implements AutoCloseable {
  private final ServerSocket listener;
  private final AtomicInteger cuts = new AtomicInteger();
  private volatile int targetPort;
  private volatile LongSupplier allowedBytes = () -> Long.MAX_VALUE;

  Relay(int targetPort) throws IOException {
    this.targetPort = targetPort;
    this.listener = new ServerSocket(0, 0, InetAddress.getLoopbackAddress());
    Thread.ofPlatform().daemon().start(this::acceptAll);
  }

  /** Returns the value of replicaof that names it. */
  String address() {
    return "127.0.0.1 " + listener.getLocalPort();
  }

  /** Sends later connections to a port or, given 0, hangs up on them. */
  void leadTo(int port) {
    targetPort = port;
  }

  /** Each later connection gets so many of the primary's bytes. */
  void cutAfter(LongSupplier bytes) {
    allowedBytes = bytes;
  }

  int cuts() {
    return cuts.get();
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }

  private void acceptAll() {
    while (!listener.isClosed()) {
      try {
        Socket replica = listener.accept();
        long limit = allowedBytes.getAsLong();
        Thread.ofPlatform().daemon().start(() -> connect(replica, limit));
      } catch (IOException closed) {
        return;
      }
    }
  }

  private void connect(Socket replica, long limitBytes) {
    int port = targetPort;
    try (replica;
        Socket primary = port == 0 ? null : new Socket(InetAddress.getLoopbackAddress(), port)) {
      if (primary != null) {
        Thread.ofPlatform().daemon().start(() -> pass(replica, primary, Long.MAX_VALUE));
        pass(primary, replica, limitBytes);
      }
    } catch (IOException refused) {
      // The replica sees its connection close, and tries again.
    }
  }

  private void pass(Socket from, Socket to, long limitBytes) {
    byte[] buffer = new byte[1 << 16];
    try (from;
        to) {
      to.setTcpNoDelay(true);
      for (long left = limitBytes; left > 0; ) {
        int count = from.getInputStream().read(buffer, 0, (int) Math.min(buffer.length, left));
        if (count < 0) {
          return;
        }
        to.getOutputStream().write(buffer, 0, count);
        left -= count;
      }
      cuts.incrementAndGet();
    } catch (IOException closed) {
      // The other direction has ended the connection.
    }
  }
}
