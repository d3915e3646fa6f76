package io.bitcellar.benchmarks.process;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A new cgroup, v1 or v2, that limits the memory of one server, its page cache included. No other
 * cgroup's settings are touched.
 */
public final class MemoryCap implements Closeable {
  private static final Path MOUNT = Path.of("/sys/fs/cgroup");

  private final Path cgroup;

  /** Creates the cgroup inside {@code parent}, or else inside the one that this process is in. */
  public MemoryCap(Workspace workspace, @Nullable Path parent, long limitBytes) throws IOException {
    cgroup =
        (parent != null ? parent : ownCgroup())
            .resolve("bitcellar-benchmark-" + ProcessHandle.current().pid());
    try {
      workspace.createCgroup(cgroup);
    } catch (IOException e) {
      throw new Unavailable("cannot create a cgroup; name a writable parent with --cgroup: " + e);
    }
    try {
      Path v1 = cgroup.resolve("memory.limit_in_bytes");
      Path limit = Files.exists(v1) ? v1 : cgroup.resolve("memory.max");
      Files.writeString(limit, Long.toString(limitBytes), StandardOpenOption.WRITE);
    } catch (IOException e) {
      close();
      throw new Unavailable(
          "cannot limit memory; name a parent that has the memory controller with --cgroup: " + e);
    }
  }

  private static Path ownCgroup() throws IOException {
    Path membership = Path.of("/proc/self/cgroup");
    if (!Files.exists(membership)) {
      throw new Unavailable("this system has no cgroups");
    }
    return locate(Files.readAllLines(membership));
  }

  /** Finds the memory cgroup from the lines of {@code /proc/self/cgroup}. */
  static Path locate(List<String> membership) {
    Path unified = MOUNT;
    for (String line : membership) {
      String[] fields = line.split(":", 3);
      if (List.of(fields[1].split(",", -1)).contains("memory")) {
        return Path.of(MOUNT.toString(), "memory", fields[2]);
      }
      if (fields[1].isEmpty()) {
        unified = Path.of(MOUNT.toString(), fields[2]);
      }
    }
    return unified;
  }

  /** Returns the start of a command line that runs the rest of it under the cap. */
  public List<String> wrapper() {
    return List.of("sh", "-c", "echo $$ >\"$0/cgroup.procs\" && exec \"$@\"", cgroup.toString());
  }

  /** Removes the cgroup. The server must have ended. */
  @Override
  public void close() throws IOException {
    Files.deleteIfExists(cgroup);
  }
}
