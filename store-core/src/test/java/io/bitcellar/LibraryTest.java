package io.bitcellar;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** store-core as another project meets it: with its own dependencies, in a JVM of the user's. */
final class LibraryTest {
  private static final Path ROOT = Needs.projectRoot().toAbsolutePath();
  private static final Path PAGE = ROOT.resolve("docs/reference/library.md");
  private static final Path README = ROOT.resolve("README.md");
  private static final Path TARGET = ROOT.resolve("store-core/target");
  private static final Pattern JAVA = Pattern.compile("(?s)```java\n(.*?)```");

  @TempDir Path project;

  @Test
  void exampleRunsOnTheLibraryAlone() throws Exception {
    String example = exampleIn(Files.exists(README) ? README : PAGE);
    assertThat(exampleIn(PAGE)).isEqualTo(example);
    Files.writeString(project.resolve("Example.java"), example);
    String classPath = TARGET.resolve("classes") + File.pathSeparator + dependencies();

    Jvm run = java(flags(), classPath, "Example.java");

    assertThat(example).contains("// " + run.result() + "\n");
    assertThat(run.err().lines())
        .allMatch(line -> line.startsWith("SLF4J(W)") || line.contains("incubator modules"));
    assertThat(Maintenance.inspect(project.resolve("data")).keys()).isEqualTo(2);
  }

  @Test
  void aPropertiesFileInTheWorkingFolderIsLoadedOnlyIfTheProgramNamesIt() throws Exception {
    Files.writeString(project.resolve("system.properties"), "planted=yes");
    Files.writeString(
        project.resolve("Show.java"),
        """
        void main() {
          io.bitcellar.Bitcellar.open(Path.of("data")).close();
          IO.println(System.getProperty("planted") + " " + System.getProperty("system.properties"));
        }
        """);
    String classPath = TARGET.resolve("classes") + File.pathSeparator + dependencies();
    List<String> naming = new ArrayList<>(flags());
    naming.add("-Dsystem.properties=system.properties");

    assertThat(java(flags(), classPath, "Show.java").result()).isEqualTo("null null");
    assertThat(java(naming, classPath, "Show.java").result()).isEqualTo("yes system.properties");
  }

  @Test
  void neitherTheServerNorTheCommandLineNorAnalyticsComeAlong() throws IOException {
    Stream<String> jars = Pattern.compile(File.pathSeparator).splitAsStream(dependencies());
    assertThat(jars.map(jar -> Path.of(jar).getFileName().toString()))
        .anyMatch(name -> name.startsWith("chronicle-map"))
        .noneMatch(name -> name.matches(".*(netty|picocli|analytics|junit|slf4j-simple).*"));
  }

  @Test
  void withoutFlagsOpeningNamesThemAllAndCreatesNothing() throws Exception {
    String all = String.join(" ", flags());
    assertThat(open(List.of()).result())
        .isEqualTo("INVALID: Bitcellar needs these JVM flags: " + all);
    assertThat(project.resolve("data")).doesNotExist();
    assertThat(Files.readString(PAGE)).contains(flags());
  }

  @ParameterizedTest
  @CsvSource({"lang=", "lang.reflect=", "sun.nio.ch="})
  void eachNeededFlagIsNamed(String part) throws Exception {
    List<String> others = new ArrayList<>(flags());
    String flag = others.stream().filter(each -> each.contains(part)).findAny().orElseThrow();
    others.remove(flag);
    assertThat(open(others).result()).endsWith("flags: " + flag);
  }

  @Test
  void withoutTheOtherFlagsItOpensAndWarns() throws Exception {
    Jvm run = open(flags().subList(0, 3));
    assertThat(run.result()).isEmpty();
    assertThat(run.err())
        .contains("flags: " + String.join(" ", flags().subList(3, flags().size())));
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void directoryThatCannotReserveDiskSpaceWarns() throws Exception {
    List<String> flags = new ArrayList<>(flags());
    flags.add("-Djffi.extract.dir=" + Files.createFile(project.resolve("not-a-folder")));
    Jvm run = open(flags);
    assertThat(run.result()).isEmpty();
    assertThat(run.err()).containsOnlyOnce("reserves no disk space");
  }

  @Test
  void missingModuleIsNamed() throws Exception {
    assertThat(open(List.of("--limit-modules=java.se,jdk.unsupported")).result())
        .endsWith("modules: jdk.compiler");
  }

  private Jvm open(List<String> flags) throws Exception {
    return java(
        flags, System.getProperty("java.class.path"), OpenAndCloseTest.class.getName(), "data");
  }

  private Jvm java(List<String> flags, String classPath, String... program) throws Exception {
    List<String> arguments = new ArrayList<>(flags);
    arguments.addAll(List.of("-XX:TieredStopAtLevel=1", "-cp", classPath));
    arguments.addAll(List.of(program));
    return Jvm.run(project, arguments);
  }

  private static String exampleIn(Path page) throws IOException {
    Matcher block = JAVA.matcher(Files.readString(page));
    assertThat(block.find()).as("%s has a Java example", page).isTrue();
    return block.group(1);
  }

  private static String dependencies() throws IOException {
    return Files.readString(TARGET.resolve("runtime-class-path.txt"));
  }

  private static List<String> flags() throws IOException {
    return Files.readAllLines(Jvm.OPTIONS).stream().filter(line -> line.startsWith("-")).toList();
  }
}
