package io.bitcellar.tools.transfer.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.tools.target.RemoteServer;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.Connection;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.JedisClientConfig;
import redis.clients.jedis.PushConsumerChain;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.util.RedisInputStream;

/** A connection to a server, with a bounded pipeline of commands whose replies are still due. */
public final class Wire implements Closeable {
  /** Reads a bulk reply to its end while it arrives. */
  @FunctionalInterface
  interface BulkReader {
    void read(long lengthBytes, InputStream bytes) throws IOException;
  }

  // So few replies always fit the sockets' buffers, so neither side can block the other.
  private static final int MAX_UNANSWERED = 256;

  private final Jedis jedis;
  private final StreamingConnection connection;
  private final Queue<Consumer<Object>> unanswered = new ArrayDeque<>();
  private int database;

  /** Connects. */
  public Wire(RemoteServer server) throws IOException {
    jedis = server.connect(StreamingConnection::new);
    connection = (StreamingConnection) jedis.getConnection();
    database = server.database();
  }

  /** Returns the arguments of a command that takes a key, and then any number of words. */
  public static Object[] keyAnd(Key key, List<?> words) {
    return Stream.concat(Stream.of(key), words.stream()).toArray();
  }

  /** Returns what each of these keys holds, leaving out the missing ones. */
  Map<DbKey, Database.Type> types(List<DbKey> keys) {
    Map<DbKey, Database.Type> types = new LinkedHashMap<>();
    for (DbKey key : keys) {
      select(key.database());
      send(reply -> typeOf(reply).ifPresent(type -> types.put(key, type)), "TYPE", key.key());
    }
    drain();
    return types;
  }

  /** Reads a reply to TYPE. A type that only Redis has counts as a list, which also has no bits. */
  static Optional<Database.Type> typeOf(Object reply) {
    String name = new String((byte[]) reply, US_ASCII);
    return name.equals("none")
        ? Optional.empty()
        : Stream.of(Database.Type.values())
            .filter(type -> type.name().equalsIgnoreCase(name))
            .findAny()
            .or(() -> Optional.of(Database.Type.LIST));
  }

  /** Makes the commands that follow work in this database. */
  public void select(int index) {
    if (index != database) {
      send("SELECT", index);
      database = index;
    }
  }

  /** Queues a command whose reply matters only if it is an error. */
  public void send(String command, Object... arguments) {
    send(_ -> {}, command, arguments);
  }

  /** Queues a command, and later hands on its reply. An error reply is thrown instead. */
  public void send(Consumer<Object> onReply, String command, Object... arguments) {
    sendTakingErrors(
        reply -> {
          if (reply instanceof JedisDataException error) {
            throw error;
          }
          onReply.accept(reply);
        },
        command,
        arguments);
  }

  /** Queues a command, and later hands on its reply, or its {@link JedisDataException}. */
  public void sendTakingErrors(Consumer<Object> onReply, String command, Object... arguments) {
    if (unanswered.size() == MAX_UNANSWERED) {
      drain();
    }
    write(command, arguments);
    unanswered.add(onReply);
  }

  /** Reads all replies that are due. */
  public void drain() {
    while (!unanswered.isEmpty()) {
      Consumer<Object> onReply = unanswered.remove();
      Object reply;
      try {
        reply = connection.getOne();
      } catch (JedisDataException error) {
        reply = error;
      }
      onReply.accept(reply);
    }
  }

  /** Runs one command, and returns its reply. */
  public Object call(String command, Object... arguments) {
    drain();
    write(command, arguments);
    return connection.getOne();
  }

  /** Queues a command whose reply the caller reads itself, after a {@link #drain}. */
  void write(String command, Object... arguments) {
    byte[][] words = new byte[arguments.length][];
    for (int i = 0; i < words.length; i++) {
      words[i] =
          switch (arguments[i]) {
            case byte[] bytes -> bytes;
            case Key key -> key.toByteArray();
            case Object other -> other.toString().getBytes(US_ASCII);
          };
    }
    connection.sendCommand(() -> command.getBytes(US_ASCII), words);
  }

  /** Reads the next reply. */
  Object read() {
    return connection.getOne();
  }

  /** Streams the next reply, which is a bulk string. A nil does not reach the reader. */
  void readBulk(BulkReader reader) {
    connection.bulkReader = reader;
    try {
      connection.getOne();
    } finally {
      connection.bulkReader = null;
    }
  }

  @Override
  public void close() {
    // A close would first flush, and so send on commands that follow a failed one.
    try {
      jedis.getConnection().forceDisconnect();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Jedis would put a whole reply into one array, and a value can be larger than the heap. */
  private static final class StreamingConnection extends Connection {
    private @Nullable BulkReader bulkReader;

    StreamingConnection(HostAndPort address, JedisClientConfig config) {
      super(address, config);
    }

    @Override
    protected Object protocolRead(RedisInputStream in, PushConsumerChain pushes) {
      if (bulkReader == null || !in.peek((byte) '$')) {
        return super.protocolRead(in, pushes);
      }
      in.readByte();
      long lengthBytes = in.readLongCrLf();
      if (lengthBytes >= 0) {
        try {
          bulkReader.read(lengthBytes, new Pieces(lengthBytes, in::read));
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
        in.readByte();
        in.readByte();
      }
      return lengthBytes;
    }
  }
}
