package io.bitcellar.tools;

import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.server.Server;
import io.bitcellar.server.Settings;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.cli.Subcommand;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code bitcellar serve} */
@Command(
    name = "serve",
    description = {
      "Serve a store to Redis clients, until SIGTERM, Ctrl-C or SHUTDOWN.",
      "One line on standard output tells when it is ready."
    },
    footer = "  bitcellar serve --dir data --port 6379 --appendfsync always")
final class ServeCommand extends Subcommand {
  private static final String PASSWORD_VARIABLE = "BITCELLAR_PASSWORD";

  /** The log has every acknowledged write, so a stop that takes longer is simply cut short. */
  private static final int MAX_STOP_SECONDS = 20;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "A file of these settings, in redis.conf's syntax. Options override it.")
  private @Nullable Path config;

  /** Makes an option of each of the server's settings. */
  @Spec
  void addOptions(CommandSpec command) {
    for (Settings.Description setting : Settings.describe()) {
      String byDefault =
          setting.defaultValue().isEmpty() ? "" : " Default: " + setting.defaultValue() + ".";
      boolean takesTwo = setting.label().contains(" ");
      command.addOption(
          OptionSpec.builder("--" + setting.name())
              .type(takesTwo ? String[].class : String.class)
              .arity(takesTwo ? "1..2" : "1")
              .hideParamSyntax(takesTwo)
              .paramLabel(setting.label())
              .description((setting.text() + byDefault).replace("%", "%%"))
              .build());
    }
  }

  @Override
  protected void run() throws IOException {
    Server server = start();
    Thread onSignal = Thread.ofPlatform().name("bitcellar-signal").unstarted(() -> halt(server));
    Runtime.getRuntime().addShutdownHook(onSignal);
    try {
      announce(server);
      server.await();
    } catch (Error e) {
      // The heap may be too full for an orderly exit, and a process that lingers is not restarted.
      try {
        err().println("bitcellar: " + e);
      } finally {
        Runtime.getRuntime().halt(ExitCode.SOFTWARE);
      }
    } finally {
      if (!withdraw(onSignal)) {
        // This blocks, since the JVM is on its way out, and so leaves the last word to the hook.
        System.exit(ExitCode.OK);
      }
    }
  }

  private void announce(Server server) {
    try {
      String addresses = String.join(", ", server.addresses());
      out().println("Bitcellar is ready on " + addresses + "; kernel: " + server.kernel());
    } catch (RuntimeException unwritable) {
      server.close();
      throw unwritable;
    }
  }

  private Server start() throws IOException {
    try {
      return Server.start(settings());
    } catch (IllegalArgumentException bad) {
      throw new WrongUsage(String.valueOf(bad.getMessage()));
    }
  }

  private Settings settings() {
    Settings settings = config == null ? Settings.defaults() : Settings.defaults().withFile(config);
    for (Settings.Description setting : Settings.describe()) {
      Object value = spec().findOption(setting.name()).getValue();
      if (value != null) {
        String text = value instanceof String[] words ? String.join(" ", words) : value.toString();
        settings = settings.with(setting.name(), text);
      }
    }
    String password = System.getenv(PASSWORD_VARIABLE);
    return password == null ? settings : settings.withFallbackPassword(password);
  }

  /**
   * Left alone, a JVM exits with 128 plus the signal, which a service manager takes for a crash.
   */
  private void halt(Server server) {
    int exitCode = ExitCode.OK;
    try {
      Future<?> closing = CompletableFuture.runAsync(server::close, Thread.ofPlatform()::start);
      closing.get(MAX_STOP_SECONDS, TimeUnit.SECONDS);
    } catch (TimeoutException | InterruptedException e) {
      warn("the store did not close in " + MAX_STOP_SECONDS + " s; the next start replays its log");
      exitCode = ExitCode.SOFTWARE;
    } catch (ExecutionException failure) {
      warn(FailureText.explain(failure).orElseGet(failure::toString));
      exitCode = ExitCode.SOFTWARE;
    }
    Runtime.getRuntime().halt(exitCode);
  }
}
