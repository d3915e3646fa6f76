package io.bitcellar.tools.backup;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import redis.clients.jedis.Jedis;

/** A server's backup, fetched as it is read. Closing it closes the connection. */
final class ServerBackup extends InputStream {
  private final Jedis connection;
  private ByteArrayInputStream piece = new ByteArrayInputStream(new byte[0]);
  private long fetchedBytes;
  private boolean ended;

  ServerBackup(Jedis connection) {
    this.connection = connection;
  }

  @Override
  public int read() {
    return unread().read();
  }

  @Override
  public int read(byte[] target, int offset, int length) {
    return length == 0 ? 0 : unread().read(target, offset, length);
  }

  @Override
  public void close() {
    connection.close();
  }

  private ByteArrayInputStream unread() {
    if (piece.available() == 0 && !ended) {
      Object reply =
          connection.sendCommand(
              () -> "BIT.BACKUP".getBytes(US_ASCII), Long.toString(fetchedBytes));
      if (reply instanceof byte[] bytes) {
        piece = new ByteArrayInputStream(bytes);
        fetchedBytes += bytes.length;
      } else {
        ended = true;
      }
    }
    return piece;
  }
}
