package io.bitcellar.internal.events;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import java.io.ByteArrayOutputStream;
import java.util.List;

/** Reads the entries of a database's catalog, which docs/internals/format.md lists. */
public interface CatalogReader {
  /** Reads and writes the entries that have a record on each line. */
  Gson JSON = new GsonBuilder().disableHtmlEscaping().create();

  /** The most that one {@link #read} returns. */
  int MAX_READ_BYTES = 1 << 20;

  /** Returns a piece of an entry, which is short only at the end. A missing entry is empty. */
  byte[] read(String name, long offsetBytes);

  /** Returns all of an entry. */
  default byte[] entry(String name) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    byte[] piece;
    do {
      piece = read(name, bytes.size());
      bytes.writeBytes(piece);
    } while (piece.length == MAX_READ_BYTES);
    return bytes.toByteArray();
  }

  /** Returns the records of an entry that has one on each line, as JSON. */
  default <T> List<T> records(String name, Class<T> type) {
    return new String(entry(name), UTF_8).lines().map(line -> JSON.fromJson(line, type)).toList();
  }
}
