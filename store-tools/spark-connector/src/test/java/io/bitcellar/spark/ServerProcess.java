package io.bitcellar.spark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A server that {@code bin/bitcellar} runs in a process of its own, with a password. */
final class ServerProcess implements AutoCloseable {
  static final String PASSWORD = "open,sesame-4711";

  private final Path folder;
  private final List<String> settings;
  private int port;
  private Process process;

  ServerProcess(Path folder, String... settings) throws IOException {
    this.folder = folder;
    this.settings = List.of(settings);
    start();
  }

  /**
   * Runs a command whose words are parted by spaces, on these stores. Returns its standard output,
   * and then its standard error.
   */
  static String run(List<String> urls, String command) {
    try {
      Process process =
          launcher(
                  Stream.concat(
                      Stream.of(command.strip().split(" +", -1)),
                      urls.stream().map("--url="::concat)))
              .redirectErrorStream(true)
              .start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      assertThat(process.onExit().join().exitValue()).as("%s gave %s", command, output).isZero();
      return output;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  String url(int database) {
    return "redis://:" + PASSWORD + "@127.0.0.1:" + port + "/" + database;
  }

  Shard connect(int database) {
    return Shard.connect(Address.parse(url(database), null, 0));
  }

  /** Starts it, after a kill on the same port. */
  void start() throws IOException {
    process =
        launcher(
                Stream.concat(
                    Stream.of(
                        "serve", "--dir", folder.toString(), "--port", Integer.toString(port)),
                    settings.stream()))
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    port =
        Integer.parseInt(
            process.inputReader().readLine().replaceFirst(".* ready on 127.0.0.1:(\\d+).*", "$1"));
  }

  /** Kills it with SIGKILL. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }

  private static ProcessBuilder launcher(Stream<String> arguments) {
    ProcessBuilder builder =
        new ProcessBuilder(
            Stream.concat(
                    Stream.of(System.getProperty("bitcellar.root") + "/bin/bitcellar"), arguments)
                .toList());
    builder.environment().put("JAVA_HOME", System.getProperty("bitcellar.java"));
    builder.environment().put("BITCELLAR_PASSWORD", PASSWORD);
    return builder;
  }
}
