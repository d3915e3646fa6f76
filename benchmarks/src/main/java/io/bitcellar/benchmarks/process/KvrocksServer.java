package io.bitcellar.benchmarks.process;

import io.bitcellar.benchmarks.client.Connection;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Kvrocks, with its default settings: its log is written, but never synced. */
public final class KvrocksServer extends Server {
  private final Path program;

  /** Prepares a server. It is not yet started. */
  public KvrocksServer(Workspace workspace, Path program) throws IOException {
    super("Kvrocks", workspace);
    this.program = program;
  }

  @Override
  List<String> program() {
    return List.of(program.toString());
  }

  @Override
  boolean busy(Map<String, String> info) {
    return !info.getOrDefault("num_running_compactions", "0").equals("0")
        || !info.getOrDefault("num_running_flushes", "0").equals("0");
  }

  /** A value that SET wrote would be a string there, which BITOP refuses. */
  @Override
  public Connection connect() throws IOException {
    return super.connect().writingByBitField();
  }

  @Override
  public void replaceData(Loader loader) throws IOException, InterruptedException {
    connection().call("FLUSHALL");
    loader.load(connection());
    awaitIdle();
  }
}
