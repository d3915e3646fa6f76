package io.bitcellar.internal.disk;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The lock on a folder. The operating system drops it when the process dies. */
public final class FolderLock implements Disk.Lock {
  /** The lock file. It holds the id of the process that may write. */
  public static final String NAME = "lock";

  // A process loses its lock when it closes any descriptor of the file, so a second attempt from
  // this process has to be refused without opening it.
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  private final Path file;
  private final RandomAccessFile handle;

  private FolderLock(Path file, RandomAccessFile handle) {
    this.file = file;
    this.handle = handle;
  }

  static Disk.Lock toWrite(Path folder) {
    return take(folder, false);
  }

  /** Keeps writers out, and changes nothing in the folder. */
  static Disk.Lock toRead(Path folder) {
    return Files.exists(folder.resolve(NAME)) ? take(folder, true) : () -> {};
  }

  private static FolderLock take(Path folder, boolean shared) {
    try {
      Path file = folder.toRealPath().resolve(NAME);
      if (!HELD.add(file)) {
        throw inUse(folder, "this process, " + ProcessHandle.current().pid());
      }
      try {
        return take(folder, file, shared);
      } catch (IOException | RuntimeException e) {
        HELD.remove(file);
        throw e;
      }
    } catch (IOException e) {
      throw Failures.disk("lock", folder, e);
    }
  }

  private static FolderLock take(Path folder, Path file, boolean shared) throws IOException {
    if (!shared) {
      Set<StandardOpenOption> options = Set.of(StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      FileChannel.open(file, options, LocalDisk.PRIVATE_FILE).close();
    }
    RandomAccessFile handle = new RandomAccessFile(file.toFile(), shared ? "r" : "rw");
    try {
      if (handle.getChannel().tryLock(0, Long.MAX_VALUE, shared) == null) {
        throw inUse(folder, holder(handle));
      }
      if (!shared) {
        // A fixed width overwrites the last holder in place, which works on a full disk.
        handle.write("%-19d\n".formatted(ProcessHandle.current().pid()).getBytes(US_ASCII));
      }
      return new FolderLock(file, handle);
    } catch (IOException | RuntimeException e) {
      handle.close();
      throw e;
    }
  }

  private static String holder(RandomAccessFile handle) throws IOException {
    if (handle.getChannel().tryLock(0, Long.MAX_VALUE, true) != null) {
      return "a command that is reading it";
    }
    String id = Objects.toString(handle.readLine(), "").strip();
    return id.matches("[0-9]+") ? "process " + id : "another process";
  }

  private static BitcellarException inUse(Path folder, String holder) {
    return new BitcellarException(Kind.LOCKED, folder + " is in use by " + holder);
  }

  @Override
  public void close() {
    try {
      handle.close();
    } catch (IOException e) {
      throw Failures.disk("unlock", file, e);
    } finally {
      HELD.remove(file);
    }
  }
}
