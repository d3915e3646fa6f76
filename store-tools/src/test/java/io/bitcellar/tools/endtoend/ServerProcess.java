package io.bitcellar.tools.endtoend;

import io.bitcellar.testing.RespClient;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A server started by the real launcher, and ready. Closing it is a {@code kill -9}. */
public record ServerProcess(Run run, int port) implements AutoCloseable {
  private static final Pattern READY = Pattern.compile("ready on 127\\.0\\.0\\.1:(\\d+).*\n");

  /** Describes a server on a free port, for a caller that adds to its environment. */
  public static ProcessBuilder command(Path folder, String... options) {
    ProcessBuilder command = Run.bitcellar("serve", "--dir", folder, "--port", 0);
    command.command().addAll(List.of(options));
    return command;
  }

  /** Starts a server on a free port. */
  public static ServerProcess start(Path folder, String... options)
      throws IOException, InterruptedException {
    return start(command(folder, options));
  }

  /** Starts a server on a free port, with a heap of this size, such as {@code 256m}. */
  public static ServerProcess startWithHeap(Path folder, String heap)
      throws IOException, InterruptedException {
    ProcessBuilder command = command(folder);
    command.environment().put("BITCELLAR_JAVA_OPTS", "-Xmx" + heap);
    return start(command);
  }

  /** Starts a server, and waits for its ready line. */
  public static ServerProcess start(ProcessBuilder command)
      throws IOException, InterruptedException {
    Run run = new Run(command);
    try {
      run.runsUntil(() -> run.out().contains("\n"));
      Matcher ready = READY.matcher(run.out());
      if (!ready.find()) {
        throw new AssertionError("the server did not start: " + run.kill());
      }
      return new ServerProcess(run, Integer.parseInt(ready.group(1)));
    } catch (AssertionError | InterruptedException e) {
      run.close();
      throw e;
    }
  }

  /** Opens a connection. */
  public RespClient connect() {
    return RespClient.connect(port);
  }

  /** Returns the value for {@code --url}. */
  public String url() {
    return "redis://127.0.0.1:" + port;
  }

  /** Sends SIGTERM, and waits for the end. */
  public Outcome terminate() throws InterruptedException {
    run.process().destroy();
    return run.outcome();
  }

  @Override
  public void close() throws IOException {
    run.close();
  }
}
