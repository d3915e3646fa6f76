package io.bitcellar.server.internal.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.store.Follower;
import io.bitcellar.internal.store.Place;
import io.bitcellar.internal.store.ReplicatedStore;
import io.bitcellar.server.internal.commands.Node;
import io.bitcellar.server.internal.config.Configuration;
import io.bitcellar.server.internal.config.Primary;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.protocol.WireText;
import io.bitcellar.server.internal.replication.Role.Security;
import io.bitcellar.server.internal.streams.FetchedStream;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.net.UnknownHostException;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Follows one primary until it is closed: connects, syncs, applies, and tries again. */
final class PrimaryLink implements Runnable {
  // The reply to BIT.SYNC is one of these, and then the primary's history.
  static final String LOG_FOLLOWS = "log\n";
  static final String COPY_FOLLOWS = "copy\n";

  private static final Logger LOG = LoggerFactory.getLogger(PrimaryLink.class);
  private static final long MIN_RETRY_MILLIS = 10;
  private static final long MAX_RETRY_MILLIS = 1000;

  /** A store that refuses the log, as on a full disk, seldom takes it a moment later. */
  private static final long MAX_STUCK_RETRY_MILLIS = 5000;

  /** Each attempt at a copy makes the primary read its whole store. */
  private static final long MAX_COPY_RETRY_MILLIS = 30_000;

  /** In lower case, the words of ROLE. */
  enum State {
    CONNECT,
    CONNECTING,
    SYNC,
    CONNECTED
  }

  private final Node node;
  private final ReplicatedStore store;
  private final Primary primary;
  private final @Nullable Security tls;
  private final Consumer<PrimaryLink> installCopy;
  private final CompletableFuture<Boolean> closed = new CompletableFuture<>();

  private volatile State state = State.CONNECT;
  private volatile @Nullable PrimaryConnection connection;
  private volatile @Nullable String failure;
  private volatile long heardNanos = System.nanoTime();
  private volatile boolean hasBeenUp;
  private volatile long upNanos;
  private volatile boolean isStranger;

  /** Whether a user has just named this primary, whose data may then replace any other. */
  private volatile boolean isConfirmed;

  /** Whether the primary's log cannot be read from this store's place, or applied to its values. */
  private boolean needsCopy;

  /** Why this store last refused the primary's log, unless it has taken some since. */
  private @Nullable BitcellarException refusal;

  private long retryMillis = MIN_RETRY_MILLIS;

  /**
   * {@code installCopy} puts the received copy in the store's place, unless this link is closed.
   */
  PrimaryLink(
      Node node,
      ReplicatedStore store,
      Primary primary,
      @Nullable Security tls,
      Consumer<PrimaryLink> installCopy) {
    this.node = node;
    this.store = store;
    this.primary = primary;
    this.tls = tls;
    this.installCopy = installCopy;
    this.isStranger = store.term() == null;
  }

  /**
   * Lets the primary's data replace the store's, even if they have no history in common. For any
   * thread.
   */
  void confirm() {
    isConfirmed = true;
  }

  Primary primary() {
    return primary;
  }

  State state() {
    return state;
  }

  /** Returns why the link last failed, or null if it has been up since. */
  @Nullable String failure() {
    return failure;
  }

  /**
   * Returns how far it has got. Sentinel ranks replicas by this, so another history counts as 0.
   */
  long position() {
    return isStranger ? 0 : store.position();
  }

  /** Returns -1, as Redis does, unless the link is up. */
  long silentSeconds() {
    return state == State.CONNECTED ? secondsSince(heardNanos) : -1;
  }

  /** Returns -1, as Redis does, if the link has never been up. */
  long downSeconds() {
    return hasBeenUp ? secondsSince(upNanos) : -1;
  }

  boolean isClosed() {
    return closed.isDone();
  }

  /** Makes {@link #run} end soon, without waiting for that. */
  void close() {
    closed.complete(true);
    PrimaryConnection open = connection;
    if (open != null) {
      open.close();
    }
  }

  @Override
  public void run() {
    while (!isClosed()) {
      try (PrimaryConnection next = new PrimaryConnection()) {
        connection = next;
        if (!isClosed()) {
          sync(next);
        }
      } catch (IOException | RuntimeException | OutOfMemoryError e) {
        node.failIfOutOfMemory(e);
        long maxMillis =
            state == State.SYNC
                ? MAX_COPY_RETRY_MILLIS
                : (refusal != null ? MAX_STUCK_RETRY_MILLIS : MAX_RETRY_MILLIS);
        state = State.CONNECT;
        report(e);
        retryMillis =
            Math.clamp(2 * retryMillis, refusal != null ? MAX_RETRY_MILLIS : 0, maxMillis);
        closed.copy().completeOnTimeout(false, retryMillis, TimeUnit.MILLISECONDS).join();
      }
    }
  }

  private void sync(PrimaryConnection to) throws IOException {
    state = State.CONNECTING;
    Configuration configuration = node.configuration();
    to.open(
        primary, tls, (int) TimeUnit.SECONDS.toMillis(configuration.number(Setting.REPL_TIMEOUT)));
    if (configuration.isSet(Setting.MASTERUSER)) {
      to.call(
          "AUTH", configuration.text(Setting.MASTERUSER), configuration.text(Setting.MASTERAUTH));
    } else if (configuration.isSet(Setting.MASTERAUTH)) {
      to.call("AUTH", configuration.text(Setting.MASTERAUTH));
    }
    long tlsPort = tls == null ? 0 : configuration.number(Setting.TLS_PORT);
    Place place = needsCopy ? Place.NOWHERE : store.place();
    String port = Long.toString(tlsPort != 0 ? tlsPort : node.port());
    byte[] bytes = askToSync(to, port, place);
    String answer = bytes == null ? "" : new String(bytes, ISO_8859_1);
    if (answer.startsWith(COPY_FOLLOWS)) {
      copy(to, answer.substring(COPY_FOLLOWS.length()));
    } else if (answer.startsWith(LOG_FOLLOWS)) {
      follow(to, answer.substring(LOG_FOLLOWS.length()));
    } else {
      throw PrimaryConnection.notAPrimary();
    }
  }

  private byte @Nullable [] askToSync(PrimaryConnection to, String port, Place place)
      throws IOException {
    String position = Long.toString(place.position());
    String format = Integer.toString(Manifest.FORMAT_VERSION);
    try {
      return to.call("BIT.SYNC", node.runId(), port, place.term(), position, format);
    } catch (PrimaryConnection.Refusal e) {
      if (!String.valueOf(e.getMessage()).startsWith("ERR wrong number of arguments")) {
        throw e;
      }
      // A primary of the first release takes no format.
      return to.call("BIT.SYNC", node.runId(), port, place.term(), position);
    }
  }

  private void copy(PrimaryConnection from, String history) throws IOException {
    if (!isConfirmed && !store.isRelatedTo(history)) {
      throw new PrimaryConnection.Refusal(
          "the primary has another store than this replica's, as after a start on an empty or a restored folder. REPLICAOF NO ONE keeps this data, and REPLICAOF HOST PORT replaces it");
    }
    state = State.SYNC;
    isStranger = true;
    LOG.info("Receiving a copy from the primary at {}", primary);
    store.receiveCopy(history, new FetchedStream(_ -> fetchPiece(from)));
    installCopy.accept(this);
    store.discardCopy();
    needsCopy = false;
  }

  private void follow(PrimaryConnection from, String history) throws IOException {
    try (Follower follower = store.resume(history)) {
      isStranger = false;
      isConfirmed = false;
      heardNanos = System.nanoTime();
      long firstPosition = store.position();
      if (refusal == null) {
        goUp();
      }
      while (true) {
        byte[] bytes = from.call("BIT.FETCH", Long.toString(store.position()));
        if (bytes == null) {
          throw PrimaryConnection.notAPrimary();
        }
        heardNanos = System.nanoTime();
        follower.add(bytes);
        if (refusal != null) {
          // Part of a record proves nothing: the link is up once the store has taken a whole one.
          if (bytes.length > 0 && store.position() == firstPosition) {
            continue;
          }
          refusal = null;
          goUp();
        }
        upNanos = heardNanos;
        hasBeenUp = true;
        failure = null;
        retryMillis = MIN_RETRY_MILLIS;
      }
    } catch (BitcellarException e) {
      needsCopy = e.kind() == BitcellarException.Kind.DAMAGED;
      if (needsCopy) {
        LOG.error(
            "This replica cannot apply the primary's log, and asks for a new copy: {}",
            WireText.printable(e.getMessage()));
      }
      if (e.kind() != BitcellarException.Kind.DISK && e.kind() != BitcellarException.Kind.LIMIT) {
        throw e;
      }
      // Keeps the first refusal of each kind: later ones differ only in their figures, and each
      // would be logged anew.
      refusal = refusal != null && refusal.kind() == e.kind() ? refusal : e;
      throw refusal;
    } catch (RuntimeException unforeseen) {
      needsCopy = true; // The same record would fail again, and a copy starts beyond it.
      throw unforeseen;
    } catch (PrimaryConnection.Refusal e) {
      needsCopy = String.valueOf(e.getMessage()).startsWith("DAMAGED");
      throw e;
    } catch (IOException lost) {
      retryMillis = MIN_RETRY_MILLIS;
      throw lost;
    }
  }

  private void goUp() {
    LOG.info("Following the primary at {} from position {}", primary, store.position());
    state = State.CONNECTED;
  }

  /** Says it once, not at each attempt. */
  private void report(Throwable cause) {
    String reason = WireText.printable(explain(cause));
    if (!isClosed() && !reason.equals(failure)) {
      boolean isForeseen = cause instanceof IOException || cause instanceof BitcellarException;
      LOG.warn("No link to the primary at {}: {}", primary, reason, isForeseen ? null : cause);
    }
    failure = reason;
  }

  private static String explain(Throwable cause) {
    String message = Objects.toString(cause.getMessage(), cause.getClass().getSimpleName());
    return switch (cause) {
      case PrimaryConnection.Refusal _ when message.startsWith("ERR unknown command") ->
          "it is not a Bitcellar server ('bitcellar import redis --follow' follows a Redis)";
      case PrimaryConnection.Refusal _ when message.startsWith("NOAUTH") ->
          "it needs a password: set masterauth";
      case UnknownHostException _ -> "the host is unknown";
      default -> message;
    };
  }

  private static long secondsSince(long nanos) {
    return TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - nanos);
  }

  /** Returns null at the end of the copy. An empty piece only says that the next is not ready. */
  private static byte @Nullable [] fetchPiece(PrimaryConnection from) throws IOException {
    byte[] piece;
    do {
      piece = from.call("BIT.FETCH", "0");
    } while (piece != null && piece.length == 0);
    return piece;
  }

  /** A replica's socket: one command at a time, answered by a status, an error or one string. */
  private static final class PrimaryConnection implements AutoCloseable {
    private static final int MAX_LINE_BYTES = 4096;
    private static final int MAX_CONNECT_MILLIS = 5000;

    /** The primary's error reply. */
    static final class Refusal extends IOException {
      private static final long serialVersionUID = 1L;

      Refusal(String error) {
        super(error);
      }
    }

    private final Socket socket = new Socket(Proxy.NO_PROXY);
    private InputStream input = InputStream.nullInputStream();
    private OutputStream output = OutputStream.nullOutputStream();

    void open(Primary primary, @Nullable Security tls, int timeoutMillis) throws IOException {
      socket.setTcpNoDelay(true);
      socket.setSoTimeout(timeoutMillis);
      socket.connect(
          new InetSocketAddress(primary.host(), primary.port()),
          Math.min(timeoutMillis, MAX_CONNECT_MILLIS));
      Socket outer = tls == null ? socket : tls.secure(socket, primary);
      input = new BufferedInputStream(outer.getInputStream());
      output = outer.getOutputStream();
    }

    /** Returns the reply, or null for nil. */
    byte @Nullable [] call(String... words) throws IOException {
      StringBuilder request = new StringBuilder("*" + words.length + "\r\n");
      for (String word : words) {
        String bytes = WireText.toWire(word);
        request.append('$').append(bytes.length()).append("\r\n").append(bytes).append("\r\n");
      }
      output.write(request.toString().getBytes(ISO_8859_1));
      String line = readLine();
      if (line.startsWith("-")) {
        throw new Refusal(line.substring(1));
      }
      if (line.startsWith("+")) {
        return line.substring(1).getBytes(ISO_8859_1);
      }
      return line.equals("$-1") ? null : readString(line);
    }

    /** Also ends a call that another thread is in. */
    @Override
    public void close() {
      try {
        socket.close();
      } catch (IOException e) {
        // Nothing more is wanted from it.
      }
    }

    private byte[] readString(String header) throws IOException {
      int length = header.matches("\\$[0-9]{1,7}") ? Integer.parseInt(header.substring(1)) : -1;
      if (length < 0 || length > Replica.MAX_PIECE_BYTES) {
        throw notAPrimary();
      }
      byte[] bytes = new byte[length];
      input.readNBytes(bytes, 0, length);
      if (!readLine().isEmpty()) { // This also fails if the string was cut short.
        throw notAPrimary();
      }
      return bytes;
    }

    private String readLine() throws IOException {
      StringBuilder line = new StringBuilder();
      for (int next = input.read(); next != '\n'; next = input.read()) {
        if (next < 0) {
          throw new EOFException("it closed the connection");
        }
        if (line.length() == MAX_LINE_BYTES) {
          throw notAPrimary();
        }
        line.append((char) next);
      }
      return line.toString().stripTrailing();
    }

    static IOException notAPrimary() {
      return new IOException("its reply is not that of a Bitcellar server");
    }
  }
}
