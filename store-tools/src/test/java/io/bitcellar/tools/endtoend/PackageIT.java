package io.bitcellar.tools.endtoend;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;

import com.sun.security.auth.module.UnixSystem;
import io.bitcellar.Bitcellar;
import io.bitcellar.Key;
import io.bitcellar.server.Settings;
import io.bitcellar.testing.DuckDb;
import io.bitcellar.testing.Needs;
import io.bitcellar.testing.RespClient;
import io.bitcellar.tools.Main;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The ways to install, tried as a user would. */
class PackageIT {
  private static final String NAME = "bitcellar-" + System.getProperty("bitcellar.version");
  private static final Path TARBALL =
      Needs.projectRoot().resolve("store-tools/target/" + NAME + ".tar.gz");
  private static final String NOBODY = "65534";

  @TempDir static Path folder;
  private static Path home;

  private interface Launcher {
    ProcessBuilder command(Object... arguments) throws IOException;
  }

  @BeforeAll
  static void unpack() throws Exception {
    Path parent = withMode(Files.createDirectory(folder.resolve("with some spaces")), "rwxr-xr-x");
    withMode(folder, "rwxr-xr-x");
    Run.toEnd(Run.command("tar", "-xpzf", TARBALL, "-C", parent)).succeeded();
    home = parent.resolve(NAME);
  }

  @Test
  void theTarballWorksForAnOrdinaryUserAndLaterStartsFromItsCache() throws Exception {
    assertThat(home.resolve("bin/mvn")).doesNotExist();
    Path work = withMode(Files.createDirectory(folder.resolve("a user")), "rwxrwxrwx");
    serveWriteStopCompactServeCount(arguments -> asOrdinaryUser(work, arguments));

    assertThat(sourceOfMainClass(work)).isEqualTo("shared objects file");
    Files.setLastModifiedTime(home.resolve("lib/bitcellar.jar"), FileTime.fromMillis(0));
    assertThat(sourceOfMainClass(work)).as("after a change of jars").endsWith("bitcellar.jar");
  }

  @Test
  void theTarballWithARuntimeWorksWithNoJavaOnThePath() throws Exception {
    Path work = Files.createDirectory(folder.resolve("no java"));
    Path script = Run.LAUNCHER.resolveSibling("bundle-runtime");
    String bundle = Run.toEnd(Run.command(script, TARBALL, work)).succeeded().strip();
    Run.toEnd(Run.command("tar", "-xf", bundle, "-C", work)).succeeded();
    Path programs = Run.pathWithout("java");
    Launcher launcher =
        arguments -> {
          ProcessBuilder command = Run.command(work.resolve(NAME + "/bin/bitcellar"), arguments);
          command.environment().clear();
          command.environment().put("PATH", programs.toString());
          command.environment().put("BITCELLAR_JAVA_OPTS", "-XX:AOTMode=off");
          return command.directory(work.toFile());
        };
    ProcessBuilder settings = launcher.command("--version");
    settings.environment().put("BITCELLAR_JAVA_OPTS", "-XshowSettings:properties");
    assertThat(Run.toEnd(settings).err())
        .contains("java.home = " + work.resolve(NAME + "/runtime"));
    serveWriteStopCompactServeCount(launcher);

    // 3 January 2027 is a Sunday, which a runtime without the calendar's data would put in week 1.
    DuckDb.run(work, "csv", "COPY (SELECT 7 AS id, DATE '2027-01-03' AS day) TO 'e.parquet'");
    Outcome imported =
        Run.toEnd(
            launcher.command(
                (Object[])
                    "import events e.parquet --id id --time day --key {time:YYYY-ww} --dir data"
                        .split(" ", -1)));
    assertThat(imported.succeeded() + imported.err()).doesNotContain("hardwood");
    assertThat(Run.toEnd(launcher.command("show", "7", "--match=*", "--dir", "data")).succeeded())
        .contains("2026-53");
  }

  private static String sourceOfMainClass(Path work) throws Exception {
    ProcessBuilder command = asOrdinaryUser(work, "--version");
    command.environment().put("BITCELLAR_JAVA_OPTS", "-Xlog:class+load:stderr:none");
    String prefix = Main.class.getName() + " source: ";
    Stream<String> log = Run.toEnd(command).err().lines();
    return log.filter(line -> line.startsWith(prefix)).findAny().orElseThrow().replace(prefix, "");
  }

  @Test
  void aCloneBuildsItselfWithoutAnInstalledMavenAndWorks() throws Exception {
    Needs.that(Files.exists(Needs.projectRoot().resolve(".git")), "a git checkout");
    Path clone = folder.resolve("a clone");
    Run.toEnd(Run.command(Needs.program("git"), "clone", Needs.projectRoot().toUri(), clone))
        .succeeded();
    String path = Run.pathWithout("mvn") + ":" + System.getProperty("java.home") + "/bin";
    serveWriteStopCompactServeCount(
        arguments -> {
          ProcessBuilder command = Run.command(clone.resolve("bin/bitcellar"), arguments);
          command.environment().remove("JAVA_HOME");
          // The other tests cover the start cache, which takes long to make.
          command.environment().put("BITCELLAR_JAVA_OPTS", "-XX:AOTMode=off");
          command.environment().put("PATH", path);
          return command.directory(clone.toFile());
        });
  }

  private static void serveWriteStopCompactServeCount(Launcher launcher) throws Exception {
    Object[] serve = {"serve", "--port", 0, "--config", home.resolve("share/bitcellar.conf")};
    try (ServerProcess server = ServerProcess.start(launcher.command(serve));
        RespClient client = server.connect()) {
      assertThat(client.call("BIT.ADD", "k", 1, 70_000, 4_000_000_000L)).hasToString("3");
      assertThat(client.call("EVAL", "return redis.call('SETBIT', 'k', 2, 1)", 0)).hasToString("0");
      Outcome outcome = server.terminate();
      assertThat(outcome.succeeded()).containsIgnoringCase("kernel: vector");
      assertThat(outcome.err()).isEmpty();
    }
    assertThat(Run.toEnd(launcher.command("compact", "--dir", "data")).succeeded())
        .contains("after");
    try (ServerProcess server = ServerProcess.start(launcher.command(serve));
        RespClient client = server.connect()) {
      assertThat(client.call("BITCOUNT", "k")).hasToString("4");
    }
  }

  @Test
  void aReadOnlyStoreCanBeQueried() throws Exception {
    Path store = folder.resolve("read-only store");
    try (Bitcellar written = Bitcellar.open(store)) {
      written.database(0).add(Key.of("day:1"), 7, 42);
      written.database(0).add(Key.of("day:2"), 42, 99);
    }
    try (Stream<Path> paths = Files.walk(store)) {
      for (Path path : paths.toList()) {
        withMode(path, Files.isDirectory(path) ? "r-xr-xr-x" : "r--r--r--");
      }
    }
    assertThat(Run.toEnd(asOrdinaryUser(store, "query", "any(day:*)", "--dir", store)).succeeded())
        .isEqualTo("3\n");
  }

  @Test
  void anUnwritableFolderIsOneLine() throws Exception {
    Path work = withMode(Files.createDirectory(folder.resolve("read only")), "r-xr-xr-x");
    assertThat(Run.toEnd(asOrdinaryUser(work, "serve", "--port", 0)).failedWith(1))
        .hasLineCount(1)
        .contains("data")
        .containsIgnoringCase("permission denied");
  }

  @Test
  void aRuntimeThatLacksAModuleIsToldWhich() throws Exception {
    Path jdk = Path.of(System.getProperty("java.home"));
    Path trimmed = Files.createDirectory(folder.resolve("trimmed"));
    Files.createSymbolicLink(trimmed.resolve("bin"), jdk.resolve("bin"));
    Files.writeString(
        trimmed.resolve("release"),
        Files.readString(jdk.resolve("release")).replaceAll(" jdk\\.(compiler|management) ", " "));
    ProcessBuilder command = Run.command(home.resolve("bin/bitcellar"), "--version");
    command.environment().put("JAVA_HOME", trimmed.toString());
    assertThat(Run.toEnd(command).failedWith(1))
        .contains("lacks these modules: jdk.compiler, jdk.management. ");
  }

  @Test
  void theSampleConfigurationShowsEverySettingInAFormThatLoads() throws IOException {
    String sample = Files.readString(home.resolve("share/bitcellar.conf"));
    Settings.describe().forEach(setting -> assertThat(sample).contains("#" + setting.name() + " "));
    String filledIn =
        sample.replaceAll("(?m)^#(\\w)", "$1").replaceAll("(?m)^replicaof .*", "replicaof host 1");
    Path file = Files.writeString(folder.resolve("all.conf"), filledIn);
    assertThatNoException().isThrownBy(() -> Settings.defaults().withFile(file));
  }

  @Test
  void bashCompletesCommandsAndOptions() throws Exception {
    assertThat(complete("ret")).isEqualTo("retention\n");
    assertThat(complete("serve --appendf")).isEqualTo("--appendfsync\n");
  }

  private static String complete(String words) throws Exception {
    String script =
        """
        source "$0"
        COMP_LINE="bitcellar $1"; COMP_WORDS=($COMP_LINE); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _complete_bitcellar; echo "${COMPREPLY[@]}"
        """;
    return Run.toEnd(
            Run.command("bash", "-c", script, home.resolve("share/completion.bash"), words))
        .succeeded();
  }

  @Test
  void systemdAcceptsTheUnit() throws Exception {
    Path analyze = Needs.program("systemd-analyze");
    // It checks that the program exists, so the unit must point at this copy.
    Path link = Files.createSymbolicLink(folder.resolve("opt"), home);
    String unit = Files.readString(home.resolve("share/bitcellar.service"));
    Path file = folder.resolve("bitcellar.service");
    Files.writeString(file, unit.replace("/opt/bitcellar", link.toString()));
    // An unknown directive is only a warning.
    Outcome outcome = Run.toEnd(Run.command(analyze, "verify", file));
    assertThat(outcome.succeeded() + outcome.err()).doesNotContain("bitcellar");
  }

  /** Describes a run of the package with a bare environment, and not as root. */
  private static ProcessBuilder asOrdinaryUser(Path work, Object... arguments) {
    ProcessBuilder command = Run.command(home.resolve("bin/bitcellar"), arguments);
    if (new UnixSystem().getUid() == 0) {
      String setpriv = Needs.program("setpriv").toString();
      command
          .command()
          .addAll(0, List.of(setpriv, "--reuid", NOBODY, "--regid", NOBODY, "--clear-groups"));
    }
    command.environment().clear();
    command.environment().put("PATH", "/usr/bin:/bin");
    command.environment().put("HOME", work.toString());
    command.environment().put("JAVA_HOME", System.getProperty("java.home"));
    return command.directory(work.toFile());
  }

  private static Path withMode(Path path, String mode) throws IOException {
    return Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(mode));
  }
}
