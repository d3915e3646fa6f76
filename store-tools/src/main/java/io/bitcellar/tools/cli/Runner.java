package io.bitcellar.tools.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.events.WrongUsage;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.ExecutionException;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.RunLast;
import picocli.CommandLine.UnmatchedArgumentException;

/** Runs a command, and turns whatever it throws into a message and an exit code. */
public final class Runner {
  private static final int MAX_SUGGESTIONS = 2;
  private static final Pattern CREDENTIALS = Pattern.compile("(?is)rediss?:/(/.*@)");

  private final CommandLine root;
  private final String[] arguments;

  private Runner(CommandLine root, String[] arguments) {
    this.root = root;
    this.arguments = arguments;
  }

  /** Parses the arguments, runs the command that they name, and returns the exit code. */
  public static int run(CommandLine root, String[] arguments, OutputStream out, OutputStream err) {
    prepare(
        root,
        new PrintWriter(new ResultStream(out), true, UTF_8),
        new PrintWriter(err, true, UTF_8));
    return new Runner(root, arguments).run();
  }

  /** Sets how a command reads its arguments, and where it prints. */
  public static CommandLine prepare(CommandLine command, PrintWriter out, PrintWriter err) {
    return command
        .setOut(out)
        .setErr(err)
        .setCaseInsensitiveEnumValuesAllowed(true)
        // A key or a password may start with "@".
        .setExpandAtFiles(false);
  }

  /** Returns what is wrong with some arguments. */
  public static String messageOf(ParameterException e) {
    if (!(e instanceof UnmatchedArgumentException unmatched)) {
      return String.valueOf(e.getMessage());
    }
    String first = unmatched.getUnmatched().stream().findFirst().orElse("");
    boolean isGroup = !e.getCommandLine().getSubcommands().isEmpty();
    String what =
        first.startsWith("-") ? "unknown option" : isGroup ? "unknown command" : "extra argument";
    return what + " '" + first + "'";
  }

  private int run() {
    try {
      refuseGarbledArguments();
      int exitCode = new RunLast().execute(root.parseArgs(arguments));
      root.getOut().flush();
      return exitCode;
    } catch (WrongUsage e) {
      complain(String.valueOf(e.getMessage()));
      return ExitCode.USAGE;
    } catch (ParameterException e) {
      return wrongUsage(e);
    } catch (ExecutionException e) {
      Throwable cause = e.getCause() == null ? e : e.getCause();
      return cause instanceof WrongUsage
          ? wrongUsage(new ParameterException(e.getCommandLine(), cause.getMessage()))
          : failed(cause, e.getCommandLine());
    } catch (RuntimeException | OutOfMemoryError | NoClassDefFoundError e) {
      return failed(e, root);
    }
  }

  /** The JVM turns each byte that it cannot decode into U+FFFD, which would name another key. */
  private void refuseGarbledArguments() {
    for (int i = 0; i < arguments.length; i++) {
      if (arguments[i].contains("\ufffd")) {
        throw new WrongUsage("argument " + (i + 1) + " is not valid UTF-8");
      }
    }
  }

  private int wrongUsage(ParameterException e) {
    CommandLine command = e.getCommandLine();
    PrintWriter err = command.getErr();
    boolean isGroup = !command.getSubcommands().isEmpty();
    if (e instanceof UnmatchedArgumentException unmatched) {
      complain(messageOf(e));
      List<String> suggestions = unmatched.getSuggestions();
      if (!suggestions.isEmpty()) {
        List<String> best = suggestions.subList(0, Math.min(suggestions.size(), MAX_SUGGESTIONS));
        err.println("Did you mean " + String.join(" or ", best) + "?");
      }
    } else if (isGroup) {
      command.usage(err, CommandLine.Help.Ansi.OFF);
      return ExitCode.USAGE;
    } else {
      complain(String.valueOf(e.getMessage()));
    }
    err.println("See '" + command.getCommandSpec().qualifiedName() + " --help'.");
    return ExitCode.USAGE;
  }

  private int failed(Throwable failure, CommandLine command) {
    if (failure instanceof ResultStream.ReaderLeft) {
      return ExitCode.SOFTWARE;
    }
    FailureText.explain(failure)
        .map(text -> text + advice(failure, command))
        .ifPresentOrElse(
            this::complain,
            () -> {
              complain("internal error; please report it with the lines below");
              failure.printStackTrace(root.getErr());
              root.getErr().flush();
            });
    return ExitCode.SOFTWARE;
  }

  /** A server never holds a folder just to read it. */
  private static String advice(Throwable failure, CommandLine command) {
    boolean mayBeServer =
        failure instanceof BitcellarException refusal
            && refusal.kind() == BitcellarException.Kind.LOCKED
            && !String.valueOf(refusal.getMessage()).endsWith("reading it");
    return mayBeServer && command.getCommandSpec().findOption("--url") != null
        ? ". If that is a server, give --url redis://HOST:PORT in place of --dir"
        : "";
  }

  private void complain(String message) {
    // A misplaced URL is quoted back to the user, but the password in it must not reach a log.
    String shown = message;
    for (String argument : arguments) {
      Matcher url = CREDENTIALS.matcher(argument);
      if (url.find()) {
        // Taken for a path, it has lost its doubled slashes.
        String credentials = url.group(1);
        shown =
            shown.replace(credentials, "/***@").replace(credentials.replaceAll("/+", "/"), "/***@");
      }
    }
    root.getErr().println("bitcellar: " + Text.printable(shown));
  }

  /**
   * Standard output, failing unchecked. A {@code PrintWriter} swallows an {@code IOException}, so a
   * command would otherwise run on, and report success, with its results lost to a full disk.
   */
  private static final class ResultStream extends OutputStream {
    /** The other end of the pipe has all that it wants, as {@code head} does. Needs no message. */
    static final class ReaderLeft extends RuntimeException {
      private static final long serialVersionUID = 1L;
    }

    private final OutputStream out;

    /** Wraps a stream that keeps no buffer. */
    ResultStream(OutputStream out) {
      this.out = out;
    }

    @Override
    public void write(int b) {
      write(new byte[] {(byte) b}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
      try {
        out.write(bytes, offset, length);
      } catch (IOException e) {
        throw "Broken pipe".equals(e.getMessage())
            ? new ReaderLeft()
            : new CommandFailure("cannot write to standard output: " + e.getMessage(), e);
      }
    }
  }
}
