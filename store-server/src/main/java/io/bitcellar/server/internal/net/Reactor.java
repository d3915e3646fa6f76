package io.bitcellar.server.internal.net;

import io.bitcellar.server.internal.command.Node;
import io.netty.channel.EventLoop;

/** The parts that all connections of one event loop share. */
record Reactor(
    Node node,
    EventLoop loop,
    Batch batch,
    ScriptGate gate,
    Dispatcher dispatcher,
    Connections connections,
    Lookahead lookahead) {
  static Reactor create(Node node, EventLoop loop) {
    Batch batch = new Batch(node, loop);
    ScriptGate gate = new ScriptGate(node, loop);
    return new Reactor(
        node,
        loop,
        batch,
        gate,
        new Dispatcher(node, loop, batch, gate),
        new Connections(node),
        new Lookahead(node));
  }
}
