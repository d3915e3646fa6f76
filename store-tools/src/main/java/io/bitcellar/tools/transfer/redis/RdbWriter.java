package io.bitcellar.tools.transfer.redis;

import io.bitcellar.Database;
import io.bitcellar.server.internal.commands.rdb.RdbCodes;
import io.bitcellar.server.internal.commands.rdb.RdbOutput;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.DbKey;
import io.bitcellar.tools.transfer.Spool;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;

/** Writes a dump that Redis and Valkey load. */
final class RdbWriter implements ValueSink, Closeable {
  private static final long MAX_STRING_BYTES = 512L << 20;

  private final RdbOutput out;
  // A packed string starts with its packed size, which is known only at its end.
  private final Spool packed = new Spool();
  private int database = -1;
  private long keys;

  RdbWriter(OutputStream target) throws IOException {
    out = new RdbOutput(target, MAX_STRING_BYTES);
    out.raw().writeBytes("REDIS000" + RdbOutput.VERSION);
  }

  @Override
  public void putString(DbKey key, long expiryMillis, long lengthBytes, InputStream bytes)
      throws IOException {
    if (lengthBytes > MAX_STRING_BYTES) {
      throw new CommandFailure(
          "%s is %s long, and Redis holds 512 MiB at most. Leave it out with --match, and take it"
                  .formatted(key, Text.bytes(lengthBytes))
              + " with export roaring or export ids");
    }
    beginKey(key, expiryMillis, RdbCodes.STRING);
    if (lengthBytes <= RdbOutput.BLOCK_BYTES) {
      out.writeShort(bytes);
    } else {
      packed.clear();
      out.beginPacked(out.pack(bytes, packed), lengthBytes);
      packed.read().transferTo(out.raw());
    }
  }

  @Override
  public void putList(DbKey key, long expiryMillis, List<byte[]> elements) throws IOException {
    beginKey(key, expiryMillis, RdbCodes.LIST);
    out.writeWords(elements.size(), elements);
  }

  @Override
  public void putHash(DbKey key, long expiryMillis, List<byte[]> words) throws IOException {
    beginKey(key, expiryMillis, RdbCodes.HASH);
    out.writeWords(words.size() / 2, words);
  }

  /** Ends the dump, and returns how many keys it holds. */
  long finish() throws IOException {
    out.raw().write(RdbCodes.END);
    out.finish();
    return keys;
  }

  @Override
  public void close() throws IOException {
    packed.close();
  }

  private void beginKey(DbKey key, long expiryMillis, int type) throws IOException {
    if (key.database() != database) {
      database = key.database();
      out.raw().write(RdbCodes.SELECT_DATABASE);
      out.writeLength(database);
    }
    if (expiryMillis != Database.NO_EXPIRY) {
      out.raw().write(RdbCodes.EXPIRY_MILLIS);
      out.raw().writeLong(Long.reverseBytes(expiryMillis));
    }
    out.raw().write(type);
    byte[] name = key.key().toByteArray();
    out.writePlain(name, name.length);
    keys++;
  }
}
