package io.bitcellar.tools.transfer.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.NumberColumn;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.target.RemoteServer;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Consumer;
import java.util.stream.Stream;
import redis.clients.jedis.exceptions.JedisDataException;

/** Writes to a running server, through a pipeline. */
final class ServerDestination implements Destination {
  private static final int IDS_PER_COMMAND = 16_384;
  private static final int PIECE_BYTES = 1 << 20;

  private final Wire wire;
  private final ImportTally tally = new ImportTally();
  // A long string grows here and is then renamed, so no client sees a part of it.
  private final Key scratch = Destination.scratchKey();

  ServerDestination(RemoteServer server) throws IOException {
    wire = new Wire(server);
  }

  /** Finds the limit by trial, which needs no right to read the server's settings. */
  @Override
  public long highestOffset() {
    long taken = 0;
    for (long bit = 1L << 62; bit > 0; bit >>= 1) {
      try {
        wire.call("GETBIT", scratch, taken | bit);
        taken |= bit;
      } catch (JedisDataException e) {
        if (!String.valueOf(e.getMessage()).contains("out of range")) {
          throw e;
        }
      }
    }
    return taken;
  }

  @Override
  public Map<DbKey, Database.Type> types(List<DbKey> keys) {
    return wire.types(keys);
  }

  @Override
  public void add(DbKey key, long[] offsets) {
    wire.select(key.database());
    for (int from = 0; from < offsets.length; from += IDS_PER_COMMAND) {
      int count = Math.min(IDS_PER_COMMAND, offsets.length - from);
      Object[] arguments = new Object[1 + count];
      arguments[0] = key.key();
      for (int i = 0; i < count; i++) {
        arguments[1 + i] = Long.toString(offsets[from + i]).getBytes(US_ASCII);
      }
      wire.send(changed -> tally.confirm(key, count, (Long) changed), "BIT.ADD", arguments);
      // Long commands gain little from a pipeline, and would leave the tally far behind.
      if (count == IDS_PER_COMMAND) {
        wire.drain();
      }
    }
  }

  @Override
  public long[] assign(DbKey dictionary, List<byte[]> names) {
    wire.select(dictionary.database());
    List<?> ids = (List<?>) wire.call("BIT.ASSIGN", Wire.keyAnd(dictionary.key(), names));
    return ids.stream().mapToLong(id -> (Long) id).toArray();
  }

  @Override
  public OptionalInt decimals(DbKey column) {
    return types(List.of(column)).isEmpty()
        ? OptionalInt.empty()
        : OptionalInt.of(
            ((Long) ((List<?>) wire.call("BIT.NUMINFO", column.key())).get(3)).intValue());
  }

  @Override
  public void putNumbers(DbKey column, int decimals, List<NumberColumn.Item> items, boolean adds) {
    wire.select(column.database());
    wire.call("BIT.NUMCREATE", column.key(), decimals);
    List<Object> pairs =
        items.stream()
            .<Object>flatMap(item -> Stream.of(item.id(), item.number().toPlainString()))
            .toList();
    wire.call(adds ? "BIT.NUMADD" : "BIT.NUMSET", Wire.keyAnd(column.key(), pairs));
    tally.confirm(column, 0, 0);
  }

  @Override
  public void forget(DbKey dictionary, List<byte[]> names) {
    wire.select(dictionary.database());
    wire.send("BIT.FORGET", Wire.keyAnd(dictionary.key(), names));
  }

  @Override
  public void rename(DbKey source, DbKey destination, long expiryMillis) {
    wire.select(destination.database());
    rename(source.key(), destination, expiryMillis);
  }

  private void rename(Key source, DbKey destination, long expiryMillis) {
    wire.send("MULTI");
    wire.send("RENAME", source, destination.key());
    wire.send("PERSIST", destination.key());
    commit(destination, expiryMillis);
  }

  @Override
  public void markAsScratch(DbKey key) {
    wire.select(key.database());
    wire.send("EXPIRE", key.key(), SCRATCH_LIFE_SECONDS);
  }

  @Override
  public void fill(DbKey key, long firstBit, long lastBit) {
    wire.select(key.database());
    Consumer<Object> confirm =
        changed -> tally.confirm(key, lastBit - firstBit + 1, (Long) changed);
    wire.send(confirm, "BIT.FILL", key.key(), firstBit, lastBit, 1);
  }

  @Override
  public void putString(DbKey key, long expiryMillis, long lengthBytes, InputStream bytes)
      throws IOException {
    wire.select(key.database());
    byte[] first = bytes.readNBytes((int) Math.min(lengthBytes, PIECE_BYTES));
    if (lengthBytes > PIECE_BYTES) {
      wire.call("SET", scratch, first, "EX", SCRATCH_LIFE_SECONDS);
      appendRest(key, first.length, lengthBytes, bytes);
      rename(scratch, key, expiryMillis);
    } else if (expiryMillis == Database.NO_EXPIRY) {
      wire.send(_ -> tally.confirm(key, 0, 0), "SET", key.key(), first);
    } else {
      wire.send(_ -> tally.confirm(key, 0, 0), "SET", key.key(), first, "PXAT", expiryMillis);
    }
  }

  @Override
  public void putList(DbKey key, long expiryMillis, List<byte[]> elements) {
    replace(key, expiryMillis, "RPUSH", elements);
  }

  @Override
  public void putHash(DbKey key, long expiryMillis, List<byte[]> words) {
    replace(key, expiryMillis, "HSET", words);
  }

  @Override
  public void putZeros(DbKey key, long lengthBytes) {
    wire.select(key.database());
    wire.send("SETBIT", key.key(), (lengthBytes - 1) * Byte.SIZE, 0);
  }

  private void replace(DbKey key, long expiryMillis, String command, List<byte[]> elements) {
    wire.select(key.database());
    wire.send("MULTI");
    wire.send("DEL", key.key());
    wire.send(command, Wire.keyAnd(key.key(), elements));
    commit(key, expiryMillis);
  }

  @Override
  public void finish() {
    wire.drain();
  }

  @Override
  public ImportTally tally() {
    return tally;
  }

  @Override
  public boolean keepsUnfinishedWork() {
    return true;
  }

  @Override
  public void close() {
    wire.close();
  }

  private void appendRest(DbKey key, long sentBytes, long lengthBytes, InputStream bytes)
      throws IOException {
    for (long sent = sentBytes; sent < lengthBytes; ) {
      byte[] piece = bytes.readNBytes((int) Math.min(lengthBytes - sent, PIECE_BYTES));
      sent += piece.length;
      if ((Long) wire.call("APPEND", scratch, piece) != sent) {
        throw new CommandFailure("the server lost a part of " + key + " before all had arrived");
      }
    }
  }

  private void commit(DbKey key, long expiryMillis) {
    if (expiryMillis != Database.NO_EXPIRY) {
      wire.send("PEXPIREAT", key.key(), expiryMillis);
    }
    wire.send(
        replies -> {
          for (Object reply : (List<?>) replies) {
            if (reply instanceof JedisDataException failure) {
              throw failure;
            }
          }
          tally.confirm(key, 0, 0);
        },
        "EXEC");
  }
}
