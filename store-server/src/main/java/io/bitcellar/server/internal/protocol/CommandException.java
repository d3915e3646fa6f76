package io.bitcellar.server.internal.protocol;

import static java.util.Objects.requireNonNull;

import io.bitcellar.BitcellarException;
import java.util.List;
import org.slf4j.LoggerFactory;

/** A command's refusal. The message is the error reply, and the connection lives on. */
public class CommandException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** The store's refusals that start with a code of their own. */
  private static final List<String> CODES = List.of("READONLY ", "NOPERM ", "WRONGSHARD ");

  /** Takes the whole error, starting with its code. */
  public CommandException(String error) {
    // Clients cause these at will, so they must be cheap: no stack trace.
    super(error, null, false, false);
  }

  /** Returns an error with the general code. */
  public static CommandException of(String message) {
    return new CommandException("ERR " + message);
  }

  public static CommandException syntax() {
    return of("syntax error");
  }

  public static CommandException noServer() {
    return of("this command needs a running server");
  }

  public static CommandException arity(String commandName) {
    return of("wrong number of arguments for '" + commandName + "' command");
  }

  /** Returns the error reply for any failure. One that nobody foresaw is also logged. */
  public static String describe(Throwable failure) {
    return switch (failure) {
      case CommandException refusal -> refusal.getMessage();
      case BitcellarException fromStore -> describeFromStore(fromStore);
      default -> {
        LoggerFactory.getLogger(CommandException.class)
            .error("A command failed unexpectedly", failure);
        yield "ERR internal error ("
            + failure.getClass().getSimpleName()
            + "); see the server's log";
      }
    };
  }

  private static String describeFromStore(BitcellarException failure) {
    String message = WireText.toWire(failure.getMessage());
    return switch (failure.kind()) {
      case WRONG_TYPE -> "WRONGTYPE Operation against a key holding the wrong kind of value";
      // Redis's code for a write that it cannot persist, which clients already know.
      case DISK -> "MISCONF Disk error, nothing was changed: " + message;
      case DAMAGED -> "DAMAGED " + message;
      case INVALID -> CODES.stream().anyMatch(message::startsWith) ? message : "ERR " + message;
      case LIMIT, LOCKED, NOT_A_STORE, CLOSED -> "ERR " + message;
    };
  }

  @Override
  public String getMessage() {
    return requireNonNull(super.getMessage());
  }
}
