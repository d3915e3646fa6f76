package io.bitcellar.tools.target;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.FailureText;
import java.io.IOException;
import java.net.URLDecoder;
import java.util.OptionalInt;
import java.util.function.BiFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.ClientSetInfoConfig;
import redis.clients.jedis.Connection;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.JedisClientConfig;
import redis.clients.jedis.exceptions.JedisAccessControlException;
import redis.clients.jedis.exceptions.JedisException;

/**
 * A running server.
 *
 * @param tls null for a connection without TLS
 */
public record RemoteServer(
    String host,
    int port,
    @Nullable ClientTls tls,
    @Nullable String user,
    @Nullable String password,
    OptionalInt namedDatabase)
    implements Target {

  /** The variable of the environment that holds the password, where the URL does not. */
  public static final String PASSWORD_VARIABLE = "BITCELLAR_PASSWORD";

  private static final int CONNECT_TIMEOUT_MILLIS = 20_000;

  // One command may have to read gigabytes from a cold disk.
  private static final int REPLY_TIMEOUT_MILLIS = 600_000;

  private static final int DEFAULT_PORT = 6379;
  private static final int MAX_PORT = 65_535;

  // Not java.net.URI: that finds no host in "my_redis", which is a common name for a container.
  private static final Pattern URL =
      Pattern.compile(
          "(?i)redis(?<tls>s)?://((?:(?<user>[^:]*):)?(?<password>.*)@)?"
              + "(?:(?<name>[\\w.-]+)|\\[(?<ipv6>[\\w:.%]+)])"
              + "(?::(?<port>\\d{1,5}))?(?:/(?<database>\\d{1,9})?)?");

  /**
   * Returns the server at a URL. The other arguments fill in what the URL leaves out. No complaint
   * quotes the URL, because it may hold a password.
   */
  static RemoteServer parse(
      String url, OptionalInt database, ClientTls files, @Nullable String password) {
    Matcher parts = URL.matcher(url);
    if (!parts.matches()) {
      throw new WrongUsage(
          "--url must look like redis://HOST:PORT or rediss://HOST:PORT, with an optional /DB");
    }
    int port = parts.group("port") == null ? DEFAULT_PORT : Integer.parseInt(parts.group("port"));
    if (port < 1 || port > MAX_PORT) {
      throw new WrongUsage("the port in --url must be from 1 to " + MAX_PORT);
    }
    boolean tls = parts.group("tls") != null;
    if (!tls && !files.equals(ClientTls.NO_FILES)) {
      throw new WrongUsage("the options for TLS need a URL that starts with rediss://");
    }
    String ownPassword = decode(parts.group("password"));
    return new RemoteServer(
        parts.group("name") == null ? parts.group("ipv6") : parts.group("name"),
        port,
        tls ? files : null,
        decode(parts.group("user")),
        ownPassword == null && !"".equals(password) ? password : ownPassword,
        chooseDatabase(parts.group("database"), database));
  }

  private static OptionalInt chooseDatabase(@Nullable String inUrl, OptionalInt option) {
    if (inUrl == null) {
      return option;
    }
    int database = Integer.parseInt(inUrl);
    if (option.orElse(database) != database) {
      throw new WrongUsage("--url names database " + database + ", but --db names another");
    }
    return OptionalInt.of(database);
  }

  private static @Nullable String decode(@Nullable String text) {
    if (text == null || text.isEmpty()) {
      return null;
    }
    try {
      // A plus sign means a space only in a form's fields.
      return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException _) {
      throw new WrongUsage("a percent sign in the password of --url must be written as %25");
    }
  }

  @Override
  public Wire open(Access access) throws IOException {
    Wire.StreamingConnection connection = connect(Wire.StreamingConnection::new);
    // A close would first flush, and so send on commands that follow a failed one.
    return new Wire(
        this, connection, database(), connection::forceDisconnect, connection::forceDisconnect);
  }

  /** Returns a RESP2 connection that is authenticated, has its database selected, and answers. */
  public <C extends Connection> C connect(BiFunction<HostAndPort, JedisClientConfig, C> opener)
      throws IOException {
    DefaultJedisClientConfig.Builder config =
        DefaultJedisClientConfig.builder()
            .serverDefaultProtocol()
            .clientSetInfoConfig(ClientSetInfoConfig.DISABLED)
            .timeoutMillis(CONNECT_TIMEOUT_MILLIS)
            .user(user)
            .password(password)
            .database(database());
    if (tls != null) {
      config.sslOptions(tls.options());
    }
    C connection = null;
    try {
      connection = opener.apply(new HostAndPort(host, port), config.build());
      ping(connection);
      connection.setSoTimeout(REPLY_TIMEOUT_MILLIS);
      return connection;
    } catch (JedisException e) {
      // Closing a broken connection can fail too, and must not hide the cause.
      try (Connection _ = connection) {
        throw new CommandFailure("cannot connect to " + this + ": " + explain(e), e);
      }
    }
  }

  /** A user may lack the right to PING, and the refusal then shows that the server answers. */
  private static void ping(Connection connection) {
    try {
      connection.ping();
    } catch (JedisAccessControlException e) {
      if (!String.valueOf(e.getMessage()).startsWith("NOPERM")) {
        throw e;
      }
    }
  }

  private String explain(JedisException failure) {
    String message = FailureText.rootMessage(failure);
    if (message.startsWith("NOAUTH")) {
      return "it needs a password. Set " + PASSWORD_VARIABLE + ", or put the password in the URL";
    }
    if (message.startsWith("WRONGPASS")) {
      return user == null ? "wrong password" : "wrong user name or password";
    }
    if (message.contains("certification path")) {
      return "its certificate is not trusted. Name the authority that signed it with --cacert";
    }
    // A server that misses a client's certificate may hang up before it has said so.
    boolean hungUp = message.matches(".*(alert|reset|[Bb]roken pipe|end of stream|closed).*");
    return tls != null && tls.certificateFile() == null && hungUp
        ? message + ". If it wants a client's certificate, see --tls-cert-file"
        : message;
  }

  /** Returns the URL without its password. */
  @Override
  public String toString() {
    String address = (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    return (tls == null ? "redis://" : "rediss://")
        + address
        + (database() == 0 ? "" : "/" + database());
  }
}
