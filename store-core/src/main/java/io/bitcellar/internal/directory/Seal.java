package io.bitcellar.internal.directory;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.disk.Disk;
import io.bitcellar.internal.disk.DiskFile;
import io.bitcellar.internal.kernel.Memory;
import io.bitcellar.internal.segment.Manifest;
import java.lang.foreign.Arena;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Says that the directory's files were closed in step with a manifest, and gives their checksums.
 * Nothing here is ever synced: if any of it was lost, a checksum fails and they are rebuilt.
 */
record Seal(long storeId, long generation, IndexSize size, int indexCrc, int slotsCrc) {
  static final String FILE_NAME = "directory.seal";

  private static final int LENGTH_BYTES = 64;

  /**
   * Which index is in use, and how full it is. Names of flushed spaces count until it is rebuilt.
   */
  record IndexSize(int number, long capacity, long capacityBytes, long names, long nameBytes) {
    String fileName() {
      return "directory." + number + ".index";
    }
  }

  static void write(Disk disk, Manifest manifest, IndexSize size) {
    ByteBuffer bytes = ByteBuffer.allocate(LENGTH_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    bytes.putLong(manifest.storeId()).putLong(manifest.generation()).putInt(size.number);
    bytes.putLong(size.capacity).putLong(size.capacityBytes);
    bytes.putLong(size.names).putLong(size.nameBytes);
    bytes.putInt(crcOf(disk, size.fileName())).putInt(crcOf(disk, Slots.FILE_NAME));
    bytes.putInt(Memory.crc(bytes.slice(0, LENGTH_BYTES - Integer.BYTES)));
    try (DiskFile file = disk.create(FILE_NAME)) {
      file.write(0, bytes.flip());
    }
  }

  /** Returns the seal, or null unless it and the files it covers are sound and current. */
  static @Nullable Seal readIfIntact(Disk disk, Manifest manifest) {
    try {
      Seal seal = read(disk);
      return seal != null
              && seal.storeId == manifest.storeId()
              && seal.generation == manifest.generation()
              && seal.indexCrc == crcOf(disk, seal.size.fileName())
              && seal.slotsCrc == crcOf(disk, Slots.FILE_NAME)
          ? seal
          : null;
    } catch (BitcellarException missingOrCut) {
      return null;
    }
  }

  private static @Nullable Seal read(Disk disk) {
    ByteBuffer bytes = ByteBuffer.allocate(LENGTH_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    try (DiskFile file = disk.openToRead(FILE_NAME)) {
      file.read(0, bytes);
    }
    int summedBytes = LENGTH_BYTES - Integer.BYTES;
    if (bytes.flip().getInt(summedBytes) != Memory.crc(bytes.slice(0, summedBytes))) {
      return null;
    }
    long storeId = bytes.getLong();
    long generation = bytes.getLong();
    IndexSize size =
        new IndexSize(
            bytes.getInt(), bytes.getLong(), bytes.getLong(), bytes.getLong(), bytes.getLong());
    return new Seal(storeId, generation, size, bytes.getInt(), bytes.getInt());
  }

  private static int crcOf(Disk disk, String name) {
    try (DiskFile file = disk.openToRead(name);
        Arena arena = Arena.ofConfined()) {
      long length = file.lengthBytes();
      ByteBuffer buffer = arena.allocate(Math.min(length, 256 << 10)).asByteBuffer();
      CRC32C crc = new CRC32C();
      for (long done = 0; done < length; done += buffer.limit()) {
        file.read(done, buffer.clear().limit((int) Math.min(buffer.capacity(), length - done)));
        crc.update(buffer.flip());
      }
      return (int) crc.getValue();
    }
  }
}
