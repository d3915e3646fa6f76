package io.bitcellar.spark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.Serializable;
import java.net.URLDecoder;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Where a shard is. Neither its text nor a complaint about its URL shows the password. */
record Address(
    String host,
    int port,
    int database,
    boolean hasTls,
    @Nullable String user,
    @Nullable String password,
    int reconnectSeconds)
    implements Serializable {
  private static final Pattern URL =
      Pattern.compile(
          "redis(?<tls>s)?://((?:(?<user>[^:]*):)?(?<password>.*)@)?(?:(?<name>[\\w.-]+)|\\[(?<ipv6>[\\w:.%]+)])(?::(?<port>\\d{1,5}))?(?:/(?<database>\\d{1,2})?)?");

  /** Takes the other password if the URL has none. */
  static Address parse(String url, @Nullable String otherPassword, int reconnectSeconds) {
    Matcher parts = URL.matcher(url);
    if (!parts.matches() || url.matches(".*%(?!\\p{XDigit}{2}).*@.*")) {
      throw new IllegalArgumentException(
          "the option urls must look like redis://HOST:PORT/DB,redis://HOST:PORT/DB. A percent sign in a password is %25");
    }
    String password = decode(parts.group("password"));
    return new Address(
        requireNonNullElse(parts.group("name"), parts.group("ipv6")),
        Integer.parseInt(requireNonNullElse(parts.group("port"), "6379")),
        Integer.parseInt(requireNonNullElse(parts.group("database"), "0")),
        parts.group("tls") != null,
        decode(parts.group("user")),
        password == null && !"".equals(otherPassword) ? otherPassword : password,
        reconnectSeconds);
  }

  @Override
  public String toString() {
    return (hasTls ? "rediss://" : "redis://")
        + (host.contains(":") ? "[" + host + "]" : host)
        + ":"
        + port
        + (database == 0 ? "" : "/" + database);
  }

  private static @Nullable String decode(@Nullable String text) {
    // A plus sign means a space only in a form's fields.
    return text == null || text.isEmpty()
        ? null
        : URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
  }
}
