package io.bitcellar.tools.cli;

import static java.util.Objects.requireNonNull;

import io.bitcellar.internal.events.WrongUsage;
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
import java.nio.file.attribute.FileAttribute;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A file that appears whole or not at all, so a failure leaves an earlier one in place. */
public final class OutputFile implements Closeable {
  public static final String DESCRIPTION = "The file to write, or - for standard output.";

  private final Path path;
  private final @Nullable Path partial;
  private final FileChannel channel;

  /** The attributes are those of a new file. One that is replaced keeps its permissions. */
  public OutputFile(Path named, FileAttribute<?>... attributes) throws IOException {
    if (named.toString().equals("-")) {
      if (Terminal.showsResults()) {
        throw new WrongUsage(
            "binary data is not written to a terminal. Name a file, or use a pipe");
      }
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
      channel =
          FileChannel.open(
              partial, Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE), attributes);
      partial.toFile().deleteOnExit();
      if (Files.exists(path)) {
        Files.setPosixFilePermissions(partial, Files.getPosixFilePermissions(path));
      }
    }
  }

  /** Returns the stream to write to. It has no buffer. */
  public OutputStream stream() {
    return Channels.newOutputStream(channel);
  }

  /** Makes the file durable under its name. */
  public void commit() throws IOException {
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
