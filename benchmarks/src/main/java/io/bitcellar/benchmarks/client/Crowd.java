package io.bitcellar.benchmarks.client;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.ArrayList;
import java.util.List;

/** Many clients, each with one command under way, driven by one thread so as to use one core. */
public final class Crowd implements Closeable {
  private static final class Client {
    final Connection connection;
    int command;

    Client(Connection connection) {
      this.connection = connection;
    }
  }

  private final Selector selector = Selector.open();
  private final List<Client> clients = new ArrayList<>();

  /** Connects {@code size} clients. */
  public Crowd(String server, int port, int size) throws IOException {
    try {
      while (clients.size() < size) {
        Client client = new Client(new Connection(server, port));
        clients.add(client);
        client.connection.channel().configureBlocking(false);
        client.connection.channel().register(selector, SelectionKey.OP_READ, client);
      }
    } catch (IOException e) {
      close();
      throw e;
    }
  }

  /**
   * Runs commands, of which there must be at least one per client, and returns the digest of the
   * replies in the order of the commands. Client {@code c} sends commands {@code c}, {@code c +
   * size} and so on.
   */
  public long run(Requests requests) throws IOException {
    long[] replies = new long[requests.count()];
    for (int c = 0; c < clients.size(); c++) {
      clients.get(c).command = c;
      clients.get(c).connection.send(requests, c, c + 1);
    }
    for (int left = requests.count(); left > 0; ) {
      selector.select();
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException();
      }
      for (SelectionKey key : selector.selectedKeys()) {
        Client client = (Client) key.attachment();
        client.connection.receive(reply -> replies[client.command] = reply);
        left--;
        client.command += clients.size();
        if (client.command < requests.count()) {
          client.connection.send(requests, client.command, client.command + 1);
        }
      }
      selector.selectedKeys().clear();
    }
    Digest digest = new Digest();
    for (long reply : replies) {
      digest.accept(reply);
    }
    return digest.value();
  }

  @Override
  public void close() throws IOException {
    selector.close();
    for (Client client : clients) {
      client.connection.close();
    }
  }
}
