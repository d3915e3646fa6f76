package io.bitcellar.internal.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.concurrent.locks.Lock;
import java.util.stream.Stream;

/** A folder of the real file system. */
public final class LocalDisk implements Disk {
  static final FileAttribute<?> PRIVATE_FILE =
      PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------"));
  private static final FileAttribute<?> PRIVATE_FOLDER =
      PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------"));

  private final Path folder;

  public LocalDisk(Path folder) {
    this.folder = folder.toAbsolutePath().normalize();
  }

  /** Creates the folder, and any missing folders above it, durably. */
  public void createFolder() {
    Path parent = folder.getParent();
    if (parent == null || Files.isDirectory(folder)) {
      return;
    }
    LocalDisk above = new LocalDisk(parent);
    above.createFolder();
    try {
      Files.createDirectories(folder, PRIVATE_FOLDER);
    } catch (IOException e) {
      throw Failures.disk("create", folder, e);
    }
    above.syncFolder();
  }

  @Override
  public Path folder() {
    return folder;
  }

  @Override
  public Lock lock() {
    return FolderLock.toWrite(folder);
  }

  @Override
  public List<String> list() {
    try (Stream<Path> files = Files.list(folder)) {
      return files.map(file -> folder.relativize(file).toString()).sorted().toList();
    } catch (NoSuchFileException e) {
      return List.of();
    } catch (IOException e) {
      throw Failures.disk("list", folder, e);
    }
  }

  @Override
  public DiskFile create(String name) {
    delete(name);
    try {
      Files.createFile(folder.resolve(name), PRIVATE_FILE);
    } catch (IOException e) {
      throw Failures.disk("create", folder.resolve(name), e);
    }
    return openToWrite(name);
  }

  @Override
  public DiskFile openToRead(String name) {
    return new LocalFile(folder.resolve(name), false);
  }

  @Override
  public DiskFile openToWrite(String name) {
    return new LocalFile(folder.resolve(name), true);
  }

  @Override
  public Path pathToWrite(String name) {
    return folder.resolve(name);
  }

  @Override
  public void rename(String from, String to) {
    try {
      Files.move(folder.resolve(from), folder.resolve(to), StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw Failures.disk("rename", folder.resolve(from), e);
    }
  }

  @Override
  public void delete(String name) {
    try {
      Files.deleteIfExists(folder.resolve(name));
    } catch (IOException e) {
      throw Failures.disk("delete", folder.resolve(name), e);
    }
  }

  @Override
  public void syncFolder() {
    try (LocalFile self = new LocalFile(folder, false)) {
      self.sync(true);
    }
  }

  @Override
  public long usableBytes() {
    return folder.toFile().getUsableSpace();
  }
}
