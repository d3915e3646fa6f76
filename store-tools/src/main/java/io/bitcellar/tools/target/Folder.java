package io.bitcellar.tools.target;

import io.bitcellar.Bitcellar;
import io.bitcellar.Options;
import io.bitcellar.server.internal.protocol.net.LocalClient;
import io.bitcellar.server.internal.streams.Pieces;
import io.bitcellar.tools.cli.CommandFailure;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/** A store that the command opens itself, with offsets of up to 63 bits. */
public final class Folder implements Target {
  private final Path path;
  private final OptionalInt namedDatabase;
  private @Nullable LocalClient reader;

  /** Names a folder, without touching it yet. */
  public Folder(Path path, OptionalInt namedDatabase) {
    this.path = path;
    this.namedDatabase = namedDatabase;
  }

  /** Returns where it is. */
  public Path path() {
    return path;
  }

  @Override
  public OptionalInt namedDatabase() {
    return namedDatabase;
  }

  /** Wires that read at the same time share one open store. The last to close frees the folder. */
  @Override
  public synchronized Wire open(Access access) {
    String[] files = path.toFile().list();
    if (access == Access.WRITE && (files == null || files.length == 0)) {
      throw new CommandFailure("there is no store in " + path);
    }
    Options options = Options.defaults().withMaxOffsetBits(Long.MAX_VALUE);
    LocalClient client;
    if (access == Access.READ) {
      client =
          Optional.ofNullable(reader)
              .flatMap(LocalClient::another)
              .orElseGet(() -> new LocalClient(Bitcellar.openToRead(path, options)));
      reader = client;
    } else {
      client = new LocalClient(Bitcellar.open(path, options));
    }
    LocalSocket socket = new LocalSocket(client);
    Wire wire = new Wire(this, new Wire.StreamingConnection(() -> socket), 0, socket, client::stop);
    wire.select(database());
    return wire;
  }

  @Override
  public String toString() {
    return path.toString();
  }

  /** Lets Jedis talk to a folder that this process holds, as it would to a server. */
  private static final class LocalSocket extends Socket {
    private final LocalClient client;

    LocalSocket(LocalClient client) {
      this.client = client;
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
}
