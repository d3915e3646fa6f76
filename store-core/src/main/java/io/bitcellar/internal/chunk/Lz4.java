package io.bitcellar.internal.chunk;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.kernel.Memory;
import java.nio.ByteBuffer;
import net.jpountz.lz4.LZ4Exception;
import net.jpountz.lz4.LZ4Factory;

/** LZ4 blocks of one chunk. The library is loaded on first use. */
final class Lz4 {
  private static final LZ4Factory LIBRARY = LZ4Factory.fastestInstance();

  private Lz4() {}

  /** Returns the compressed length, or -1 if it would exceed {@code limitBytes}. */
  static int compress(long source, int lengthBytes, long target, int limitBytes) {
    byte[] packed = LIBRARY.fastCompressor().compress(Memory.toArray(source, lengthBytes));
    if (packed.length > limitBytes) {
      return -1;
    }
    Memory.copy(packed, target);
    return packed.length;
  }

  /** Fills a whole chunk, and returns false if the source is not a block that fits one. */
  static boolean decompress(long source, int lengthBytes, long target) {
    try {
      ByteBuffer from = Memory.view(source, lengthBytes);
      ByteBuffer to = Memory.view(target, CHUNK_BYTES);
      int length = LIBRARY.safeDecompressor().decompress(from, 0, lengthBytes, to, 0, CHUNK_BYTES);
      Memory.fill(target + length, CHUNK_BYTES - length, 0);
      return true;
    } catch (LZ4Exception e) {
      return false;
    }
  }
}
