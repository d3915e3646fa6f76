package io.bitcellar.tools.endtoend;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A Maven project outside the checkout, with the manual's dependency and the README's example. It
 * has a repository of its own, and takes all else from this build's, which it only reads.
 */
class LibraryIT {
  private static final Path ROOT = Needs.projectRoot().toAbsolutePath();
  private static final String VERSION = System.getProperty("bitcellar.version");

  @TempDir Path project;

  @Test
  void aProjectThatDependsOnStoreCoreAloneRunsTheExample() throws Exception {
    install("pom.xml", "bitcellar", "pom");
    install("store-core/pom.xml", "store-core", "pom");
    install("store-core/target/store-core-" + VERSION + ".jar", "store-core", "jar");
    Files.writeString(project.resolve("pom.xml"), pom(block("docs/reference/library.md", "xml")));
    Files.writeString(project.resolve("Example.java"), block("README.md", "java"));

    String classPath = resolveClassPath();

    assertThat(List.of(classPath.split(":", -1)))
        .map(jar -> Path.of(jar).getFileName().toString())
        .contains("store-core-" + VERSION + ".jar")
        .noneMatch(jar -> jar.matches(".*(netty|picocli|analytics|junit|test-support).*"));
    Path java = Path.of(System.getProperty("java.home"), "bin", "java");
    String flags = "@" + ROOT.resolve("bin/jvm.options");
    ProcessBuilder example =
        Run.command(java, flags, "-XX:TieredStopAtLevel=1", "-cp", classPath, "Example.java");
    assertThat(Run.toEnd(example.directory(project.toFile())).succeeded()).isEqualTo("2\n");
  }

  /** Puts a file where {@code mvn install} would. */
  private void install(String file, String artifact, String extension) throws IOException {
    Path home = project.resolve("repository/io/bitcellar/" + artifact + "/" + VERSION);
    String name = artifact + "-" + VERSION + "." + extension;
    Files.copy(ROOT.resolve(file), Files.createDirectories(home).resolve(name));
  }

  private String resolveClassPath() throws Exception {
    Path builds = Path.of(System.getProperty("bitcellar.repository"));
    Path settings = project.resolve("settings.xml");
    Files.writeString(settings, settings(builds.toUri()));
    // The version that this build has fetched.
    String version = find("pom.xml", "maven-dependency-plugin</artifactId>\\s*<version>(.*?)<");
    Path list = project.resolve("class-path");
    ProcessBuilder maven =
        Run.command(
            ROOT.resolve("bin/mvn"),
            "--quiet",
            "--file=" + project.resolve("pom.xml"),
            "--settings=" + settings,
            "--global-settings=" + settings,
            "-Dmaven.repo.local=" + project.resolve("repository"),
            "-Dmdep.outputFile=" + list,
            "org.apache.maven.plugins:maven-dependency-plugin:" + version + ":build-classpath");
    Outcome outcome = Run.toEnd(maven);
    assertThat(outcome.exitCode()).as("Maven said: %s", outcome).isZero();
    return Files.readString(list);
  }

  private static String settings(URI repository) {
    return """
      <settings>
        <mirrors>
          <mirror><id>this-build</id><mirrorOf>*</mirrorOf><url>%s</url></mirror>
        </mirrors>
      </settings>
      """
        .formatted(repository);
  }

  private static String pom(String dependency) {
    return """
      <project>
        <modelVersion>4.0.0</modelVersion>
        <groupId>example</groupId>
        <artifactId>example</artifactId>
        <version>1</version>
        <dependencies>%s</dependencies>
      </project>
      """
        .formatted(dependency);
  }

  private static String block(String page, String language) throws IOException {
    return find(page, "(?s)```" + language + "\n(.*?)```");
  }

  private static String find(String file, String pattern) throws IOException {
    Matcher found = Pattern.compile(pattern).matcher(Files.readString(ROOT.resolve(file)));
    assertThat(found.find()).as("%s has %s", file, pattern).isTrue();
    return found.group(1);
  }
}
