package io.bitcellar.internal.events;

/** The arguments make no sense: the user sees the message and a hint, and the exit code is 2. */
public final class WrongUsage extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Creates the complaint. */
  public WrongUsage(String message) {
    super(message);
  }
}
