package io.bitcellar.benchmarks.process;

/** The machine, the peer or the options lack something that a row needs, so it is skipped. */
public final class Unavailable extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Creates the reason for a skip. */
  public Unavailable(String reason) {
    super(reason);
  }
}
