package io.bitcellar.benchmarks.process;

import io.bitcellar.benchmarks.client.ErrorReply;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Bitcellar as users run it: through the launcher, with its default settings. */
public final class BitcellarServer extends Server {
  /** Prepares a server. It is not yet started. */
  public BitcellarServer(Workspace workspace) throws IOException {
    super("Bitcellar", workspace);
  }

  /** Returns the path of {@code bin/bitcellar}. */
  public static String launcher() {
    return Path.of(System.getProperty("bitcellar.root", "."), "bin", "bitcellar").toString();
  }

  @Override
  List<String> program() {
    return List.of(launcher(), "serve");
  }

  @Override
  boolean busy(Map<String, String> info) {
    return "1".equals(info.get("rdb_bgsave_in_progress"));
  }

  @Override
  public void replaceData(Loader loader) throws IOException, InterruptedException {
    connection().call("FLUSHALL");
    addData(loader);
  }

  /** Adds data, and checkpoints, so that it is then read from segments and not from the pool. */
  public void addData(Loader loader) throws IOException, InterruptedException {
    loader.load(connection());
    connection().call("SAVE");
    awaitIdle();
  }

  /** Starts a checkpoint, unless one has just started by itself. */
  public void askForCheckpoint() throws IOException {
    try {
      connection().call("BGSAVE");
    } catch (ErrorReply e) {
      if (!e.toString().contains("already in progress")) {
        throw e;
      }
    }
  }

  /** Returns how many checkpoints have ended since the start. */
  public long checkpoints() throws IOException {
    return Long.parseLong(info("checkpoints"));
  }

  /** Returns the version and the kernel, and says if the JVM's flags are not the defaults. */
  public String describe() throws IOException {
    boolean tuned = !System.getenv().getOrDefault("BITCELLAR_JAVA_OPTS", "").isBlank();
    return "Bitcellar "
        + info("bitcellar_version")
        + ", "
        + kernel()
        + (tuned ? ", with further JVM flags" : "");
  }

  /** Names the word loops in use. */
  public String kernel() throws IOException {
    return info("kernel");
  }
}
