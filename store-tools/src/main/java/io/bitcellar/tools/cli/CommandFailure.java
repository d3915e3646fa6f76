package io.bitcellar.tools.cli;

import org.jspecify.annotations.Nullable;

/** The work of a command failed: the user sees the message, and the exit code is 1. */
public final class CommandFailure extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Creates a failure. The message names the cause and, where there is one, the way out. */
  public CommandFailure(String message) {
    super(message);
  }

  /** Creates a failure with its cause. */
  public CommandFailure(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
