package io.bitcellar.tools.target;

import io.bitcellar.server.internal.commands.LocalClient;
import java.util.OptionalInt;

/** The server in whose process a step of a job runs. It can be opened once. */
public record OwnServer(LocalClient client) implements Target {
  @Override
  public Wire open(Access access) {
    return LocalSocket.wireTo(this, client);
  }

  @Override
  public OptionalInt namedDatabase() {
    return OptionalInt.of(client.database());
  }

  @Override
  public String toString() {
    return "this server";
  }
}
