package io.bitcellar.spark;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import javax.net.ssl.SSLHandshakeException;
import redis.clients.jedis.ClientSetInfoConfig;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Connection;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.JedisClientConfig;
import redis.clients.jedis.SslOptions;
import redis.clients.jedis.exceptions.JedisConnectionException;
import redis.clients.jedis.exceptions.JedisException;

/**
 * A connection to one shard. A command's argument is an array of bytes, a collection that stands
 * for its elements, or anything else as its text.
 */
final class Shard implements AutoCloseable {
  /** So long a server may take to accept a connection, or to answer a PING. */
  private static final int PATIENCE_MILLIS = 20_000;

  private static final int PAUSE_MILLIS = 100;

  private final Address address;
  private final Pipeline connection;

  private final Thread watcher;
  private volatile boolean isCalling;

  Shard(Address address, int patienceMillis) {
    this.address = address;
    DefaultJedisClientConfig.Builder config =
        DefaultJedisClientConfig.builder()
            .serverDefaultProtocol()
            .clientSetInfoConfig(ClientSetInfoConfig.DISABLED)
            .timeoutMillis(patienceMillis)
            .user(address.user())
            .password(address.password())
            .database(address.database());
    if (address.hasTls()) {
      config.sslOptions(SslOptions.defaults());
    }
    Supplier<Pipeline> connect =
        () -> new Pipeline(new HostAndPort(address.host(), address.port()), config.build());
    connection = explained(connect);
    // An import takes as long as its rows do, so no timeout can tell it from a server that has
    // gone.
    connection.setSoTimeout(0);
    watcher = new Thread(() -> watch(connect, patienceMillis), "bitcellar-watcher");
    watcher.setDaemon(true);
    watcher.start();
  }

  /** Connects once. */
  static Shard connect(Address address) {
    return new Shard(address, PATIENCE_MILLIS);
  }

  /**
   * Connects, and waits for a server that is down. Spark's own retries follow each other too
   * quickly for a restart.
   */
  static Shard await(Address address) {
    return retrying(address.reconnectSeconds(), () -> connect(address));
  }

  /** Repeats some work while connections fail, for up to so long after the first did. */
  static <T> T retrying(int seconds, Supplier<T> work) {
    for (Long firstNanos = null; ; pause()) {
      try {
        return work.get();
      } catch (ShardFailure failure) {
        firstNanos = requireNonNullElse(firstNanos, System.nanoTime());
        if (!failure.isOfConnection()
            || System.nanoTime() - firstNanos >= TimeUnit.SECONDS.toNanos(seconds)) {
          throw failure;
        }
      }
    }
  }

  static void pause() {
    try {
      Thread.sleep(PAUSE_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("interrupted");
    }
  }

  /** Returns a word of a reply as text. */
  static String text(Object word) {
    return word instanceof byte[] bytes ? new String(bytes, UTF_8) : word.toString();
  }

  Address address() {
    return address;
  }

  /** Sends a command, whose reply is for {@link #read}. */
  void send(String command, Object... arguments) {
    CommandArguments words = new CommandArguments(() -> command.getBytes(UTF_8));
    add(List.of(arguments), words);
    explained(() -> connection.sendNow(words));
  }

  Object read() {
    return explained(connection::getOne);
  }

  Object call(String command, Object... arguments) {
    send(command, arguments);
    return read();
  }

  List<?> callForList(String command, Object... arguments) {
    return (List<?>) call(command, arguments);
  }

  @Override
  public void close() {
    watcher.interrupt();
    try {
      connection.close();
    } catch (JedisConnectionException alreadyBroken) {
      // The socket is closed all the same.
    }
  }

  /** Breaks the connection if, during a call, the server does not answer on a second one. */
  private void watch(Supplier<Pipeline> connect, int patienceMillis) {
    try {
      while (true) {
        Thread.sleep(patienceMillis);
        if (isCalling && !answers(connect)) {
          connection.forceDisconnect();
        }
      }
    } catch (InterruptedException | IOException closed) {
      // There is nothing left to watch.
    }
  }

  private static boolean answers(Supplier<Pipeline> connect) {
    try (Pipeline probe = connect.get()) {
      return probe.ping();
    } catch (JedisException e) {
      return !(e instanceof JedisConnectionException); // An error is an answer too.
    }
  }

  private static void add(Object argument, CommandArguments words) {
    if (argument instanceof Collection<?> elements) {
      elements.forEach(element -> add(element, words));
    } else {
      words.add(argument instanceof byte[] bytes ? bytes : argument.toString().getBytes(UTF_8));
    }
  }

  private <T> T explained(Supplier<T> call) {
    isCalling = true;
    try {
      return call.get();
    } catch (JedisException e) {
      // Jedis makes a character of each byte of an error, which is UTF-8.
      String message =
          new String(String.valueOf(e.getMessage()).getBytes(ISO_8859_1), UTF_8)
              .replaceFirst("^ERR ", "");
      throw new ShardFailure(
          address + ": " + message,
          e instanceof JedisConnectionException
              && !(e.getCause() instanceof SSLHandshakeException));
    } finally {
      isCalling = false;
    }
  }

  private static final class Pipeline extends Connection {
    Pipeline(HostAndPort address, JedisClientConfig config) {
      super(address, config);
    }

    Pipeline sendNow(CommandArguments words) {
      sendCommand(words);
      flush();
      return this;
    }
  }
}
