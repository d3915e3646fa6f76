package io.bitcellar.tools.target;

/** The server's stream of fetched pieces, under the name that the catalog imports. */
public final class FetchedStream extends io.bitcellar.server.internal.streams.FetchedStream {
  public FetchedStream(Source source) {
    super(source);
  }
}
