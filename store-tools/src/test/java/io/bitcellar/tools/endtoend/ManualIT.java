package io.bitcellar.tools.endtoend;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Runs the {@code console} blocks of the README and of each page of the manual, in an empty folder.
 *
 * <p>A line that starts with "$ " is a command for bash, and the lines below it are all that it
 * prints; "..." stands for any text. {@code bin/bitcellar serve} keeps running until {@code
 * redis-cli SHUTDOWN}, and a page that needs a server without starting one gets one. Commands name
 * no port or host but {@code redis://localhost}, so that they can be pointed at a free port.
 */
class ManualIT {
  private static final Pattern BLOCK = Pattern.compile("(?ms)^```console\n(.*?)^```");
  private static final Pattern STEP =
      Pattern.compile("(?m)^\\$ ((?:.*\\\\\n)*.*)\n((?:(?!\\$ ).*\n)*)");
  private static final Pattern OWN_ADDRESS =
      Pattern.compile("://|localhost:|--(tls-)?port|--bind|--replicaof|redis-cli .*-[hpsu] ");
  private static final Pattern LINK = Pattern.compile("]\\((?!https?:)([^)#\\s]*)(?:#([^)]+))?\\)");
  private static final String URL = "redis://localhost";
  private static final String SERVE = "bin/bitcellar serve";

  private record Step(String command, String output) {}

  @TempDir Path folder;
  private ServerProcess server;

  static List<String> pages() throws IOException {
    List<String> pages = new ArrayList<>();
    try (Stream<Path> docs = Files.walk(Needs.projectRoot().resolve("docs"))) {
      Stream<String> names =
          docs.map(page -> Needs.projectRoot().relativize(page).toString()).sorted();
      for (String page : Stream.concat(Stream.of("README.md"), names).toList()) {
        if (page.endsWith(".md") && !steps(page).isEmpty()) {
          pages.add(page);
        }
      }
    }
    assertThat(pages)
        .contains(
            "README.md",
            "docs/guide.md",
            "docs/reference/command-line.md",
            "docs/reference/import-export.md");
    return pages;
  }

  @Test
  void eachLinkLeadsToAFileAndAHeadingOfIt() throws IOException {
    Path root = Needs.projectRoot();
    List<String> broken = new ArrayList<>();
    try (Stream<Path> docs = Files.walk(root.resolve("docs"))) {
      Stream<Path> others =
          Stream.of("README.md", "CHANGELOG.md", "benchmarks/README.md").map(root::resolve);
      for (Path page :
          Stream.concat(others, docs).filter(file -> file.toString().endsWith(".md")).toList()) {
        for (MatchResult link : LINK.matcher(Files.readString(page)).results().toList()) {
          Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
          if (!Files.exists(target)
              || (link.group(2) != null && !anchorsOf(target).contains(link.group(2)))) {
            broken.add(root.relativize(page) + ": " + link.group());
          }
        }
      }
    }
    assertThat(broken).isEmpty();
  }

  private static List<String> anchorsOf(Path page) throws IOException {
    return Files.readAllLines(page).stream()
        .filter(line -> line.startsWith("#"))
        .map(
            line ->
                line.replaceFirst("#+ ", "")
                    .toLowerCase(Locale.ROOT)
                    .replaceAll("[^\\w -]", "")
                    .replace(' ', '-'))
        .toList();
  }

  private static List<Step> steps(String page) throws IOException {
    return BLOCK
        .matcher(Files.readString(Needs.projectRoot().resolve(page)))
        .results()
        .flatMap(block -> STEP.matcher(block.group(1)).results())
        .map(step -> new Step(step.group(1), step.group(2)))
        .toList();
  }

  @ParameterizedTest
  @MethodSource("pages")
  void eachCommandPrintsWhatThePageShows(String page) throws Exception {
    Needs.program("redis-cli");
    for (String name : List.of("bin", "docs")) {
      Files.createSymbolicLink(folder.resolve(name), Needs.projectRoot().resolve(name));
    }
    for (Step step : steps(page)) {
      assertThat(step.command.replaceAll(URL + "(?![:.\\w])", ""))
          .doesNotContainPattern(OWN_ADDRESS);
      String output = step.command.startsWith(SERVE) ? serve(step.command) : run(step.command);
      assertThat(output).as("%s: %s", page, step.command).matches(asPattern(step.output));
    }
  }

  @AfterEach
  void stopServer() throws IOException {
    if (server != null) {
      server.close();
      server = null;
    }
  }

  private String serve(String line) throws Exception {
    assertThat(server).as("the server before this one").isNull();
    server = ServerProcess.start(bash("exec " + line.replace(SERVE, SERVE + " --port 0")));
    return server.run().out().replace(":" + server.port(), ":6379");
  }

  private String run(String command) throws Exception {
    String line = command;
    if (line.contains("redis-cli") || line.contains(URL)) {
      if (server == null) {
        serve(SERVE);
      }
      line = line.replace("redis-cli", "redis-cli --no-raw -p " + server.port());
      line = line.replace(URL, server.url());
    }
    Outcome outcome = Run.toEnd(bash(line).redirectErrorStream(true));
    assertThat(outcome.exitCode()).as("%s printed %s", line, outcome.out()).isZero();
    if (command.equalsIgnoreCase("redis-cli SHUTDOWN")) {
      server.run().outcome().succeeded();
      stopServer();
    }
    return outcome.out();
  }

  private ProcessBuilder bash(String line) {
    return Run.command("bash", "-c", line).directory(folder.toFile());
  }

  private static String asPattern(String output) {
    return Stream.of(output.split("\\.\\.\\.", -1)).map(Pattern::quote).collect(joining("(?s:.*)"));
  }
}
