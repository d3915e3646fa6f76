package io.bitcellar.server.internal.replication;

import io.bitcellar.server.internal.config.Primary;
import java.io.IOException;
import java.net.Socket;

/** Puts TLS on a replica's connected socket. */
public interface Security {
  Socket secure(Socket plain, Primary primary) throws IOException;
}
