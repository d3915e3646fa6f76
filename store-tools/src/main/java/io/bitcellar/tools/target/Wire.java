package io.bitcellar.tools.target;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.keys.Glob;
import io.bitcellar.server.internal.streams.Pieces;
import io.bitcellar.tools.cli.CommandFailure;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Connection;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.JedisClientConfig;
import redis.clients.jedis.JedisSocketFactory;
import redis.clients.jedis.PushConsumerChain;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.util.RedisInputStream;

/**
 * The tools' one way to a store: a connection, with a bounded pipeline of commands whose replies
 * are still due. Behind it is a server or, for a folder, the server's commands in this process.
 *
 * <p>A command's argument is a {@link Key}, an array of bytes, a collection that stands for its
 * elements, or anything else as its text.
 */
public final class Wire implements Closeable {
  /** Reads a bulk reply to its end while it arrives. */
  @FunctionalInterface
  public interface BulkReader {
    /** Reads all of the bytes. */
    void read(long lengthBytes, InputStream bytes) throws IOException;
  }

  // So few replies always fit the sockets' buffers, so neither side can block the other.
  private static final int MAX_UNANSWERED = 256;
  private static final int SCAN_STEP_KEYS = 4096;

  private final Target target;
  private final Closeable end;
  private final Closeable interruption;
  private final StreamingConnection connection;
  private final Queue<Consumer<Object>> unanswered = new ArrayDeque<>();
  private int database;

  Wire(
      Target target,
      StreamingConnection connection,
      int database,
      Closeable end,
      Closeable interruption) {
    this.target = target;
    this.connection = connection;
    this.database = database;
    this.end = end;
    this.interruption = interruption;
  }

  /** Reads a reply to TYPE. A type that only Redis has counts as a list, which also has no bits. */
  public static Optional<Database.Type> typeOf(Object reply) {
    String name = new String((byte[]) reply, US_ASCII);
    return name.equals("none")
        ? Optional.empty()
        : Stream.of(Database.Type.values())
            .filter(type -> type.name().equalsIgnoreCase(name))
            .findAny()
            .or(() -> Optional.of(Database.Type.LIST));
  }

  /** Returns what it is connected to. */
  public Target target() {
    return target;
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
    try {
      return connection.getOne();
    } catch (JedisDataException e) {
      if (String.valueOf(e.getMessage()).startsWith("ERR unknown command")) {
        throw new CommandFailure(
            target + " is not a Bitcellar server, or an older one: it lacks " + command, e);
      }
      throw e;
    }
  }

  /** Runs one command whose reply is an array. */
  public List<?> callForList(String command, Object... arguments) {
    return (List<?>) call(command, arguments);
  }

  /** Runs one command whose reply is an array of integers. */
  public long[] callForNumbers(String command, Object... arguments) {
    return callForList(command, arguments).stream().mapToLong(Long.class::cast).toArray();
  }

  /** Returns what a key holds, or null if it is missing. */
  public Database.@Nullable Type type(Key key) {
    return typeOf(call("TYPE", key)).orElse(null);
  }

  /** Reports each key that starts with a prefix, at least once. A null type stands for all. */
  public void scan(byte[] prefix, Database.@Nullable Type type, Consumer<Key> found) {
    ByteArrayOutputStream pattern = new ByteArrayOutputStream();
    for (int i = 0; i < Math.min(prefix.length, Glob.MAX_PATTERN_BYTES / 2 - 1); i++) {
      pattern.write('\\');
      pattern.write(prefix[i]);
    }
    pattern.write('*');
    List<String> ofType =
        type == null ? List.of() : List.of("TYPE", type.name().toLowerCase(Locale.ROOT));
    String cursor = "0";
    do {
      List<?> page =
          callForList(
              "SCAN", cursor, "MATCH", pattern.toByteArray(), "COUNT", SCAN_STEP_KEYS, ofType);
      ((List<?>) page.get(1)).forEach(key -> found.accept(Key.of((byte[]) key)));
      cursor = new String((byte[]) page.get(0), US_ASCII);
    } while (!cursor.equals("0"));
  }

  /**
   * Makes this connection read from a snapshot of these keys, and of those that a drop has kept. A
   * call without keys ends the snapshot.
   */
  public void readSnapshotOf(Collection<Key> keys, Collection<Key> keptKeys) {
    call("BIT.SNAPSHOT", keys.size(), keys, keptKeys.size(), keptKeys);
  }

  /** Returns each id's name in a dictionary, or null where it has none. */
  public List<byte @Nullable []> names(Key dictionary, long[] ids) {
    List<byte @Nullable []> names = new ArrayList<>();
    for (Object name : callForList("BIT.NAMES", dictionary, LongStream.of(ids).boxed().toList())) {
      names.add((byte[]) name);
    }
    return names;
  }

  /** Queues a command whose reply the caller reads itself, after a {@link #drain}. */
  public void write(String command, Object... arguments) {
    CommandArguments words = new CommandArguments(() -> command.getBytes(US_ASCII));
    for (Object argument : arguments) {
      addWords(argument, words);
    }
    connection.sendCommand(words);
  }

  private static void addWords(Object argument, CommandArguments words) {
    switch (argument) {
      case byte[] bytes -> words.add(bytes);
      case Key key -> words.add(key.toByteArray());
      case Collection<?> elements -> elements.forEach(element -> addWords(element, words));
      default -> words.add(argument.toString().getBytes(UTF_8));
    }
  }

  /** Reads the next reply. */
  public Object read() {
    return connection.getOne();
  }

  /** Streams the next reply, which is a bulk string. A nil does not reach the reader. */
  public void readBulk(BulkReader reader) {
    connection.bulkReader = reader;
    try {
      connection.getOne();
    } finally {
      connection.bulkReader = null;
    }
  }

  /** Stops the read that is under way, and fails all later commands. For any thread. */
  public void abort() {
    Uncheck.run(interruption::close);
  }

  @Override
  public void close() {
    Uncheck.run(end::close);
  }

  @Override
  public String toString() {
    return target.toString();
  }

  /** Jedis would put a whole reply into one array, and a value can be larger than the heap. */
  static final class StreamingConnection extends Connection {
    private @Nullable BulkReader bulkReader;

    StreamingConnection(HostAndPort address, JedisClientConfig config) {
      super(address, config);
    }

    StreamingConnection(JedisSocketFactory sockets) {
      super(sockets);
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
