package io.bitcellar.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Bitcellar;
import io.bitcellar.Key;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import picocli.CommandLine;

class MainTest {
  static Stream<String> commandNames() {
    return withDescendants(Main.commandLine()).map(it -> it.getCommandSpec().qualifiedName());
  }

  private static Stream<CommandLine> withDescendants(CommandLine command) {
    return Stream.concat(
        Stream.of(command),
        command.getSubcommands().values().stream().flatMap(MainTest::withDescendants));
  }

  @ParameterizedTest
  @MethodSource("commandNames")
  void everyCommandHasHelpWithItsOwnExample(String name) {
    Object[] arguments = Stream.of((name + " --help").split(" ", -1)).skip(1).toArray();
    String help = Outcome.of(arguments).succeeded();
    assertThat(help).startsWith("Usage: " + name).contains("\nExample:\n");
    assertThat(help.substring(help.indexOf("\nExample:\n"))).contains(name + " ");
  }

  @Test
  void namingACommandSetsUpNoOther() {
    assertThat(Main.commandLine("stats", "--json").getSubcommands()).containsOnlyKeys("stats");
  }

  @Test
  void noCommandIsWrongUsageAndListsTheCommands() {
    assertThat(Outcome.of().failedWith(2)).contains("Commands:", "compact");
  }

  @Test
  void mistypedCommandsAndOptionsGetASuggestion() {
    assertThat(Outcome.of("compcat").failedWith(2))
        .contains("unknown command 'compcat'", "Did you mean compact");
    assertThat(Outcome.of("stats", "--dir", "x", "--jsno").failedWith(2))
        .contains("unknown option '--jsno'", "Did you mean --json?");
  }

  @Test
  void aMisplacedUrlIsQuotedWithoutItsPassword() {
    for (String password : new String[] {"secret", "it's secret", "a@secret"}) {
      String url = "redis://:" + password + "@db";
      assertThat(Outcome.of("stats", "--dir", "x", url).failedWith(2))
          .contains("redis://***@db")
          .doesNotContain("secret");
      assertThat(Outcome.of("import", "rdb", url, "--dir", "x").failedWith(1))
          .contains("***@db: no such file")
          .doesNotContain("secret");
    }
  }

  @Test
  void anArgumentThatWasNotDecodedIsRefused(@TempDir Path folder) {
    assertThat(Outcome.of("query", "caf\ufffd", "--dir", folder).failedWith(2))
        .isEqualTo("bitcellar: argument 2 is not valid UTF-8\n");
  }

  @Test
  void anArgumentCannotSteerTheTerminal() {
    assertThat(Outcome.of("\033[2J\nx").failedWith(2)).contains("'\\x1b[2J\\x0ax'");
  }

  @ParameterizedTest
  @CsvSource({
    "No space left on device, 'bitcellar: cannot write to standard output: No space left on device'",
    "Broken pipe, ''"
  })
  void resultsThatCannotBeWrittenFailTheCommand(
      String cause, String message, @TempDir Path folder) {
    try (Bitcellar store = Bitcellar.open(folder)) {
      store.database(0).add(Key.of("k"), 1);
    }
    OutputStream failing =
        new OutputStream() {
          @Override
          public void write(int b) throws IOException {
            throw new IOException(cause);
          }
        };
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    String[] arguments = {"query", "k", "--list", "--dir", folder.toString()};
    assertThat(Main.run(arguments, failing, err)).isEqualTo(1);
    assertThat(err.toString(UTF_8).strip()).isEqualTo(message);
  }
}
