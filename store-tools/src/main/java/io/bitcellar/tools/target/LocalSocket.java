package io.bitcellar.tools.target;

import io.bitcellar.server.internal.commands.LocalClient;
import io.bitcellar.server.internal.streams.Pieces;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.nio.ByteBuffer;

/** Lets Jedis talk to a store in this process, as it would to a server. */
final class LocalSocket extends Socket {
  private final LocalClient client;

  private LocalSocket(LocalClient client) {
    this.client = client;
  }

  /** Returns a connection that takes over a client. */
  static Wire wireTo(Target target, LocalClient client) {
    LocalSocket socket = new LocalSocket(client);
    return new Wire(
        target,
        new Wire.StreamingConnection(() -> socket),
        client.database(),
        socket,
        client::stop);
  }

  @Override
  public OutputStream getOutputStream() {
    return new OutputStream() {
      @Override
      public void write(int b) throws IOException {
        write(new byte[] {(byte) b}, 0, 1);
      }

      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        client.write(ByteBuffer.wrap(bytes, offset, length));
      }
    };
  }

  @Override
  public InputStream getInputStream() {
    return new Pieces(
        Long.MAX_VALUE,
        (bytes, offset, length) -> {
          ByteBuffer target = ByteBuffer.wrap(bytes, offset, length);
          client.read(target);
          return target.position() - offset;
        });
  }

  @Override
  public int getSoTimeout() {
    return 0;
  }

  @Override
  public boolean isBound() {
    return true;
  }

  @Override
  public boolean isConnected() {
    return true;
  }

  @Override
  public void close() {
    client.close();
  }
}
