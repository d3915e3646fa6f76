package io.bitcellar.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;

/** What a run of the command line gave. */
public record Outcome(int exitCode, String out, String err) {
  /** Runs {@code bitcellar} in this JVM. Each argument is passed as its {@code toString}. */
  public static Outcome of(Object... arguments) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    String[] words = Arrays.stream(arguments).map(Object::toString).toArray(String[]::new);
    int exitCode = Main.run(words, out, err);
    return new Outcome(exitCode, out.toString(UTF_8), err.toString(UTF_8));
  }

  /** Asserts that the command succeeded, and returns its standard output. */
  public String succeeded() {
    assertThat(exitCode).as("the exit code, after: %s", err).isZero();
    return out;
  }

  /** Asserts that the command ended with this code and no stack trace, and returns its message. */
  public String failedWith(int expectedExitCode) {
    assertThat(exitCode).as("the exit code, after: %s", err).isEqualTo(expectedExitCode);
    assertThat(err).doesNotContain("\tat ");
    return err;
  }
}
