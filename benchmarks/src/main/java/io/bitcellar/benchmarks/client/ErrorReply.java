package io.bitcellar.benchmarks.client;

import java.io.IOException;

/** A server answered with an error. */
public final class ErrorReply extends IOException {
  private static final long serialVersionUID = 1L;

  ErrorReply(String server, String error) {
    super(server + " answered " + error);
  }
}
