package io.bitcellar.tools.transfer;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.tools.catalog.Group;
import io.bitcellar.tools.catalog.GroupChange;
import io.bitcellar.tools.catalog.ShardStatus;
import io.bitcellar.tools.target.Folder;
import io.bitcellar.tools.target.OwnServer;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.Wire;
import java.io.Closeable;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.ObjLongConsumer;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.commons.io.file.PathUtils;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.exceptions.JedisDataException;

/** Where an import writes. A write may be confirmed, or fail, as late as {@link #finish}. */
public final class Destination implements Closeable {
  /** How long a key lasts that is marked as scratch. */
  public static final int SCRATCH_LIFE_SECONDS = 3600;

  private final Target target;

  private ObjLongConsumer<DbKey> onWrite = (_, _) -> {};
  private @Nullable Wire opened;
  private @Nullable Group group;
  private @Nullable GroupChange change;

  /** The folder of a store that this import has made, until the import has finished. */
  private @Nullable Path unfinished;

  /** That folder and those of its parents that did not exist before, innermost first. */
  private List<Path> madeFolders = List.of();

  /**
   * Opens a store, so that a locked folder or a wrong address is reported before any input is read.
   * A folder that holds no store yet is left alone until it is first written to.
   */
  public Destination(Target target) throws IOException {
    this.target = target;
    if (vacantFolder() == null) {
      opened = target.open(Target.Access.CREATE);
    }
  }

  private Destination(Group group) {
    this.group = group;
    opened = group.wires().getFirst();
    target = opened.target();
  }

  /** Opens a store, or all shards of a group, for an import that is one change. */
  public static Destination ofChange(List<Target> targets) throws IOException {
    boolean isFolder = targets.getFirst() instanceof Folder;
    Destination destination =
        isFolder
            ? new Destination(targets.getFirst())
            : new Destination(Group.open(targets, Target.Access.CREATE));
    try {
      if (destination.exists()) {
        destination.group();
      }
      return destination;
    } catch (RuntimeException e) {
      try (destination) {
        throw e;
      }
    }
  }

  /** Takes over the connection of a job, whose change is open. */
  public static Destination ofJob(Wire wire) {
    return new Destination(Group.of(wire));
  }

  /** Returns a new name for a value that is renamed once it is whole. */
  public static Key scratchKey() {
    return Key.of("bitcellar:import:" + UUID.randomUUID());
  }

  /** Returns the connection, after making the store if need be. */
  public Wire wire() {
    if (opened == null) {
      try {
        // Asked again, as someone may have made a store here while the input was being read.
        Path vacant = vacantFolder();
        if (vacant != null) {
          madeFolders =
              Stream.iterate(
                      vacant.toAbsolutePath().normalize(),
                      path -> path != null && Files.notExists(path),
                      Path::getParent)
                  .toList();
        }
        opened = target.open(Target.Access.CREATE);
        unfinished = vacant;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return opened;
  }

  /** Returns the store as a group, after making it if need be. */
  public Group group() {
    if (group == null) {
      group = Group.of(wire());
    }
    return group;
  }

  /** Opens a change on each shard. */
  GroupChange begin(boolean hasDictionary, PrintWriter err) {
    change =
        target instanceof OwnServer
            ? GroupChange.within(wire(), hasDictionary)
            : GroupChange.begin(group(), hasDictionary, err);
    return change;
  }

  /** Returns how many shards its group has, also if it writes to only one. */
  int shardCount() throws IOException {
    return !exists()
        ? 1
        : target instanceof OwnServer
            ? ShardStatus.of(wire()).placement().count()
            : group().placement().count();
  }

  /** Returns the change that was begun. */
  public GroupChange change() {
    return requireNonNull(change);
  }

  Target target() {
    return target;
  }

  /** Returns whether there is a store yet. */
  public boolean exists() throws IOException {
    return opened != null || vacantFolder() == null;
  }

  long highestOffset() throws IOException {
    return exists() ? ShardStatus.of(wire()).highestOffset() : Long.MAX_VALUE;
  }

  /** Returns what each of these keys holds, leaving out the missing ones. */
  Map<DbKey, Database.Type> types(List<DbKey> keys) throws IOException {
    return exists() ? DbKey.types(wire(), keys) : Map.of();
  }

  /** Sets the bits at these ascending offsets, in the change. */
  public void add(DbKey key, long[] offsets) {
    change().add(key.key(), offsets);
    onWrite.accept(key, offsets.length);
  }

  /** Sets an inclusive range of bits, in the change. */
  public void fill(DbKey key, long firstBit, long lastBit) {
    change().fill(key.key(), firstBit, lastBit);
    onWrite.accept(key, lastBit - firstBit + 1);
  }

  /** Tells the listener that the store has confirmed a key's whole value. */
  public void noteStored(DbKey key) {
    onWrite.accept(key, 0);
  }

  /** Moves a value to another key of the selected database, whatever that holds. */
  public void rename(Key source, DbKey destination, long expiryMillis) {
    wire().send("MULTI");
    wire().send("RENAME", source, destination.key());
    wire().send("PERSIST", destination.key());
    exec(destination, expiryMillis);
  }

  /** Ends the MULTI that has written a key's whole value, after giving the key any expiry. */
  public void exec(DbKey key, long expiryMillis) {
    if (expiryMillis != Database.NO_EXPIRY) {
      wire().send("PEXPIREAT", key.key(), expiryMillis);
    }
    wire()
        .send(
            replies -> {
              for (Object reply : (List<?>) replies) {
                if (reply instanceof JedisDataException failure) {
                  throw failure;
                }
              }
              noteStored(key);
            },
            "EXEC");
  }

  /** Gives a temporary key an expiry, so that it disappears if the import dies. */
  public void markAsScratch(DbKey key) {
    wire().select(key.database());
    wire().send("EXPIRE", key.key(), SCRATCH_LIFE_SECONDS);
  }

  /**
   * Returns once every write is confirmed. Without this, a store made for the import is removed.
   */
  void finish() {
    wire().drain();
    closeWires();
    unfinished = null;
  }

  /** Tells a listener of each write: its key, and how many ids it set. */
  void onWrite(ObjLongConsumer<DbKey> listener) {
    onWrite = listener;
  }

  /** Returns whether the writes so far remain if the import ends without {@link #finish}. */
  boolean keepsUnfinishedWork() {
    return unfinished == null;
  }

  @Override
  public void close() throws IOException {
    try {
      closeWires();
    } finally {
      Path made = unfinished;
      unfinished = null;
      if (made != null) {
        removeStore(made);
      }
    }
  }

  private void closeWires() {
    List<Wire> wires = group != null ? group.wires() : opened != null ? List.of(opened) : List.of();
    group = null;
    opened = null;
    wires.forEach(Wire::close);
  }

  private @Nullable Path vacantFolder() throws IOException {
    return target instanceof Folder folder && isVacant(folder.path()) ? folder.path() : null;
  }

  /** Returns whether the folder is missing or empty. */
  private static boolean isVacant(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      return Files.notExists(folder, LinkOption.NOFOLLOW_LINKS);
    }
    return PathUtils.isEmptyDirectory(folder);
  }

  /** Deletes the store, and the folders that were made for it. */
  private void removeStore(Path store) throws IOException {
    FileUtils.cleanDirectory(store.toRealPath().toFile());
    for (Path folder : madeFolders) {
      if (isVacant(folder)) {
        Files.deleteIfExists(folder);
      }
    }
  }
}
