package io.bitcellar.server.internal.protocol.net;

import io.bitcellar.server.internal.commands.Channels.Message;
import io.bitcellar.server.internal.commands.Client;
import io.bitcellar.server.internal.commands.Counters;
import io.bitcellar.server.internal.commands.Link;
import io.bitcellar.server.internal.commands.PendingReply;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.RequestParser;
import io.bitcellar.server.internal.protocol.RequestParser.ProtocolException;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** One client's socket: runs its requests in order, and sends their replies. */
final class Connection extends ChannelInboundHandlerAdapter implements Link {
  private enum State {
    /** Runs requests as they arrive. */
    ACTIVE,
    /** Has used up its time slice, and goes on after the others. */
    YIELDED,
    /** Its request waits for, or is, background work or a script. */
    WAITING,
    /** Goes on once the client has read more of its replies. */
    BACKED_UP,
    /** Runs nothing more, and closes once its replies have left. */
    CLOSING,
    CLOSED
  }

  /** Reading stops while this much waits, so that a client cannot send faster than it is served. */
  private static final int MAX_RECEIVED_BYTES = 64 << 10;

  /**
   * How long heavy reads go on for a client that has closed its sending half. TCP does not tell
   * such a client from one that has gone until something is sent, and RESP2 has nothing to send but
   * the reply. Without a limit, the work of a client that has timed out would run to its end.
   */
  private static final int GRACE_SECONDS = 5;

  private final Reactor reactor;
  private final Channel channel;
  private final Client client;
  private final RequestParser parser;

  private final Outbox outbox;
  private final String remoteAddress;
  private final String localAddress;

  // What has been received and not yet parsed. Parsing has reached `unparsed`, in the first buffer.
  private final Deque<ByteBuf> received = new ArrayDeque<>(2);
  private @Nullable ByteBuffer unparsed;
  private int skimmedTo;
  private long receivedBytes;

  private State state = State.ACTIVE;
  private @Nullable PendingReply pending;
  private @Nullable Future<?> graceTimer;
  private boolean hasRequest;
  private boolean inputEnded;
  private boolean isGraceOver;
  private boolean flushPending;
  private boolean lastRequest;
  private long activeNanos = System.nanoTime();
  private long accountedBytes;

  Connection(Reactor reactor, SocketChannel channel) {
    this.reactor = reactor;
    this.channel = channel;
    this.remoteAddress = Listeners.describe(channel.remoteAddress());
    this.localAddress = Listeners.describe(channel.localAddress());
    this.client = new Client(reactor.node, reactor.nextId(), this);
    this.parser = new RequestParser(client);

    this.outbox = new Outbox(channel, client.replies(), reactor.node.counters(), this::onWritable);
  }

  Client client() {
    return client;
  }

  boolean isOpen() {
    return state != State.CLOSED;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    if (state == State.CLOSING || state == State.CLOSED) {
      bytes.release();
      return;
    }
    reactor.node.counters().add(Counters.Event.TOTAL_NET_INPUT_BYTES, bytes.readableBytes());
    received.add(bytes);
    receivedBytes += bytes.capacity();
    serve();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    // A client may close its half of the socket, and still read the replies to what it has sent.
    // Over TLS it may say so with close_notify alone, which Netty only reports.
    if (event instanceof ChannelInputShutdownEvent
        || SslCloseCompletionEvent.SUCCESS.equals(event)) {
      inputEnded = true;
      if (graceTimer == null && isOpen()) {
        graceTimer = channel.eventLoop().schedule(this::endGrace, GRACE_SECONDS, TimeUnit.SECONDS);
      }
      serve();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    close();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (cause.getCause() instanceof SSLException refused) {
      // Its message may quote what the client sent, which could be a password.
      drop("TLS failed (" + refused.getClass().getSimpleName() + ")");
    } else if (cause instanceof IOException) {
      close();
    } else {
      abort(cause);
    }
  }

  /** Goes on with a request that was put aside. */
  void resume() {
    if (state == State.WAITING || state == State.YIELDED) {
      state = State.ACTIVE;
      serve();
    }
  }

  /** Notes that the reply to its request is left for later. */
  void await(PendingReply rest) {
    pending = rest;
    stopUnwantedRead();
  }

  /**
   * Ends what {@link #await} began. {@code answer} writes the reply, unless the client has gone.
   */
  void answer(Runnable answer) {
    pending = null;
    if (!isOpen()) {
      reactor.gate.whenOpen(this::release);
      return;
    }
    answer.run();
    client.dropHeldReplies();
    finishRequest();
  }

  /** Goes on after a request that was answered off the loop. */
  void finishRequest() {
    if (state == State.WAITING) {
      endRequest();
      resume();
    }
  }

  void flushLater() {
    if (!flushPending) {
      flushPending = true;
      reactor.batch.flushLater(this);
    }
  }

  /** Sends replies. Only {@link Batch} calls this, having committed them. */
  void flush() {
    flushPending = false;
    if (!isOpen() || reactor.gate.isOwner(this)) {
      return;
    }
    try {
      outbox.send(reactor.spareBytes());
    } catch (RuntimeException | OutOfMemoryError failure) {
      abort(failure);
      return;
    }
    account();
    if (state == State.CLOSING && outbox.isEmpty()) {
      close();
    }
    resumeIfRoom();
  }

  /** Goes on with requests that were paused for lack of room for their replies. */
  void resumeIfRoom() {
    if (state == State.BACKED_UP && !reactor.mustReadFirst(client)) {
      yieldToOthers();
    }
  }

  /** Returns how long the server has been waiting for this client to do its part, or 0. */
  long stalledNanos(long nowNanos) {
    if (!client.isAuthenticated()) {
      return nowNanos - client.resetNanos();
    }
    // A client that is still writing its pipeline is not stalled, though it reads nothing yet.
    boolean awaitsClient =
        outbox.awaitsReader() || (state == State.ACTIVE && parser.isMidRequest());
    return awaitsClient && !isWaiting() ? nowNanos - activeNanos : 0;
  }

  /** Closes the connection, and logs why. */
  void drop(String reason) {
    if (isOpen()) {
      LoggerFactory.getLogger(Connection.class)
          .warn("Dropped the client at {}: {}", remoteAddress, reason);
      close();
    }
  }

  /** Closes the connection after a fault that leaves its replies in doubt. */
  void abort(Throwable cause) {
    reactor.node.failIfOutOfMemory(cause);
    close();
    LoggerFactory.getLogger(Connection.class)
        .error("Dropped the client at {} after a failure", remoteAddress, cause);
  }

  /** Closes the connection now, dropping what it has not been sent. */
  void close() {
    if (isOpen()) {
      retire();
      closeSocket();
    }
  }

  /** Closes the socket of a retired connection. For any thread. */
  void closeSocket() {
    var _ = channel.close();
  }

  /** Lets go of all but the socket. */
  void retire() {
    if (isOpen()) {
      state = State.CLOSED;
      reactor.remove(this);
      dropReceived();
      reactor.waiters.forget(this);
      if (graceTimer != null) {
        graceTimer.cancel(false);
      }
      if (pending != null) {
        pending.stopIfRead(); // A transaction needs its queue until it has ended.
      } else {
        // The running script may be this client's, and closing a watch needs the store's lock.
        reactor.gate.whenOpen(this::release);
      }
    }
  }

  @Override
  public String remoteAddress() {
    return remoteAddress;
  }

  @Override
  public String localAddress() {
    return localAddress;
  }

  @Override
  public long memoryBytes() {
    return accountedBytes;
  }

  @Override
  public boolean isWaiting() {
    return state == State.WAITING;
  }

  @Override
  public boolean hasHungUp() {
    return inputEnded;
  }

  @Override
  public long idleSeconds() {
    return TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - activeNanos);
  }

  @Override
  public void runBetweenCommands(Runnable task) {
    reactor.runBetweenCommands(task);
  }

  @Override
  public void deliver(Message message) {
    if (state == State.CLOSING || state == State.CLOSED) {
      return;
    }
    // Its own commands can be paused until it reads, but not those of the publishers.
    if (reactor.mustReadFirst(client)) {
      reactor.node.counters().add(Counters.Event.CLIENT_OUTPUT_BUFFER_LIMIT_DISCONNECTIONS, 1);
      drop("its unread messages took too much of maxmemory-clients");
      return;
    }
    if (outbox.isEmpty()) {
      // It has had nothing to read, so a stall can only start now.
      activeNanos = System.nanoTime();
    }
    client.replies().allow(reactor.node.configuration().clientShareBytes());
    message.writeTo(client.replies());
    flushLater();
    account();
  }

  @Override
  public void closeAfterReply() {
    lastRequest = true;
  }

  @Override
  public void kill() {
    if (reactor.loop.inEventLoop()) {
      close();
    } else {
      reactor.loop.execute(this::close);
    }
  }

  private void serve() {
    if (state == State.ACTIVE) {
      activeNanos = reactor.dispatcher.startClock();
      flushLater();
      try {
        runRequests();
      } catch (ProtocolException broken) {
        refuse(broken);
      } catch (RuntimeException | OutOfMemoryError failure) {
        abort(failure);
      }
    }
    if (isOpen()) {
      boolean wantsMore = receivedBytes < MAX_RECEIVED_BYTES;
      if (channel.config().isAutoRead() != wantsMore) {
        channel.config().setAutoRead(wantsMore);
      }
      account();
    }
  }

  private void runRequests() throws ProtocolException {

    while (state == State.ACTIVE && !reactor.node.isStopping()) {
      if (lastRequest) {
        beginClosing();
      } else if (reactor.mustReadFirst(client)) {
        state = State.BACKED_UP;
      } else if (!hasRequest && !parse()) {
        if (!inputEnded) {
          return;
        }
        beginClosing();
      } else if (!reactor.dispatcher.dispatch(this, parser)) {
        hasRequest = true;
        state = isOpen() ? State.WAITING : state;
      } else {
        endRequest();
        // Starting a script flushes this connection in the middle of its time slice.
        flushLater();
        if (reactor.batch.isFull()) {
          reactor.batch.end();
          if (state == State.ACTIVE && !received.isEmpty()) {
            yieldToOthers();
          }
        } else if (unparsed != null && unparsed.position() >= skimmedTo) {
          skimmedTo = reactor.lookahead.skim(unparsed, client.session().database().index());
        }
      }
    }
  }

  /** Parses up to the end of a request, and returns whether there was a whole one. */
  private boolean parse() throws ProtocolException {
    while (!received.isEmpty()) {
      if (unparsed == null) {
        unparsed = received.getFirst().nioBuffer();
      }
      boolean complete = parser.parse(unparsed);
      if (!unparsed.hasRemaining()) {
        dropFirst();
      }
      if (complete) {
        return true;
      }
    }
    return false;
  }

  private void dropReceived() {
    while (!received.isEmpty()) {
      dropFirst();
    }
  }

  private void dropFirst() {
    ByteBuf first = received.removeFirst();
    receivedBytes -= first.capacity();
    unparsed = null;
    skimmedTo = 0;
    first.release();
  }

  private void endGrace() {
    isGraceOver = true;
    stopUnwantedRead();
  }

  /** The client's later requests may write, so they run until a reply cannot be sent. */
  private void stopUnwantedRead() {
    if (isGraceOver && pending != null) {
      pending.stopIfRead(
          CommandException.of(
              "the command was stopped %d seconds after the client closed its sending half"
                  .formatted(GRACE_SECONDS)));
    }
  }

  private void endRequest() {
    reactor.waiters.forget(this);
    hasRequest = false;
    parser.next();
  }

  private void yieldToOthers() {
    state = State.YIELDED;
    Reactor.nextPass(reactor.loop, this::resume);
  }

  private void refuse(ProtocolException broken) {
    if (broken.isHttp()) {
      drop("it sent an HTTP request, as a web page can make a browser do");
    } else {
      client.reject(null, "ERR " + broken.getMessage());
      beginClosing();
    }
  }

  private void beginClosing() {
    state = State.CLOSING;
    dropReceived();
    parser.close();
    flushLater();
  }

  private void onWritable() {
    activeNanos = System.nanoTime();
    flushLater();
  }

  private void account() {
    if (!reactor.gate.isOwner(this)) {
      long inputBytes = receivedBytes + parser.heapBytes();
      long changeBytes = inputBytes + outbox.memoryBytes() + client.heapBytes() - accountedBytes;
      accountedBytes += changeBytes;
      reactor.account(changeBytes);
    }
  }

  private void release() {
    parser.close();
    client.release();
  }
}
