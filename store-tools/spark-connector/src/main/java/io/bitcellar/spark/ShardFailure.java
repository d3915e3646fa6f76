package io.bitcellar.spark;

/** A shard has refused something, or cannot be reached. */
final class ShardFailure extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final boolean isOfConnection;

  ShardFailure(String message) {
    this(message, false);
  }

  ShardFailure(String message, boolean isOfConnection) {
    super(message);
    this.isOfConnection = isOfConnection;
  }

  /** Returns whether it may pass, as when the server is restarted. */
  boolean isOfConnection() {
    return isOfConnection;
  }
}
