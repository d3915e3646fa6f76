package io.bitcellar.internal.events;

/** Where events come from: a file, or a command. */
public interface EventSource {
  /** Returns what a message calls it. */
  String name();

  /** Returns a failure of all its events, whose cause lies at a line. */
  RuntimeException failure(long line, String problem);
}
