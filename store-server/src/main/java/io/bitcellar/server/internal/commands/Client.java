package io.bitcellar.server.internal.commands;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.bitcellar.Snapshot;
import io.bitcellar.internal.catalog.Change;
import io.bitcellar.server.internal.commands.Channels.Message;
import io.bitcellar.server.internal.commands.Channels.Subscriptions;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.config.User;
import io.bitcellar.server.internal.protocol.ReplyBuffer;
import io.bitcellar.server.internal.protocol.RequestParser;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The state of one connection that commands read and change. It also gives the parser its limits,
 * from the settings as they are now.
 */
public final class Client implements RequestParser.Context {
  /** What a client may say about itself. */
  public enum Label {
    NAME,
    LIBRARY_NAME,
    LIBRARY_VERSION
  }

  /** What CLIENT LIST and CLIENT KILL tell apart. */
  public enum Type {
    NORMAL,
    PUBSUB,
    MASTER,
    REPLICA
  }

  private final long id;
  private final Link link;
  private final Session session;
  private final ReplyBuffer replies = new ReplyBuffer();
  private @Nullable ReplyBuffer heldReplies;
  private final CommandQueue queue = new CommandQueue();
  private final WatchedKeys watches = new WatchedKeys();
  private final Subscriptions subscriptions;
  private final List<Message> published = new ArrayList<>();
  private final Map<Label, String> labels = new EnumMap<>(Label.class);
  private final long connectedNanos = System.nanoTime();
  private long resetNanos = connectedNanos;
  private volatile User user;
  private boolean authenticated;
  private boolean isReplica;
  private boolean ownsChange = true;
  private @Nullable Command lastCommand;
  private @Nullable Download download;
  private CompletableFuture<@Nullable Change> change = CompletableFuture.completedFuture(null);

  public Client(Node node, long id, Link link) {
    this.id = id;
    this.link = link;
    this.user = node.users().defaultUser();
    this.authenticated = user.isOpen();
    this.subscriptions = node.channels().new Subscriptions(this);
    this.session = new Session(node, this);
  }

  public long id() {
    return id;
  }

  public Link link() {
    return link;
  }

  public Session session() {
    return session;
  }

  public ReplyBuffer replies() {
    return replies;
  }

  /**
   * Returns the replies so far of a transaction that runs in steps. None may leave before its end.
   */
  ReplyBuffer heldReplies() {
    if (heldReplies == null) {
      heldReplies = new ReplyBuffer();
    }
    return heldReplies;
  }

  public void dropHeldReplies() {
    if (heldReplies != null) {
      heldReplies.close();
      heldReplies = null;
    }
  }

  public CommandQueue queue() {
    return queue;
  }

  /** Returns whether a command belongs in the queue, because it comes between MULTI and EXEC. */
  public boolean queues(Command command) {
    return queue.isOpen() && !command.has(Flag.NOT_QUEUED);
  }

  /** Answers a request that will not run. This dooms the open transaction. */
  public void reject(@Nullable Command command, String error) {
    if (command != null) {
      command.countRejection();
    }
    queue.spoil();
    fail(replies.position(), error);
  }

  /** Replaces the replies from a position on with an error, and counts that. */
  void fail(long from, String error) {
    session.node().counters().countError(error);
    replies.fail(from, error);
  }

  public WatchedKeys watches() {
    return watches;
  }

  public Subscriptions subscriptions() {
    return subscriptions;
  }

  /** Returns what its running command has published, to be delivered once that has committed. */
  public List<Message> published() {
    return published;
  }

  public Type type() {
    if (isReplica) {
      return Type.REPLICA;
    }
    return subscriptions.size() > 0 ? Type.PUBSUB : Type.NORMAL;
  }

  public void markAsReplica() {
    isReplica = true;
  }

  /** Returns whether it could mistake a reply for a message, as a subscriber in RESP2 would. */
  public boolean onlyListens() {
    return subscriptions.size() > 0 && replies.protocol() == 2;
  }

  /** Returns the heap that its transaction, watches and subscriptions hold. */
  public long heapBytes() {
    return queue.heapBytes()
        + watches.heapBytes()
        + subscriptions.heapBytes()
        + session.snapshotHeapBytes()
        + (heldReplies == null ? 0 : heldReplies.heapBytes());
  }

  /** Returns whether it may run commands: it gave the password, or none was or is needed. */
  @Override
  public boolean isAuthenticated() {
    return authenticated || user.isOpen();
  }

  @Override
  public long maxBulkBytes() {
    return session.configuration().number(Setting.PROTO_MAX_BULK_LEN);
  }

  @Override
  public long maxRequestBytes() {
    return session.configuration().number(Setting.CLIENT_QUERY_BUFFER_LIMIT);
  }

  @Override
  public long maxRequestHeapBytes() {
    return session.configuration().clientShareBytes();
  }

  @Override
  public Snapshot.Builder newValue() {
    return session.store().newValue();
  }

  /** Returns when it connected or was last reset, and so was asked for the password. */
  public long resetNanos() {
    return resetNanos;
  }

  public void authenticate(User as) {
    user = as;
    if (queue.runner() != null) {
      queue.runAs(as);
    }
    authenticated = true;
  }

  public User user() {
    User runner = queue.runner();
    return runner == null ? user : runner;
  }

  /** Keeps its user's present rules until the queued transaction has run. */
  void pinUser() {
    queue.runAs(user);
  }

  /** Returns whether its user is gone, or may no longer hear one of its channels. */
  public boolean hasLostRights() {
    return session.node().users().named(user.name()) == null
        || !subscriptions.names().stream()
            .allMatch(channel -> user.mayUseChannel(channel.getBytes(ISO_8859_1)));
  }

  /** Takes its user's new rules. One that is gone may do nothing. */
  void refreshUser() {
    user = session.node().users().namedOrPowerless(user.name());
  }

  /** Returns a label, which is empty until set. */
  public String label(Label label) {
    return labels.getOrDefault(label, "");
  }

  public void setLabel(Label label, String text) {
    labels.put(label, text);
  }

  public long ageSeconds() {
    return TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - connectedNanos);
  }

  public @Nullable Command lastCommand() {
    return lastCommand;
  }

  void setLastCommand(Command command) {
    lastCommand = command;
  }

  /** Returns the backup that it last started. */
  public @Nullable Download download() {
    return download;
  }

  /** Ends the backup that it was fetching, if any. */
  public void setDownload(@Nullable Download next) {
    if (download != null) {
      download.cancel();
    }
    download = next;
  }

  /** Returns the import or drop that it last began. */
  public @Nullable Change change() {
    return change.state() == Future.State.SUCCESS ? change.resultNow() : null;
  }

  /**
   * Takes another client's user and database, and writes to its open change, which stays that one's
   * to end.
   */
  void actFor(Client caller) {
    authenticate(caller.user());
    session.select(caller.session.database().index());
    change = CompletableFuture.completedFuture(caller.change());
    ownsChange = false;
  }

  /** Ends its import or drop, if any, even one that has yet to begin. */
  public void setChange(CompletableFuture<@Nullable Change> next) {
    if (ownsChange) {
      var _ = change.thenAccept(old -> Optional.ofNullable(old).ifPresent(Change::end));
    }
    change = next;
    ownsChange = true;
  }

  /** Ends MULTI, and forgets the watched keys. */
  public void discardTransaction() {
    queue.close();
    watches.clear();
  }

  /** Lets go of all that it holds, once its connection has closed. */
  public void release() {
    endAll();
    dropHeldReplies();
    replies.close();
  }

  /** Returns to the state of a new connection. */
  public void reset() {
    endAll();
    session.select(0);
    replies.useProtocol(2);
    labels.remove(Label.NAME);
    resetNanos = System.nanoTime();
    user = session.node().users().defaultUser();
    authenticated = user.isOpen();
  }

  private void endAll() {
    discardTransaction();
    subscriptions.clear();
    setDownload(null);
    setChange(CompletableFuture.completedFuture(null));
    session.setSnapshot(null);
  }
}
