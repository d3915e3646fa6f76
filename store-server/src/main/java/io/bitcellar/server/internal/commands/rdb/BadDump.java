package io.bitcellar.server.internal.commands.rdb;

/** A dump cannot be read further. */
public final class BadDump extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final boolean truncated;

  private BadDump(String problem, boolean truncated) {
    super(problem);
    this.truncated = truncated;
  }

  /** Returns the failure for something that no sound dump holds. */
  public static BadDump damaged(String finding) {
    return new BadDump("damaged: " + finding, false);
  }

  /** Returns the failure for something that a server of another version may have written. */
  public static BadDump unknown(String finding) {
    return new BadDump(
        "damaged, or from a server whose format this release cannot read: " + finding, false);
  }

  static BadDump tooLarge(String finding) {
    return new BadDump("too large to read: " + finding, false);
  }

  public static BadDump truncated() {
    return new BadDump("it ends too soon", true);
  }

  public boolean isTruncated() {
    return truncated;
  }
}
