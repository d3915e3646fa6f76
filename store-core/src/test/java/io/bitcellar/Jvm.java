package io.bitcellar;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** How a JVM of its own ended, and what it printed. */
public record Jvm(int exitCode, String out, String err) {
  /** The flags that store-core needs. */
  public static final Path OPTIONS =
      Needs.projectRoot().resolve("bin/jvm.options").toAbsolutePath();

  /** Runs {@code java} in a folder. */
  public static Jvm run(Path folder, List<String> arguments)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(arguments);
    command.addFirst(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    Path out = Files.createTempFile(folder, "out", ".txt");
    Path err = Files.createTempFile(folder, "err", ".txt");
    Process java =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectOutput(out.toFile())
            .redirectError(err.toFile())
            .start();
    try {
      assertThat(java.waitFor(Duration.ofMinutes(5))).as("%s ends", command).isTrue();
      return new Jvm(java.exitValue(), Files.readString(out), Files.readString(err));
    } finally {
      java.destroyForcibly();
    }
  }

  /** Returns the standard output of a run that must have succeeded. */
  public String result() {
    assertThat(exitCode).as(err).isZero();
    return out.strip();
  }
}
