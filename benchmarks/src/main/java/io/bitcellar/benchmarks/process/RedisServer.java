package io.bitcellar.benchmarks.process;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Redis or Valkey: an append-only file synced every second, and no RDB snapshots. */
public final class RedisServer extends Server {
  /** Redis's default {@code auto-aof-rewrite-min-size}. */
  private static final long MIN_REWRITE_BYTES = 64L << 20;

  private final Path program;

  /** Prepares a server. It is not yet started. */
  public RedisServer(Workspace workspace, String name, Path program) throws IOException {
    super(name, workspace);
    this.program = program;
  }

  @Override
  List<String> program() {
    // Random bits do not compress, and trying would only slow Redis's rewrites.
    return List.of(
        program.toString(),
        "--appendonly",
        "yes",
        "--appendfsync",
        "everysec",
        "--save",
        "",
        "--rdbcompression",
        "no");
  }

  @Override
  boolean busy(Map<String, String> info) {
    long sizeBytes = number(info, "aof_current_size");
    boolean rewriteDue =
        sizeBytes > MIN_REWRITE_BYTES && sizeBytes >= 2 * number(info, "aof_base_size");
    return rewriteDue
        || number(info, "aof_rewrite_in_progress") > 0
        || number(info, "aof_rewrite_scheduled") > 0
        || number(info, "aof_pending_bio_fsync") > 0;
  }

  private static long number(Map<String, String> info, String field) {
    return Long.parseLong(info.getOrDefault(field, "0"));
  }

  /** Loads with the file off, so that one rewrite follows and leaves what Redis reads fastest. */
  @Override
  public void replaceData(Loader loader) throws IOException, InterruptedException {
    connection().call("CONFIG", "SET", "appendonly", "no");
    connection().call("FLUSHALL");
    loader.load(connection());
    connection().call("CONFIG", "SET", "appendonly", "yes");
    awaitIdle();
  }
}
