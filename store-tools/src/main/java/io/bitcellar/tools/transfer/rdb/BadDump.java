package io.bitcellar.tools.transfer.rdb;

/** A dump cannot be read further. */
final class BadDump extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final boolean truncated;

  private BadDump(String problem, boolean truncated) {
    super(problem);
    this.truncated = truncated;
  }

  /** Returns the failure for something that no sound dump holds. */
  static BadDump damaged(String finding) {
    return new BadDump(finding, false);
  }

  static BadDump truncated() {
    return new BadDump("it ends too soon", true);
  }

  boolean isTruncated() {
    return truncated;
  }
}
