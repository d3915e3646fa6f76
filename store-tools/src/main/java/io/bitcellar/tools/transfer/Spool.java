package io.bitcellar.tools.transfer;

import io.bitcellar.server.internal.streams.Pieces;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.FailureText;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.jspecify.annotations.Nullable;

/**
 * Bytes that are written once and read back later. A few stay in memory; more go into a file in
 * {@code $TMPDIR} that has no name, so even a killed process leaves nothing behind.
 */
public final class Spool extends OutputStream {
  private final ByteBuffer buffer = ByteBuffer.allocate(64 << 10);
  private @Nullable FileChannel file;
  private long flushedBytes;

  /** Returns the folder for temporary files. */
  static Path folder() {
    String named = System.getenv().getOrDefault("TMPDIR", "");
    return Path.of(named.isEmpty() ? System.getProperty("java.io.tmpdir") : named);
  }

  /** Opens an empty temporary file that has no name. */
  public static FileChannel newFile() {
    try {
      return FileChannel.open(
          Files.createTempFile(folder(), "bitcellar-", ".spool"),
          StandardOpenOption.READ,
          StandardOpenOption.WRITE,
          StandardOpenOption.DELETE_ON_CLOSE);
    } catch (IOException e) {
      throw cannotWrite(e);
    }
  }

  /** Returns the failure to show when a temporary file cannot be written. */
  public static CommandFailure cannotWrite(IOException e) {
    return new CommandFailure(
        "cannot write a temporary file in %s: %s. Set TMPDIR to a folder with room"
            .formatted(folder(), FailureText.explain(e).orElseThrow()),
        e);
  }

  /** Returns how much has been written. */
  public long sizeBytes() {
    return flushedBytes + buffer.position();
  }

  @Override
  public void write(int b) {
    if (!buffer.hasRemaining()) {
      spill();
    }
    buffer.put((byte) b);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) {
    for (int done = 0; done < length; ) {
      if (!buffer.hasRemaining()) {
        spill();
      }
      int count = Math.min(length - done, buffer.remaining());
      buffer.put(bytes, offset + done, count);
      done += count;
    }
  }

  /** Writes a number as {@link DataOutputStream} does, and returns this. */
  public Spool writeLong(long number) {
    if (buffer.remaining() < Long.BYTES) {
      spill();
    }
    buffer.putLong(number);
    return this;
  }

  /** The same for four bytes. */
  public Spool writeInt(int number) {
    if (buffer.remaining() < Integer.BYTES) {
      spill();
    }
    buffer.putInt(number);
    return this;
  }

  /** Returns all that has been written, without a buffer. */
  public InputStream read() {
    return read(0, sizeBytes());
  }

  /** Returns the bytes from {@code start} up to {@code end}, without a buffer. */
  public InputStream read(long start, long end) {
    if (flushedBytes == 0) {
      return new ByteArrayInputStream(buffer.array(), (int) start, (int) (end - start));
    }
    FileChannel channel = spill();
    return new Pieces(
        end - start,
        new Pieces.Fetch() {
          private long position = start;

          @Override
          public int into(byte[] target, int offset, int count) throws IOException {
            int copied = channel.read(ByteBuffer.wrap(target, offset, count), position);
            position += copied;
            return copied;
          }
        });
  }

  /** Returns all that has been written, mapped until the arena closes. */
  public MemorySegment map(Arena arena) throws IOException {
    return spill().map(FileChannel.MapMode.READ_ONLY, 0, sizeBytes(), arena);
  }

  /** Starts again from nothing, in the same space. */
  public void clear() {
    buffer.clear();
    flushedBytes = 0;
  }

  @Override
  public void close() throws IOException {
    if (file != null) {
      file.close();
    }
  }

  private FileChannel spill() {
    if (file == null) {
      file = newFile();
    }
    try {
      for (buffer.flip(); buffer.hasRemaining(); ) {
        flushedBytes += file.write(buffer, flushedBytes);
      }
      buffer.clear();
      return file;
    } catch (IOException e) {
      throw cannotWrite(e);
    }
  }
}
