package io.bitcellar;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The key of a small hash, which keeps its fields in the order in which they came. A missing key
 * reads as an empty hash, and removing the last field deletes the key. Thread-safe, and each call
 * is atomic.
 */
public interface SmallHash {
  /** How many fields a hash may have. */
  int MAX_FIELDS = 8192;

  /** How many bytes its fields and values may have in all. */
  int MAX_BYTES = 1 << 20;

  /** HSET. Takes each field followed by its value, and returns how many fields were new. */
  int put(List<byte[]> fieldsAndValues);

  /** HMGET. Returns each field's value, or null where it is missing. */
  List<byte @Nullable []> get(List<byte[]> fields);

  /** HDEL. Returns how many of the fields there were. */
  int remove(List<byte[]> fields);

  /** HGETALL. Returns each field followed by its value. */
  List<byte[]> fieldsAndValues();

  /** HLEN. */
  int size();
}
