package io.bitcellar.internal.events;

import static java.util.Objects.requireNonNull;

/** One value cannot be used. The message names it, but not its place. */
public final class BadValue extends Exception {
  private static final long serialVersionUID = 1L;

  /** Creates the complaint, without a stack trace: a file may hold millions of bad rows. */
  public BadValue(String problem) {
    super(problem, null, false, false);
  }

  @Override
  public String getMessage() {
    return requireNonNull(super.getMessage());
  }
}
