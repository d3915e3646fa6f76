package io.bitcellar.tools.transfer;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A file that appears whole or not at all, so a failed export leaves an earlier one in place. */
final class OutputFile implements Closeable {
  static final String DESCRIPTION = "The file to write, or - for standard output.";

  private final Path path;
  private final @Nullable Path partial;
  private final FileChannel channel;

  OutputFile(Path named) throws IOException {
    if (named.toString().equals("-")) {
      path = named;
      partial = null;
      channel = new FileOutputStream(FileDescriptor.out).getChannel();
    } else if (Files.exists(named) && !Files.isRegularFile(named)) {
      // A pipe or a device is written to, never replaced.
      path = named;
      partial = null;
      channel = FileChannel.open(named, StandardOpenOption.WRITE);
    } else {
      path = Files.exists(named) ? named.toRealPath() : named.toAbsolutePath();
      partial =
          requireNonNull(path.getParent()).toRealPath().resolve(".bitcellar-" + UUID.randomUUID());
      channel = FileChannel.open(partial, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
      partial.toFile().deleteOnExit();
      if (Files.exists(path)) {
        Files.setPosixFilePermissions(partial, Files.getPosixFilePermissions(path));
      }
    }
  }

  /** Returns the stream to write to. It has no buffer. */
  OutputStream stream() {
    return Channels.newOutputStream(channel);
  }

  /** Makes the file durable under its name. */
  void commit() throws IOException {
    if (partial != null) {
      channel.force(true);
      Files.move(partial, path, StandardCopyOption.ATOMIC_MOVE);
      try (FileChannel folder = FileChannel.open(requireNonNull(path.getParent()))) {
        folder.force(true);
      }
    }
  }

  @Override
  public void close() throws IOException {
    channel.close();
    if (partial != null) {
      Files.deleteIfExists(partial);
    }
  }
}
