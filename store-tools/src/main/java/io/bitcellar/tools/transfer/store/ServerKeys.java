package io.bitcellar.tools.transfer.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.tools.cli.CommandFailure;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.exceptions.JedisDataException;

/** Reads a running server. Each value that {@link #copy} gives is that of one moment. */
record ServerKeys(Wire wire) implements KeySource {
  private static final int SCAN_STEP = 1000;
  // While the server sends a long value it may read no further, so the requests behind that value
  // must fit the sockets' buffers.
  private static final int MAX_PIPELINED_REQUEST_BYTES = 32 << 10;
  private static final int REQUEST_OVERHEAD_BYTES = 48;

  @Override
  public long count(DbKey key) {
    selectExisting(key);
    return (Long) wire.call("BITCOUNT", key.key());
  }

  @Override
  public long[] list(DbKey key, long fromBit, int limit) {
    wire.select(key.database());
    List<?> offsets = (List<?>) wire.call("BIT.LIST", key.key(), "FROM", fromBit, "LIMIT", limit);
    return offsets.stream().mapToLong(offset -> (Long) offset).toArray();
  }

  @Override
  public byte[] read(DbKey key, long offsetBytes, int lengthBytes) {
    wire.select(key.database());
    return (byte[]) wire.call("GETRANGE", key.key(), offsetBytes, offsetBytes + lengthBytes - 1);
  }

  @Override
  public void writeRoaring(DbKey key, OutputStream out) {
    wire.select(key.database());
    wire.drain();
    wire.write("BIT.EXPORT", key.key());
    AtomicBoolean exists = new AtomicBoolean();
    wire.readBulk((_, bytes) -> exists.set(bytes.transferTo(out) > 0));
    if (!exists.get()) {
      throw KeySource.noSuchKey(key);
    }
  }

  @Override
  public long nextId(DbKey dictionary) {
    selectExisting(dictionary);
    return (Long) ((List<?>) wire.call("BIT.DICTINFO", dictionary.key())).get(3);
  }

  @Override
  public List<byte @Nullable []> names(DbKey dictionary, long[] ids) {
    wire.select(dictionary.database());
    List<byte @Nullable []> names = new ArrayList<>();
    for (Object name :
        (List<?>)
            wire.call(
                "BIT.NAMES", Wire.keyAnd(dictionary.key(), LongStream.of(ids).boxed().toList()))) {
      names.add((byte[]) name);
    }
    return names;
  }

  @Override
  public List<NumberColumn.Item> numbers(DbKey column, long fromId, int limit) {
    selectExisting(column);
    List<?> ids =
        (List<?>)
            wire.call(
                "BIT.QUERY",
                ANY_NUMBER,
                1,
                column.key(),
                "RANGE",
                fromId,
                Long.MAX_VALUE,
                "LIST",
                limit);
    if (ids.isEmpty()) {
      return List.of();
    }
    List<?> numbers = (List<?>) wire.call("BIT.NUMGET", Wire.keyAnd(column.key(), ids));
    List<NumberColumn.Item> items =
        IntStream.range(0, ids.size())
            .filter(i -> numbers.get(i) != null)
            .mapToObj(
                i ->
                    new NumberColumn.Item(
                        (Long) ids.get(i),
                        new BigDecimal(new String((byte[]) numbers.get(i), US_ASCII))))
            .toList();
    // All of them were removed meanwhile, which is not the end of the column.
    return items.isEmpty() ? numbers(column, fromId, limit) : items;
  }

  @Override
  public void scan(int database, KeyVisitor action) throws IOException {
    wire.select(database);
    String cursor = "0";
    do {
      List<?> page = (List<?>) wire.call("SCAN", cursor, "COUNT", SCAN_STEP);
      for (Object key : (List<?>) page.get(1)) {
        action.accept(new DbKey(database, Key.of((byte[]) key)));
      }
      cursor = new String((byte[]) page.get(0), US_ASCII);
    } while (!cursor.equals("0"));
  }

  @Override
  public void copy(List<DbKey> keys, ValueSink sink, Runnable afterEach) throws IOException {
    int from = 0;
    int requestBytes = 0;
    for (int i = 0; i < keys.size(); i++) {
      requestBytes += 2 * (keys.get(i).key().toByteArray().length + REQUEST_OVERHEAD_BYTES);
      if (requestBytes >= MAX_PIPELINED_REQUEST_BYTES || i == keys.size() - 1) {
        copyTogether(keys.subList(from, i + 1), sink, afterEach);
        from = i + 1;
        requestBytes = 0;
      }
    }
  }

  @Override
  public void close() {
    wire.close();
  }

  private void selectExisting(DbKey key) {
    wire.select(key.database());
    if ((Long) wire.call("EXISTS", key.key()) == 0) {
      throw KeySource.noSuchKey(key);
    }
  }

  private void copyTogether(List<DbKey> keys, ValueSink sink, Runnable afterEach)
      throws IOException {
    Map<DbKey, Database.Type> types = wire.types(keys);
    types.forEach(this::request);
    for (DbKey key : keys) {
      try {
        Database.Type type = types.get(key);
        if (type != null) {
          receive(key, type, sink);
        }
        afterEach.run();
      } catch (JedisDataException e) {
        throw new CommandFailure("cannot read " + key + ": " + e.getMessage(), e);
      }
    }
  }

  private void request(DbKey key, Database.Type type) {
    wire.write("PEXPIRETIME", key.key());
    switch (type) {
      case STRING -> wire.write("GET", key.key());
      case LIST -> wire.write("LRANGE", key.key(), 0, -1);
      case HASH -> wire.write("HGETALL", key.key());
      case DICTIONARY, COLUMN -> {}
    }
  }

  private void receive(DbKey key, Database.Type type, ValueSink sink) throws IOException {
    long expiryMillis = (Long) wire.read();
    // A key that came into being between the two commands has an expiry that we have not seen.
    boolean existed = expiryMillis != Database.NO_KEY;
    switch (type) {
      case STRING ->
          wire.readBulk(
              existed
                  ? (length, bytes) -> sink.putString(key, expiryMillis, length, bytes)
                  : (length, bytes) -> bytes.skipNBytes(length));
      case LIST, HASH -> {
        List<byte[]> elements = ((List<?>) wire.read()).stream().map(byte[].class::cast).toList();
        if (existed && !elements.isEmpty()) {
          if (type == Database.Type.LIST) {
            sink.putList(key, expiryMillis, elements);
          } else {
            sink.putHash(key, expiryMillis, elements);
          }
        }
      }
      case DICTIONARY, COLUMN -> sink.passOver(key, type);
    }
  }
}
