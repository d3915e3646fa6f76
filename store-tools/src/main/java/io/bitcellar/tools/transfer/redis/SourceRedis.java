package io.bitcellar.tools.transfer.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.target.RemoteServer;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.Wire;
import io.bitcellar.tools.transfer.DbKey;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.exceptions.JedisConnectionException;
import redis.clients.jedis.exceptions.JedisDataException;

/** Asks the source, as an ordinary client, how far it is and what its commands do. */
final class SourceRedis implements Closeable {
  /** A command, as COMMAND INFO gives it. Its traits are its flags and its ACL categories. */
  record Description(Set<String> traits, int firstKey, int lastKey, int keyStep) {
    boolean writes() {
      return traits.contains("write");
    }

    /** Returns whether it can leave a string or a list in a key. */
    boolean makesStoredType() {
      return !Collections.disjoint(traits, STORED_TYPES);
    }
  }

  private static final Set<String> STORED_TYPES =
      Set.of("@string", "@bitmap", "@hyperloglog", "@list");
  // From this version on, the stream holds only absolute times, and scripts by their effects.
  private static final int OLDEST_VERSION = 7;

  private final RemoteServer server;
  private final Map<String, Description> descriptions = new HashMap<>();
  private @Nullable Wire wire;

  SourceRedis(RemoteServer server) {
    this.server = server;
  }

  /** Fails unless the writes of this source can be followed into that target. */
  void checkFollowable(Wire target) throws IOException {
    Object info = call("INFO");
    String version = field(info, "redis_version");
    if (version.matches("[0-" + (OLDEST_VERSION - 1) + "]\\..*")) {
      throw new CommandFailure(
          "--follow needs Redis %d or newer, and %s is %s"
              .formatted(OLDEST_VERSION, server, version));
    }
    if (!field(info, "role").equals("master")) {
      throw new CommandFailure(server + " is a replica; --follow needs its primary");
    }
    if (field(info, "run_id").equals(field(target.call("INFO", "server"), "run_id"))) {
      throw new CommandFailure("the source and the target are the same server");
    }
  }

  /** Returns the offset of the source's last write, if it answers and still has this history. */
  OptionalLong offset(String historyId) throws IOException {
    try {
      Object info = call("INFO", "replication");
      return field(info, "master_replid").equals(historyId)
          ? OptionalLong.of(Long.parseLong(field(info, "master_repl_offset")))
          : OptionalLong.empty();
    } catch (CommandFailure | JedisConnectionException | JedisDataException _) {
      // It may be busy with a script. If it is gone, the feed will say so.
      return OptionalLong.empty();
    }
  }

  /** Returns when a key expires as things are now, or a negative number. */
  long expiryMillis(DbKey key) throws IOException {
    call("SELECT", key.database());
    return (Long) call("PEXPIRETIME", key.key());
  }

  Description describe(Write write) throws IOException {
    Description known = descriptions.get(write.name());
    if (known == null) {
      Object entry = ((List<?>) call("COMMAND", "INFO", write.word(0))).getFirst();
      if (!(entry instanceof List<?> fields)) {
        throw new CommandFailure("the source ran " + write.name() + ", but does not describe it");
      }
      Set<String> traits =
          Stream.of(fields.get(2), fields.get(6))
              .flatMap(words -> ((List<?>) words).stream())
              .map(word -> new String((byte[]) word, UTF_8))
              .collect(Collectors.toSet());
      known = new Description(traits, integer(fields, 3), integer(fields, 4), integer(fields, 5));
      descriptions.put(write.name(), known);
    }
    return known;
  }

  /** Returns the keys that a write names. */
  List<byte[]> keysOf(Write write) throws IOException {
    Description command = describe(write);
    if (command.traits().contains("movablekeys")) {
      Object[] request = Stream.concat(Stream.of("GETKEYS"), write.words().stream()).toArray();
      return ((List<?>) call("COMMAND", request)).stream().map(byte[].class::cast).toList();
    }
    List<byte[]> keys = new ArrayList<>();
    int last = command.lastKey() < 0 ? write.size() + command.lastKey() : command.lastKey();
    for (int at = command.firstKey(); at > 0 && at <= last; at += command.keyStep()) {
      keys.add(write.word(at));
    }
    return keys;
  }

  @Override
  public void close() {
    if (wire != null) {
      wire.close();
      wire = null;
    }
  }

  private Object call(String command, Object... arguments) throws IOException {
    if (wire != null) {
      try {
        return wire.call(command, arguments);
      } catch (JedisConnectionException _) {
        close();
      }
    }
    wire = server.open(Target.Access.READ);
    return wire.call(command, arguments);
  }

  private static int integer(List<?> fields, int index) {
    return Math.toIntExact((Long) fields.get(index));
  }

  private static String field(Object info, String name) {
    Matcher line =
        Pattern.compile("(?m)^" + name + ":(.*)").matcher(new String((byte[]) info, UTF_8));
    return line.find() ? line.group(1) : "";
  }
}
