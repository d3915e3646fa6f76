package io.bitcellar.server.internal.commands.rdb;

import com.ning.compress.lzf.ChunkEncoder;
import com.ning.compress.lzf.LZFChunk;
import com.ning.compress.lzf.util.ChunkEncoderFactory;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;

/** Writes the numbers and strings that {@link RdbInput} reads, with a running checksum. */
public final class RdbOutput {
  /** The newest version that Redis 5 to 8 and every Valkey all load. */
  public static final int VERSION = 9;

  /** LZF packs up to so many bytes at once. */
  public static final int BLOCK_BYTES = LZFChunk.MAX_CHUNK_LEN;

  private static final int MIN_PACKED_BYTES = 32;

  private final DataOutputStream out;
  private final ChunkEncoder lzf;
  private final byte[] block;
  private final byte[] packedBlock;
  private long checksum;

  /** Its buffers suit strings of up to {@code longestBytes}, and no longer one may be packed. */
  public RdbOutput(OutputStream target, long longestBytes) {
    block = new byte[Math.clamp(longestBytes, MIN_PACKED_BYTES, BLOCK_BYTES)];
    packedBlock = new byte[2 * block.length];
    lzf = ChunkEncoderFactory.safeNonAllocatingInstance(block.length);
    // The buffer above this stream hands it nothing but arrays.
    OutputStream summing =
        new FilterOutputStream(target) {
          @Override
          public void write(byte[] bytes, int offset, int length) throws IOException {
            checksum = Crc64.update(checksum, bytes, offset, length);
            target.write(bytes, offset, length);
          }
        };
    out = new DataOutputStream(new BufferedOutputStream(summing, block.length));
  }

  /** Returns the stream for bytes that need no encoding. */
  public DataOutputStream raw() {
    return out;
  }

  /** Ends with the checksum of all that has been written. */
  public void finish() throws IOException {
    out.flush();
    out.writeLong(Long.reverseBytes(checksum));
    out.flush();
  }

  /** Writes a list or a hash: the number of its items, and all their words. */
  public void writeWords(int count, List<byte[]> words) throws IOException {
    writeLength(count);
    for (byte[] word : words) {
      writePlain(word, word.length);
    }
  }

  /** Writes a string of at most {@link #BLOCK_BYTES}, packed if that pays. */
  public void writeShort(InputStream bytes) throws IOException {
    int lengthBytes = bytes.readNBytes(block, 0, block.length);
    int packedBytes = packBlock(lengthBytes);
    if (packedBytes < 0) {
      writePlain(block, lengthBytes);
    } else {
      beginPacked(packedBytes, lengthBytes);
      out.write(packedBlock, LZFChunk.HEADER_LEN_COMPRESSED, packedBytes);
    }
  }

  /**
   * Packs a string of any length into a stream, and returns its packed size. LZF blocks laid end to
   * end are one longer block, as no match reaches out of its own.
   */
  public long pack(InputStream bytes, OutputStream packed) throws IOException {
    long sizeBytes = 0;
    for (int count; (count = bytes.readNBytes(block, 0, block.length)) > 0; ) {
      int packedBytes = packBlock(count);
      if (packedBytes >= 0) {
        packed.write(packedBlock, LZFChunk.HEADER_LEN_COMPRESSED, packedBytes);
        sizeBytes += packedBytes;
        continue;
      }
      for (int from = 0; from < count; from += LzfReader.MAX_LITERAL_BYTES) {
        int literalBytes = Math.min(LzfReader.MAX_LITERAL_BYTES, count - from);
        packed.write(literalBytes - 1);
        packed.write(block, from, literalBytes);
        sizeBytes += 1 + literalBytes;
      }
    }
    return sizeBytes;
  }

  /** Writes what comes before the bytes that {@link #pack} gives. */
  public void beginPacked(long packedBytes, long lengthBytes) throws IOException {
    out.write(RdbCodes.LZF);
    writeLength(packedBytes);
    writeLength(lengthBytes);
  }

  public void writePlain(byte[] bytes, int count) throws IOException {
    writeLength(count);
    out.write(bytes, 0, count);
  }

  public void writeLength(long length) throws IOException {
    if (length < 1 << 6) {
      out.write((int) length);
    } else if (length < 1 << 14) {
      out.writeShort(RdbCodes.LENGTH_OF_14_BITS << Byte.SIZE | (int) length);
    } else if (length < 1L << 32) {
      out.write(RdbCodes.LENGTH_OF_32_BITS);
      out.writeInt((int) length);
    } else {
      out.write(RdbCodes.LENGTH_OF_64_BITS);
      out.writeLong(length);
    }
  }

  /** Packs the start of the block, and returns its packed size; or -1 if that saves too little. */
  private int packBlock(int count) {
    int end =
        count < MIN_PACKED_BYTES
            ? -1
            : lzf.appendEncodedIfCompresses(block, 0.9, 0, count, packedBlock, 0);
    return end < 0 ? -1 : end - LZFChunk.HEADER_LEN_COMPRESSED;
  }
}
