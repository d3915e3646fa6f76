package io.bitcellar.tools.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.OutputStream;
import java.io.PrintWriter;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.ExecutionException;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.RunLast;
import picocli.CommandLine.UnmatchedArgumentException;

/** Runs a command, and turns whatever it throws into a message and an exit code. */
public final class Runner {
  private static final int MAX_SUGGESTIONS = 2;

  private Runner() {}

  /** Parses the arguments, runs the command that they name, and returns the exit code. */
  public static int run(CommandLine root, String[] arguments, OutputStream out, OutputStream err) {
    root.setOut(new PrintWriter(new ResultStream(out), true, UTF_8))
        .setErr(new PrintWriter(err, true, UTF_8))
        .setCaseInsensitiveEnumValuesAllowed(true)
        // A key or a password may start with "@".
        .setExpandAtFiles(false);
    try {
      int exitCode = new RunLast().execute(root.parseArgs(arguments));
      root.getOut().flush();
      return exitCode;
    } catch (ParameterException e) {
      return wrongUsage(e);
    } catch (ExecutionException e) {
      Throwable cause = e.getCause() == null ? e : e.getCause();
      return cause instanceof WrongUsage
          ? wrongUsage(new ParameterException(e.getCommandLine(), cause.getMessage()))
          : failed(root, cause);
    } catch (RuntimeException | OutOfMemoryError e) {
      return failed(root, e);
    }
  }

  private static int wrongUsage(ParameterException e) {
    CommandLine command = e.getCommandLine();
    PrintWriter err = command.getErr();
    boolean isGroup = !command.getSubcommands().isEmpty();
    if (e instanceof UnmatchedArgumentException unmatched) {
      String first = unmatched.getUnmatched().stream().findFirst().orElse("");
      boolean isOption = first.startsWith("-");
      String what = isOption ? "unknown option" : isGroup ? "unknown command" : "extra argument";
      complain(command, what + " '" + first + "'");
      List<String> suggestions = unmatched.getSuggestions();
      if (!suggestions.isEmpty()) {
        List<String> best = suggestions.subList(0, Math.min(suggestions.size(), MAX_SUGGESTIONS));
        err.println("Did you mean " + String.join(" or ", best) + "?");
      }
    } else if (isGroup) {
      command.usage(err, CommandLine.Help.Ansi.OFF);
      return ExitCode.USAGE;
    } else {
      complain(command, String.valueOf(e.getMessage()));
    }
    err.println("See '" + command.getCommandSpec().qualifiedName() + " --help'.");
    return ExitCode.USAGE;
  }

  private static int failed(CommandLine root, Throwable failure) {
    if (failure instanceof ResultStream.ReaderLeft) {
      return ExitCode.SOFTWARE;
    }
    Failures.explain(failure)
        .ifPresentOrElse(
            message -> complain(root, message),
            () -> {
              complain(root, "internal error; please report it with the lines below");
              failure.printStackTrace(root.getErr());
              root.getErr().flush();
            });
    return ExitCode.SOFTWARE;
  }

  private static void complain(CommandLine command, String message) {
    // A misplaced URL is quoted back to the user, but the password in it must not reach a log.
    String withoutPasswords = message.replaceAll("(?is)(rediss?://).*@", "$1***@");
    command.getErr().println("bitcellar: " + Text.printable(withoutPasswords));
  }
}
