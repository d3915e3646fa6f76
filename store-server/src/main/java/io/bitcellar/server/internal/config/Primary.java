package io.bitcellar.server.internal.config;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The server that a replica follows. */
public record Primary(String host, int port) {
  private static final Pattern WORDS = Pattern.compile("([\\w.:%-]{1,255}) +([0-9]{1,5})");

  /** Reads a value of replicaof. Throws {@link IllegalArgumentException} if it is none. */
  public static @Nullable Primary parse(String text) {
    if (text.isEmpty() || text.equalsIgnoreCase("no one")) {
      return null;
    }
    Matcher words = WORDS.matcher(text);
    int port = words.matches() ? Integer.parseInt(words.group(2)) : 0;
    if (port < 1 || port > 65_535) {
      throw new IllegalArgumentException("argument must be a host and a port, or 'no one'");
    }
    return new Primary(words.group(1), port);
  }

  /** Returns the value of replicaof that stands for a primary, or for none. */
  public static String textOf(@Nullable Primary primary) {
    return primary == null ? "" : primary.host + " " + primary.port;
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
