package io.bitcellar.tools.transfer.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.tools.cli.CommandFailure;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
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
    wire.select(key.database());
    if ((Long) wire.call("EXISTS", key.key()) == 0) {
      throw KeySource.noSuchKey(key);
    }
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

  private void copyTogether(List<DbKey> keys, ValueSink sink, Runnable afterEach)
      throws IOException {
    wire.select(keys.getFirst().database());
    Set<DbKey> lists = new HashSet<>();
    for (DbKey key : keys) {
      Consumer<Object> noteList =
          type -> {
            if (new String((byte[]) type, US_ASCII).equals("list")) {
              lists.add(key);
            }
          };
      wire.send(noteList, "TYPE", key.key());
    }
    wire.drain();
    for (DbKey key : keys) {
      wire.write("PEXPIRETIME", key.key());
      if (lists.contains(key)) {
        wire.write("LRANGE", key.key(), 0, -1);
      } else {
        wire.write("GET", key.key());
      }
    }
    for (DbKey key : keys) {
      try {
        receive(key, lists.contains(key), sink);
        afterEach.run();
      } catch (JedisDataException e) {
        throw new CommandFailure("cannot read " + key + ": " + e.getMessage(), e);
      }
    }
  }

  private void receive(DbKey key, boolean isList, ValueSink sink) throws IOException {
    long expiryMillis = (Long) wire.read();
    // A key that came into being between the two commands has an expiry that we have not seen.
    boolean existed = expiryMillis != Database.NO_KEY;
    if (isList) {
      List<byte[]> elements = ((List<?>) wire.read()).stream().map(byte[].class::cast).toList();
      if (existed && !elements.isEmpty()) {
        sink.putList(key, expiryMillis, elements);
      }
    } else if (existed) {
      wire.readBulk((length, bytes) -> sink.putString(key, expiryMillis, length, bytes));
    } else {
      wire.readBulk((length, bytes) -> bytes.skipNBytes(length));
    }
  }
}
