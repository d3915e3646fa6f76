package io.bitcellar.internal.catalog;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNullElse;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.Snapshot;
import io.bitcellar.internal.events.CatalogReader;
import io.bitcellar.internal.keys.Entry;
import io.bitcellar.internal.keys.KeyName;
import io.bitcellar.internal.keys.MustWait;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.internal.keys.Space;
import io.bitcellar.internal.value.DictionaryValue;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Gatherers;
import org.jspecify.annotations.Nullable;

/**
 * The catalog of one database: a hidden database beside it, which is logged, checkpointed,
 * replicated and flushed with it. Its keys are:
 *
 * <ul>
 *   <li>{@code entry:NAME}: a string that the tools keep, such as the history of imports
 *   <li>{@code kept:KEY}: who was seen in the periods that were dropped, up to that key's
 *   <li>{@code N:new:...} and {@code N:merged:...}: what the open {@link Change} N has prepared
 *   <li>{@code N:old:...}: the values that change N replaced, while it can be undone
 *   <li>{@code changes}: a counter, which moves when a change begins and when it takes effect
 *   <li>{@code untidy}: present while something may be left over for {@link #tidy}
 *   <li>those of {@link Shard}, {@link NewNames}, {@link Swap} and {@link EventIds}
 * </ul>
 *
 * <p>Its long calls work in short transactions, and belong on {@link Catalogs#inBackground}.
 */
public final class Catalog implements CatalogReader {

  /** The entry with the {@linkplain Swap list} of the keys of the change that can be undone. */
  public static final String UNDOABLE = "undoable";

  private static final Key CHANGES = Key.of("changes");

  private static final Key UNTIDY = Key.of("untidy");
  private static final Pattern OF_A_CHANGE = Pattern.compile("(\\d+):(\\w+):");
  private static final int KEYS_PER_STEP = 256;

  /** So long the rows of a job are kept after their last write, if nobody discards them. */
  private static final Duration STAGED_LIFE = Duration.ofHours(24);

  /** A longer key stands in the catalog by its hash. */
  private static final int MAX_QUOTED_BYTES = 1024;

  final Catalogs catalogs;

  /** The visible database. Its dictionaries show their hidden names too. */
  final Database visible;

  /** The catalog's own database. */
  final Database hidden;

  final Swap swap = new Swap(this);
  final EventIds eventIds = new EventIds(this);
  private final Ledger ledger = new Ledger(this);
  private final Shard shard = new Shard(this);
  private final Tracking tracking = new Tracking(this);
  private final NewNames newNames;

  // Guarded by the store's lock.
  @Nullable Change open;

  Catalog(Catalogs catalogs, Database visible, Database hidden) {
    this.catalogs = catalogs;
    this.visible = visible;
    this.hidden = hidden;
    this.newNames = new NewNames(this);
  }

  public NewNames newNames() {
    return newNames;
  }

  /** Returns a number that differs once an import, an undo or a drop has taken effect. */
  public long version() {
    byte[] digits = readBetweenSwaps(() -> hidden.get(CHANGES));
    return digits == null ? 0 : Long.parseLong(new String(digits, US_ASCII));
  }

  @Override
  public byte[] read(String name, long offsetBytes) {
    return readBetweenSwaps(() -> read(entryKey(name), offsetBytes, MAX_READ_BYTES));
  }

  public Shard shard() {
    return shard;
  }

  public Tracking tracking() {
    return tracking;
  }

  public Ledger ledger() {
    return ledger;
  }

  /** Returns whether an import or a drop is under way. */
  public boolean isChanging() {
    return readBetweenSwaps(() -> open != null);
  }

  /**
   * Writes a part of the rows that a job will import, as an entry that expires. Its pieces must
   * come in order.
   */
  public void stage(String job, String part, long offsetBytes, byte[] bytes) {
    Key key = entryKey(stagedEntryOf(job, part));
    run(
        () -> {
          if (hidden.lengthBytes(key) != offsetBytes) {
            throw invalid(
                "the part "
                    + part
                    + " has "
                    + hidden.lengthBytes(key)
                    + " bytes, not "
                    + offsetBytes);
          }
          hidden.append(key, bytes);
          hidden.expireAt(key, catalogs.transactions.nowMillis() + STAGED_LIFE.toMillis());
        });
  }

  /** Deletes all that a job has staged. This is a long call. */
  public void discard(String job) {
    String prefix = entryKey(stagedEntryOf(job, "")).toString();
    deleteAll(key -> key.toString().startsWith(prefix));
  }

  public static String stagedEntryOf(String job, String part) {
    return "staged:" + job + ":" + part;
  }

  /** Returns a key's note, or null if it has none. */
  public @Nullable Note noteOf(Key key) {
    Entry entry = catalogs.transactions.read(key, () -> catalogs.keys.toRead(visible.index(), key));
    return entry == null ? null : entry.note();
  }

  /**
   * Returns the entry of the ids that were kept under a dropped key's name. Inside a transaction.
   */
  public @Nullable Entry kept(Key key) {
    return catalogs.keys.toRead(hidden.index(), keptKey(key));
  }

  /**
   * Returns whether a numbering still holds. That of a dictionary which was renamed or deleted does
   * not.
   */
  public boolean isInUse(Key numbering) {
    Entry entry = catalogs.keys.toRead(visible.index(), numbering);
    return numbering.equals(Note.PLAIN_IDS)
        || (entry != null && entry.value() instanceof DictionaryValue);
  }

  /** Opens a change. Returns null while another is open. */
  public @Nullable Change begin() {
    tidy();
    return transact(
        () -> {
          if (open != null) {
            return null;
          }
          hidden.set(UNTIDY, new byte[0]);
          setOpen(new Change(this, nextVersion()));
          catalogs.keyspace.onRollback(() -> setOpen(null));
          return open;
        });
  }

  /** Takes an id out of the copies that undo and drop keep of these keys. Inside a transaction. */
  public void erase(long id, List<Key> keys) {
    if (!isEmpty() && catalogs.keys.acceptsWrites()) {
      long number = undoableNumber();
      for (Key key : keys) {
        hidden.eraseId(
            id, List.of(keptKey(key), keyOf(number, "old", new KeyName(visible.index(), key))));
      }
    }
  }

  /**
   * Takes the latest import out again, and returns how many keys that has changed.
   *
   * @param mayWrite whether the caller has the right to change a key
   * @param isDryRun true to fail as an undo would, and change nothing
   */
  public long undo(Predicate<Key> mayWrite, boolean isDryRun) {
    tidy();
    long number = undoableNumber();
    if (number == 0 || transact(() -> open != null)) {
      throw invalid(number == 0 ? "there is no import to undo" : "an import is running");
    }
    List<KeyName> names = new ArrayList<>();
    Swap.forEachKey(
        requireNonNullElse(hidden.get(entryKey(UNDOABLE)), new byte[0]),
        Long.BYTES,
        (key, isVisible) -> names.add(nameOf(key, isVisible)));
    long count =
        swap.exclusively(
            names.size(),
            () -> {
              names.stream()
                  .gather(Gatherers.windowFixed(KEYS_PER_STEP))
                  .forEach(some -> run(() -> some.forEach(name -> checkUndoable(name, mayWrite))));
              if (isDryRun) {
                return 0L;
              }
              run(
                  () -> {
                    if (undoableNumber() != number) {
                      throw invalid("the database was flushed meanwhile");
                    }
                    swap.start(entryKey(UNDOABLE), true);
                    newNames.undo();
                    hidden.delete(entryKey(UNDOABLE));
                    hidden.set(UNTIDY, new byte[0]);
                    nextVersion();
                  });
              swap.finish();
              return names.stream().filter(name -> name.database() == visible.index()).count();
            });
    tidy();
    return count;
  }

  /**
   * Finishes a swap, and deletes what ended changes have left, be it after a crash. It does nothing
   * beside an open one.
   */
  void tidy() {
    if (!transact(
        () ->
            !isEmpty() && open == null && catalogs.keys.acceptsWrites() && hidden.exists(UNTIDY))) {
      return;
    }
    catalogs.keyspace.lock().run(swap::reserveWhileUnfinished);
    swap.finish();
    catalogs.keyspace.lock().run(swap::reserveWhileUnfinished);
    while (transact(newNames::forgetSome)) {}
    long undoable = undoableNumber();
    deleteAll(key -> isLeftOver(key, undoable));
    hidden.delete(UNTIDY);
  }

  /** Returns what the running call throws to wait for something. */
  RuntimeException waitFor(CompletableFuture<?> end) {
    return catalogs.transactions.mayStartOver()
        ? new MustWait(MustWait.Reason.RESERVED_KEY, end)
        : new BitcellarException(Kind.LIMIT, "an import is taking effect: try again in a moment");
  }

  /** Runs a transaction, and again if it had to wait. Inside another, it is a part of that. */
  <T extends @Nullable Object> T transact(Supplier<T> work) {
    return catalogs.transactions.write(null, work);
  }

  void run(Runnable work) {
    catalogs.transactions.run(null, work);
  }

  void setOpen(@Nullable Change change) {
    open = change;
    catalogs.observeOpenChanges();
  }

  /**
   * Moves the counter of {@link #version}, and returns it. A change that begins takes it as its
   * number.
   */
  long nextVersion() {
    return hidden.increment(CHANGES, 1);
  }

  /** Returns the space that the catalog has until the next flush. */
  Space space() {
    return catalogs.keyspace.cache().space(hidden.index());
  }

  boolean isEmpty() {
    return space().keyCount() == 0;
  }

  /** Returns a key's entry to write to. The next call on a database may evict it. */
  Entry entry(KeyName name) {
    return catalogs.keys.toWrite(name.database(), name.key());
  }

  Entry entry(Key hiddenKey) {
    return catalogs.keys.toWrite(hidden.index(), hiddenKey);
  }

  /** Makes one key the same as another, be that missing. The destination keeps its own expiry. */
  void copy(Entry source, Entry destination) {
    long expiryMillis = destination.expiryMillis();
    if (source.value() != null) {
      catalogs.writes.copy(source, destination);
      if (destination.expiryMillis() != expiryMillis) {
        catalogs.writes.expire(destination, expiryMillis);
      }
    } else if (destination.value() != null) {
      catalogs.writes.delete(destination);
    }
  }

  /**
   * Stores the union of hidden keys. A BITOP would defer that work to the commit, where clients
   * wait.
   */
  void unite(Key destination, List<Key> sources) {
    hidden.store(destination, Query.of("any($1..$" + sources.size() + ")", sources));
  }

  /** Returns the hidden key in which a change keeps one version of a key, visible or hidden. */
  Key keyOf(long number, String version, KeyName name) {
    return quoting(
        number + ":" + version + (name.database() == visible.index() ? ":k" : ":c"), name.key());
  }

  static Key entryKey(String name) {
    return Key.of("entry:" + name);
  }

  /** Returns the name of an entry, or nothing for any other key of the catalog. */
  static String nameOfEntry(Key key) {
    String text = key.toString();
    return text.startsWith("entry:") ? text.substring("entry:".length()) : "";
  }

  static Key keptKey(Key key) {
    return quoting("kept", key);
  }

  KeyName nameOf(Key key, boolean isVisible) {
    return new KeyName((isVisible ? visible : hidden).index(), key);
  }

  /** Returns the number of the change that a list is of, or 0 if there is none. */
  long numberOf(Key list) {
    byte[] start = read(list, 0, Long.BYTES);
    return start.length == 0 ? 0 : ByteBuffer.wrap(start).getLong();
  }

  static BitcellarException invalid(String problem) {
    return new BitcellarException(Kind.INVALID, problem);
  }

  private void deleteAll(Predicate<Key> isUnwanted) {
    long cursor = 0;
    do {
      long from = cursor;
      cursor =
          transact(
              () -> {
                Database.ScanPage page =
                    catalogs.keyspace.scan().step(hidden.index(), from, KEYS_PER_STEP, 0);
                page.keys().stream().filter(isUnwanted).forEach(hidden::delete);
                return page.cursor();
              });
    } while (cursor != 0);
  }

  private void checkUndoable(KeyName name, Predicate<Key> mayWrite) {
    boolean isVisible = name.database() == visible.index();
    if (isVisible && !mayWrite.test(name.key())) {
      throw invalid("this user may not write the key \"" + name.key() + "\"");
    }
    if (!requireNonNullElse(transact(() -> entry(name)).note(), Note.EMPTY).isUntouched()) {
      throw invalid(
          "the import cannot be undone, as "
              + (isVisible
                  ? "its key \"" + name.key() + "\" was written since"
                  : "its records have been changed since, as by a drop"));
    }
  }

  private long undoableNumber() {
    return numberOf(entryKey(UNDOABLE));
  }

  <T extends @Nullable Object> T readBetweenSwaps(Supplier<T> read) {
    return catalogs.transactions.read(
        null,
        () -> {
          catalogs.keys.needUnreserved(visible.index());
          return read.get();
        });
  }

  byte[] read(Key key, long offsetBytes, int maxBytes) {
    try (Snapshot value = hidden.snapshot(key)) {
      if (value == null || offsetBytes >= value.lengthBytes()) {
        return new byte[0];
      }
      ByteBuffer bytes =
          ByteBuffer.allocate((int) Math.min(maxBytes, value.lengthBytes() - offsetBytes));
      value.read(offsetBytes, bytes);
      return bytes.array();
    }
  }

  private static boolean isLeftOver(Key key, long undoable) {
    Matcher start = OF_A_CHANGE.matcher(key.toString());
    return start.lookingAt()
        && !(start.group(2).equals("old") && Long.parseLong(start.group(1)) == undoable);
  }

  private static Key quoting(String prefix, Key key) {
    byte[] bytes = key.toByteArray();
    String quoted =
        bytes.length > MAX_QUOTED_BYTES
            ? "#" + UUID.nameUUIDFromBytes(bytes)
            : ":" + new String(bytes, ISO_8859_1);
    return Key.of((prefix + quoted).getBytes(ISO_8859_1));
  }
}
