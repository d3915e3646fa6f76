package io.bitcellar.tools.transfer.events;

import static io.bitcellar.internal.events.EventFormat.ID_CELL;
import static java.util.Objects.requireNonNull;

import io.bitcellar.Key;
import io.bitcellar.internal.events.BadValue;
import io.bitcellar.internal.events.Hashes;
import io.bitcellar.internal.events.IdLimit;
import io.bitcellar.internal.events.NameParser;
import io.bitcellar.tools.catalog.GroupChange;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.transfer.BitSorter;
import io.bitcellar.tools.transfer.DbKey;
import io.bitcellar.tools.transfer.Destination;
import io.bitcellar.tools.transfer.ImportReport;
import io.bitcellar.tools.transfer.Spool;
import io.bitcellar.tools.transfer.events.RecentNames.Hash;
import io.bitcellar.tools.transfer.events.tables.Rows;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Events whose ids are names. No name gets an id before all input has been found sound, so they
 * wait in two spools: the events, each with its name's place among the {@link RecentNames}, and the
 * names that were not recent.
 */
final class NamedEvents implements EventSink {
  private static final int BATCH_NAMES = 4096;
  private static final int WARMED_NAMES = 64;

  /** So much memory goes to numbering keys, before their numbers start again. */
  private static final int MAX_KEY_BYTES = 8 << 20;

  private static final int KEY_OVERHEAD_BYTES = 128;

  // A record starts with one of these, or is an event: its place, two flags and how many keys
  // follow.
  private static final int NEXT_KEY = -1;
  private static final int FORGET_KEYS = -2;
  private static final int END = -3;
  private static final int IS_NEXT_NAME = 1 << 22;
  private static final int HAS_AMOUNT = 1 << 23;
  private static final int KEY_COUNT_SHIFT = 24;

  private final DbKey dictionary;
  private final NameParser parser;
  private final IdLimit limit;
  private final Totals totals;
  private final Spool events = new Spool();
  private final Spool names = new Spool();
  private final BitSorter distinctKeys = new BitSorter();
  private final Map<BitSorter.Slot, Integer> numbers = new HashMap<>();
  private @Nullable RecentNames recent;
  private int keyBytes;
  private long nameCount;
  private long hashOfAll;

  // The name that was read last: its hash, and its place or else its bytes.
  private @Nullable Hash hash;
  private int place;
  private byte[] name = new byte[0];

  /** Creates an empty sink, whose keys lie in the dictionary's database. */
  NamedEvents(DbKey dictionary, IdLimit limit, Totals totals, ImportReport report) {
    this.totals = totals;
    this.dictionary = dictionary;
    this.limit = limit;
    this.parser = new NameParser(note -> report.note("Note", note));
  }

  @Override
  public void readId(char[] text, int from, int to) throws BadValue {
    readId(Hash.of(text, from, to), text, from, to);
  }

  @Override
  public IdReader idsOf(Rows rows) {
    char[] text = rows.text();
    Hash[] hashes = new Hash[rows.size()];
    Arrays.setAll(hashes, row -> Hash.of(text, rows.start(row, ID_CELL), rows.end(row, ID_CELL)));
    return row -> {
      if (row % WARMED_NAMES == 0) {
        recent().warm(hashes, row, Math.min(hashes.length, row + WARMED_NAMES));
      }
      readId(hashes[row], text, rows.start(row, ID_CELL), rows.end(row, ID_CELL));
    };
  }

  private void readId(Hash ofName, char[] text, int from, int to) throws BadValue {
    hash = ofName;
    place = recent().find(ofName);
    if (place == RecentNames.NONE) {
      name = parser.parse(new String(text, from, to - from));
    }
  }

  /** Takes a name as it is for the next event. For a sink that never {@link #readId reads} one. */
  void setName(byte[] bytes) {
    place = RecentNames.NONE;
    name = bytes;
  }

  @Override
  public long hashOfId() {
    return requireNonNull(hash).stable();
  }

  @Override
  public void add(BitSorter.Slot[] keys, boolean hasAmount) throws IOException {
    if (keyBytes > MAX_KEY_BYTES) {
      events.writeInt(FORGET_KEYS);
      numbers.clear();
      keyBytes = 0;
    }
    int[] keyNumbers = new int[keys.length];
    for (int i = 0; i < keys.length; i++) {
      Integer number = numbers.get(keys[i]);
      keyNumbers[i] = number != null ? number : introduce(keys[i]);
      hashOfAll += Hashes.mix(keys[i].hash(), hashOfId());
    }
    int head = place;
    if (place == RecentNames.NONE) {
      names.writeInt(name.length).write(name);
      nameCount++;
      head = IS_NEXT_NAME | (hash == null ? 0 : recent().add(hash));
    }
    events.writeInt(head | (hasAmount ? HAS_AMOUNT : 0) | keys.length << KEY_COUNT_SHIFT);
    for (int number : keyNumbers) {
      events.writeInt(number);
    }
  }

  @Override
  public long hash() {
    return hashOfAll;
  }

  @Override
  public void forEachKey(IOConsumer<DbKey> action) throws IOException {
    if (totals.columns().contains(dictionary.key())) {
      throw new CommandFailure(dictionary + " cannot be both a column and the dictionary");
    }
    distinctKeys.forEachKey(action);
  }

  @Override
  public void writeTo(Destination destination) throws IOException {
    long[] idsByPlace = new long[recent == null ? 1 : RecentNames.PLACES];
    recent = null;
    SpoolReader in = new SpoolReader(events.writeInt(END).read());
    List<BitSorter.Slot> keys = new ArrayList<>();
    try (BitSorter bits = new BitSorter()) {
      try (NextIds next = new NextIds(destination.change())) {
        for (int head = in.readInt(); head != END; head = in.readInt()) {
          switch (head) {
            case NEXT_KEY ->
                keys.add(
                    new BitSorter.Slot(
                        new DbKey(dictionary.database(), Key.of(in.readBytes(in.readInt())))));
            case FORGET_KEYS -> keys.clear();
            default -> {
              int at = head & (IS_NEXT_NAME - 1);
              if ((head & IS_NEXT_NAME) != 0) {
                idsByPlace[at] = next.take();
              }
              long id = idsByPlace[at];
              for (int left = head >>> KEY_COUNT_SHIFT; left > 0; left--) {
                bits.add(keys.get(in.readInt()), id);
              }
              if ((head & HAS_AMOUNT) != 0) {
                totals.addId(id);
              }
            }
          }
        }
      }
      bits.writeTo(destination);
    }
  }

  @Override
  public void close() throws IOException {
    try (events;
        names) {
      distinctKeys.close();
    }
  }

  private RecentNames recent() {
    if (recent == null) {
      recent = new RecentNames(RecentNames.PLACES);
    }
    return recent;
  }

  private int introduce(BitSorter.Slot slot) throws IOException {
    if (slot.key().equals(dictionary)) {
      throw new CommandFailure(dictionary + " cannot be both a key and the dictionary");
    }
    byte[] key = slot.key().key().toByteArray();
    events.writeInt(NEXT_KEY).writeInt(key.length).write(key);
    numbers.put(slot, numbers.size());
    keyBytes += key.length + KEY_OVERHEAD_BYTES;
    distinctKeys.add(slot, 0);
    return numbers.size() - 1;
  }

  /**
   * The ids of the spooled names, in order. Another thread has the connection, and stays a batch
   * ahead.
   */
  private final class NextIds implements AutoCloseable {
    private final GroupChange change;
    private final SpoolReader in = new SpoolReader(names.read());
    private final ExecutorService thread = Executors.newSingleThreadExecutor();
    private long unasked = nameCount;
    private CompletableFuture<long[]> coming;
    private long[] ids = new long[0];
    private int taken;

    NextIds(GroupChange change) {
      this.change = change;
      coming = CompletableFuture.supplyAsync(this::assignSome, thread);
    }

    long take() {
      if (taken == ids.length) {
        ids = coming.join();
        taken = 0;
        coming = CompletableFuture.supplyAsync(this::assignSome, thread);
      }
      if (ids[taken] > limit.highest()) {
        throw new CommandFailure(
            "the dictionary gave the id " + ids[taken] + ", which " + limit.refusal());
      }
      return ids[taken++];
    }

    @Override
    public void close() {
      thread.close();
    }

    private long[] assignSome() {
      List<byte[]> some = new ArrayList<>();
      try {
        for (; unasked > 0 && some.size() < BATCH_NAMES; unasked--) {
          some.add(in.readBytes(in.readInt()));
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      return some.isEmpty() ? new long[0] : change.assign(dictionary.key(), some);
    }
  }
}
