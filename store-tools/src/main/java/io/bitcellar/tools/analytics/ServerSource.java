package io.bitcellar.tools.analytics;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.Report;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.target.RemoteServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.BuilderFactory;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.exceptions.JedisAccessControlException;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.params.ScanParams;
import redis.clients.jedis.resps.ScanResult;

/** Answers from a running server. Only {@link #erase} writes. */
final class ServerSource implements Source {

  private final RemoteServer server;
  private final Jedis jedis;

  ServerSource(RemoteServer server) throws IOException {
    this.server = server;
    jedis = server.connect();
  }

  /** Returns what tells this database from any other, by whatever address it was reached. */
  String identity() {
    try {
      return jedis
              .info("server")
              .lines()
              .filter(line -> line.startsWith("run_id:"))
              .findAny()
              .orElseGet(server::toString)
          + "/"
          + server.database();
    } catch (JedisAccessControlException _) {
      return server.toString(); // A user who may only read has no INFO.
    }
  }

  @Override
  public String toString() {
    return server.toString();
  }

  @Override
  public Database.@Nullable Type type(Key key) {
    String name = jedis.type(key.toByteArray());
    return Stream.of(Database.Type.values())
        .filter(type -> type.name().equalsIgnoreCase(name))
        .findAny()
        .orElse(null);
  }

  @Override
  public List<byte @Nullable []> names(Key dictionary, long[] ids) {
    CommandArguments command = command("BIT.NAMES").add(dictionary.toByteArray());
    LongStream.of(ids).forEach(command::add);
    List<byte @Nullable []> names = new ArrayList<>();
    for (Object name : (List<?>) call(command)) {
      names.add((byte[]) name);
    }
    return names;
  }

  @Override
  public void scan(KeyPattern glob, Database.Type type, Consumer<Key> found) {
    // The server narrows by prefix and the glob decides here, just as it does for a folder.
    ByteArrayOutputStream pattern = new ByteArrayOutputStream();
    for (byte b : glob.prefix()) {
      pattern.write('\\');
      pattern.write(b);
    }
    pattern.write('*');
    ScanParams step = new ScanParams().match(pattern.toByteArray()).count(SCAN_STEP_KEYS);
    byte[] cursor = ScanParams.SCAN_POINTER_START_BINARY;
    ScanResult<byte[]> page;
    do {
      page = jedis.scan(cursor, step, type.name().toLowerCase(Locale.ROOT).getBytes(US_ASCII));
      page.getResult().stream().map(Key::of).filter(glob::matches).forEach(found);
      cursor = page.getCursorAsBytes();
    } while (!page.isCompleteIteration());
  }

  @Override
  public long count(Query query) {
    return (Long) call(bitQuery(query));
  }

  @Override
  public long[] list(Query query, int limit) {
    return numbers(call(bitQuery(query).add("LIST").add(limit)));
  }

  @Override
  public List<Report.Row> report(Report report) {
    CommandArguments command =
        withKeys(command("BIT." + report.kind()).add(report.series().getFirst()), report.keys());
    for (String series : report.series().subList(1, report.series().size())) {
      command.add(report.kind() == Report.Kind.FUNNEL ? "THEN" : "COHORTS").add(series);
    }
    switch (report.kind()) {
      case TREND -> command.add("ROLLING").add(report.window());
      case RETENTION -> command.add("PERIODS").add(report.window());
      case FUNNEL -> command.add("WITHIN").add(report.window());
      case GROWTH -> {}
    }
    addOption(command, "WHERE", report.where());
    addOption(command, "BY", report.by());
    addOption(command, "SUM", report.sum());
    return ((List<?>) call(command)).stream().map(row -> rowOf((List<?>) row)).toList();
  }

  @Override
  public OptionalLong idOf(Name name) {
    Object id = ((List<?>) call(withName("BIT.IDS", name))).getFirst();
    return id == null ? OptionalLong.empty() : OptionalLong.of((Long) id);
  }

  @Override
  public List<Key> holding(long id, List<Key> keys) {
    return keysOf(call(withId("BIT.HOLDING", id, keys)));
  }

  @Override
  public List<Key> erase(long id, List<Key> keys, @Nullable Name name) {
    if (name == null) {
      return keysOf(call(withId("BIT.ERASE", id, keys)));
    }
    // A dry run fails early on a key of the wrong type: EXEC would forget the name even after a
    // failed erasure.
    List<Key> _ = holding(id, keys);
    call(command("MULTI"));
    call(withId("BIT.ERASE", id, keys));
    call(withName("BIT.FORGET", name));
    List<?> replies = (List<?>) call(command("EXEC"));
    for (Object reply : replies) {
      if (reply instanceof JedisDataException failure) {
        throw new CommandFailure(
            "erasing the id " + id + " failed: " + failure.getMessage(), failure);
      }
    }
    return keysOf(replies.getFirst());
  }

  @Override
  public void close() {
    jedis.close();
  }

  private Object call(CommandArguments command) {
    try {
      return jedis.getConnection().executeCommand(command);
    } catch (JedisDataException e) {
      if (String.valueOf(e.getMessage()).startsWith("ERR unknown command")) {
        throw new CommandFailure(
            server + " is not a Bitcellar server, or an older one: it lacks a BIT. command", e);
      }
      throw e;
    }
  }

  private static CommandArguments bitQuery(Query query) {
    return withKeys(command("BIT.QUERY").add(query.expression()), query.keys())
        .add("RANGE")
        .add(query.firstBit())
        .add(query.lastBit());
  }

  private static CommandArguments command(String name) {
    return new CommandArguments(() -> name.getBytes(US_ASCII));
  }

  private static CommandArguments withKeys(CommandArguments command, List<Key> keys) {
    command.add(keys.size());
    keys.forEach(key -> command.add(key.toByteArray()));
    return command;
  }

  private static long[] numbers(Object reply) {
    return BuilderFactory.LONG_LIST.build(reply).stream().mapToLong(Long::longValue).toArray();
  }

  private static void addOption(CommandArguments command, String name, @Nullable String value) {
    if (value != null) {
      command.add(name).add(value);
    }
  }

  private static CommandArguments withName(String commandName, Name name) {
    return command(commandName).add(name.dictionary().toByteArray()).add(name.name().toByteArray());
  }

  private static CommandArguments withId(String commandName, long id, List<Key> keys) {
    CommandArguments command = command(commandName).add(id);
    keys.forEach(key -> command.add(key.toByteArray()));
    return command;
  }

  private static List<Key> keysOf(Object reply) {
    return ((List<?>) reply).stream().map(key -> Key.of((byte[]) key)).toList();
  }

  private static Report.Row rowOf(List<?> cells) {
    return new Report.Row(
        cells.stream().filter(Long.class::isInstance).map(Long.class::cast).toList(),
        cells.stream()
            .filter(byte[].class::isInstance)
            .map(sum -> new BigDecimal(new String((byte[]) sum, US_ASCII)))
            .toList());
  }
}
