package io.bitcellar.internal.directory;

import io.bitcellar.internal.disk.Disk;
import java.util.function.ObjIntConsumer;

/**
 * A map in a file, from short byte strings to slots, of a fixed capacity. One thread may change it
 * while others read. Its file means nothing unless it was closed.
 */
public interface KeyIndex extends AutoCloseable {
  /** What {@link #get} returns for a missing name. */
  int NONE = -1;

  /** Makes and opens indexes. Chronicle Map does its own I/O, so a simulated disk needs its own. */
  interface Factory {
    KeyIndex create(Disk disk, String fileName, long capacity, int averageNameBytes);

    KeyIndex open(Disk disk, String fileName);
  }

  int get(byte[] name);

  void put(byte[] name, int slot);

  void remove(byte[] name);

  void forEach(ObjIntConsumer<byte[]> action);

  @Override
  void close();
}
