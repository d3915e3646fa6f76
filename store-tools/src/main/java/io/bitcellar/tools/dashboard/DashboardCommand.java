package io.bitcellar.tools.dashboard;

import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.analytics.Shards;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code bitcellar dashboard} */
@Command(
    name = "dashboard",
    description = {
      "Serve the reports as pages, and as JSON and CSV, until SIGTERM or Ctrl-C. It only reads.",
      "One line on standard output tells when it is ready."
    },
    footer = "  bitcellar dashboard --url redis://localhost --port 8080")
public final class DashboardCommand extends Subcommand {
  private static final String PASSWORD_VARIABLE = "BITCELLAR_DASHBOARD_PASSWORD";
  private static final int MAX_DEADLINE_SECONDS = 600;

  @Mixin private TargetOptions options;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      description = "Default: 8080. With 0, any free one.")
  private int port = 8080;

  @Option(
      names = "--bind",
      paramLabel = "ADDRESS",
      description =
          "Where to listen. Default: 127.0.0.1. Any address beyond loopback needs a password.")
  private InetAddress address = InetAddress.ofLiteral("127.0.0.1");

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      description =
          "Ask browsers for the password on this file's first line. It may also come from "
              + PASSWORD_VARIABLE
              + ".")
  private @Nullable Path passwordFile;

  @Option(
      names = "--host",
      paramLabel = "NAME",
      description = "Also answer to this host name, such as a proxy's. May be repeated.")
  private List<String> hosts = new ArrayList<>();

  @Option(
      names = "--deadline",
      paramLabel = "SECONDS",
      description = "Stop a request after so long. Default: 60.")
  private int deadlineSeconds = 60;

  @Override
  protected void run() throws IOException {
    // Left alone, a JVM exits with 128 plus the signal, which a service manager takes for a crash.
    Thread onSignal = Thread.ofPlatform().unstarted(() -> Runtime.getRuntime().halt(ExitCode.OK));
    try (WebServer server = start()) {
      Runtime.getRuntime().addShutdownHook(onSignal);
      out().println("The dashboard is ready on " + server.url());
      server.await();
    } finally {
      withdraw(onSignal);
    }
  }

  WebServer start() throws IOException {
    if (port < 0 || port > 65_535) {
      throw new WrongUsage("--port must be from 0 to 65535");
    }
    if (deadlineSeconds < 1 || deadlineSeconds > MAX_DEADLINE_SECONDS) {
      throw new WrongUsage("--deadline must be from 1 to " + MAX_DEADLINE_SECONDS);
    }
    String password =
        passwordFile == null
            ? System.getenv().getOrDefault(PASSWORD_VARIABLE, "")
            : Files.readString(passwordFile).lines().findFirst().orElse("");
    if (password.isEmpty() && passwordFile != null) {
      throw new WrongUsage("the first line of " + passwordFile + " is empty");
    }
    if (password.isEmpty() && !address.isLoopbackAddress()) {
      throw new WrongUsage(
          "others can reach "
              + address.getHostAddress()
              + ", so it needs a password. Give --password-file, or set "
              + PASSWORD_VARIABLE);
    }
    List<Target> targets = options.targets();
    Shards.open(targets, Target.Access.READ).close(); // A mistyped store is refused at once.
    return new WebServer(
        new InetSocketAddress(address, port),
        new Gate(hosts, address.isLoopbackAddress(), password),
        Duration.ofSeconds(deadlineSeconds),
        new Site(targets)::answer);
  }
}
