package io.bitcellar.tools.transfer.redis;

import io.bitcellar.Bitcellar;
import io.bitcellar.Key;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.transfer.DbKey;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Turns each write of the source into what keeps the target equal to it in the chosen keys.
 *
 * <p>The target holds a chosen key exactly if it is a string, a list or a hash that it can hold on
 * the source. So it lacks keys that the source has, and a condition such as XX could come out
 * differently there. But Redis passes on only the writes that took effect, so conditions are
 * dropped. It passes most options on in the order and spelling that the client chose.
 */
final class CommandReplay {
  private final ChosenKeys choice;
  private final SourceRedis source;
  private final Mirror target;
  private final SuspendedExpiries expiries;
  private final SkippedHashes skippedHashes;
  private final SortedMap<String, Long> skipped = new TreeMap<>();
  private long applied;
  private int database;

  CommandReplay(
      ChosenKeys choice,
      SourceRedis source,
      Mirror target,
      SuspendedExpiries expiries,
      SkippedHashes skippedHashes) {

    this.choice = choice;
    this.source = source;
    this.target = target;
    this.expiries = expiries;
    this.skippedHashes = skippedHashes;
  }

  /** Returns how many writes were sent on. */
  long applied() {
    return applied;
  }

  /** Returns how often each command was passed over that wrote a chosen key of another type. */
  SortedMap<String, Long> skipped() {
    return skipped;
  }

  void apply(Write write) throws IOException {
    switch (write.name()) {
      case "SELECT" -> database = (int) write.number(1);
      case "MULTI" -> target.begin();
      case "EXEC" -> target.commit();
      case "PING", "REPLCONF", "PUBLISH", "SPUBLISH" -> {}
      default -> applied += change(write) ? 1 : 0;
    }
  }

  /** Returns whether the write concerns the target. */
  private boolean change(Write write) throws IOException {
    return switch (write.name()) {
      case "SETBIT", "BITFIELD", "SETRANGE", "APPEND", "PERSIST" -> forward(write, write.name());
      case "INCR", "INCRBY", "DECR", "DECRBY", "LPOP", "RPOP" -> forward(write, write.name());
      case "LPUSH", "LPUSHX" -> forward(write, "LPUSH");
      case "RPUSH", "RPUSHX" -> forward(write, "RPUSH");
      case "SETNX" -> forward(write, "SET");
      case "SET" -> set(write);
      case "MSETEX" -> setMany(write);
      case "HSET", "HMSET", "HSETNX" -> changeHash(write, "HSET", 2, write.size());
      case "HDEL", "HINCRBY" -> changeHash(write, write.name(), 2, write.size());
      case "HGETDEL" -> changeHash(write, "HDEL", 4, write.size()); // After FIELDS and a count.
      case "HSETEX" -> setFields(write);
      case "HPERSIST" -> false; // No hash that the target holds has a field that expires.
      case "DELEX" -> forEachKey(new Write(write.words().subList(0, 2)), "DEL", 1);
      case "BITCONVERT" -> false; // A native bitmap has the same bits as the string before it.
      case "PEXPIREAT" -> expire(write);
      case "DEL", "UNLINK" -> forEachKey(write, "DEL", 1);
      case "MSET", "MSETNX" -> forEachKey(write, "SET", 2);
      case "BITOP", "BITROAROP" -> combine(write);
      case "RENAME", "RENAMENX" -> move(write, key(write, 2));
      case "MOVE" -> move(write, key((int) write.number(2), write.word(1)));
      case "COPY" -> copy(write, key(databaseOfCopy(write), write.word(2)));
      case "FLUSHDB" -> flush(write, database, database);
      case "FLUSHALL" -> flush(write, 0, Bitcellar.DATABASES - 1);
      default -> passOver(write);
    };
  }

  private boolean forward(Write write, String command) {
    DbKey key = key(write, 1);
    if (!choice.takes(key)) {
      return false;
    }
    target.write(key, command, write.wordsFrom(1));
    return true;
  }

  private boolean set(Write write) throws IOException {
    DbKey key = key(write, 1);
    if (!choice.takes(key)) {
      return false;
    }
    List<?> expiry = List.of();
    for (int at = 3; at < write.size(); at++) {
      switch (write.keyword(at)) {
        case "NX", "XX", "GET" -> {}
        case "IFEQ", "IFNE", "IFDEQ", "IFDNE" -> at++;
        case "KEEPTTL" -> expiry = keptExpiry(key);
        case "EX", "PX", "EXAT", "PXAT" -> {
          long expiryMillis = expiryMillis(write.keyword(at), write.number(++at));
          expiry = List.of("PXAT", expiries.suspend(key, expiryMillis));
        }
        default -> throw unsupported("SET with " + write.keyword(at), key);
      }
    }
    skippedHashes.remove(key);
    target.write(key, "SET", write.word(1), write.word(2), expiry);
    return true;
  }

  /**
   * The key may have held a type that the target lacks, so only the source knows its expiry. If a
   * later write has changed that, it will come here too.
   */
  private List<?> keptExpiry(DbKey key) throws IOException {
    long expiryMillis = source.expiryMillis(key);
    return expiryMillis < 0
        ? List.of("KEEPTTL")
        : List.of("PXAT", expiries.suspend(key, expiryMillis));
  }

  private static long expiryMillis(String option, long number) {
    long millis = option.startsWith("EX") ? TimeUnit.SECONDS.toMillis(number) : number;
    return option.endsWith("AT") ? millis : System.currentTimeMillis() + millis;
  }

  /** MSETEX has a count, that many keys and values, and then the options of SET. */
  private boolean setMany(Write write) throws IOException {
    int end = 2 + 2 * (int) write.number(1);
    boolean concernsTarget = false;
    target.begin();
    for (int at = 2; at < end; at += 2) {
      List<byte[]> one =
          new ArrayList<>(List.of(write.word(0), write.word(at), write.word(at + 1)));
      one.addAll(write.words().subList(end, write.size()));
      concernsTarget |= set(new Write(one));
    }
    target.commit();
    return concernsTarget;
  }

  /** Sends a command with the write's key, and a range of its words. */
  private boolean changeHash(Write write, String command, int from, int to) {
    DbKey key = hashKey(write.word(1));
    if (key == null) {
      return false;
    }
    if (skippedHashes.contains(key)) {
      skipped.merge(write.name(), 1L, Long::sum);
      return false;
    }
    target.write(key, command, key.key(), write.words().subList(from, to));
    return true;
  }

  /**
   * HSETEX has options before and after its fields. Redis also passes HINCRBYFLOAT on as HSETEX,
   * without an expiry.
   */
  private boolean setFields(Write write) throws IOException {
    int from = 0;
    int to = 0;
    for (int at = 2; at < write.size(); at++) {
      switch (write.keyword(at)) {
        case "KEEPTTL", "FNX", "FXX", "NX", "XX" -> {}
        case "FIELDS" -> {
          from = at + 2;
          to = from + 2 * (int) write.number(at + 1);
          at = to - 1;
        }
        default -> {
          return passOver(write);
        }
      }
    }
    return changeHash(write, "HSET", from, to);
  }

  /**
   * Returns null unless it is chosen. A hash for which a store has no place is no reason to stop.
   */
  private @Nullable DbKey hashKey(byte[] name) {
    DbKey key =
        name.length <= Key.MAX_BYTES && database < Bitcellar.DATABASES ? key(database, name) : null;
    return key != null && choice.matches(key) ? key : null;
  }

  private boolean expire(Write write) throws IOException {
    DbKey key = key(write, 1);
    if (!choice.takes(key)) {
      return false;
    }
    target.write(key, "PEXPIREAT", write.word(1), expiries.suspend(key, write.number(2)));
    return true;
  }

  private boolean forEachKey(Write write, String command, int wordsPerKey) {
    boolean concernsTarget = false;
    boolean hasSeveral = write.size() > 1 + wordsPerKey;
    if (hasSeveral) {
      target.begin();
    }
    for (int at = 1; at < write.size(); at += wordsPerKey) {
      DbKey key = key(write, at);
      if (choice.takes(key)) {
        skippedHashes.remove(key);
        target.write(key, command, write.words().subList(at, at + wordsPerKey));
        concernsTarget = true;
      }
    }
    if (hasSeveral) {
      target.commit();
    }
    return concernsTarget;
  }

  private boolean combine(Write write) {
    DbKey destination = key(write, 2);
    if (!choice.takes(destination)) {
      return false;
    }
    for (int at = 3; at < write.size(); at++) {
      requireChosen(write, key(write, at), destination);
    }
    skippedHashes.remove(destination);
    target.write(destination, "BITOP", write.wordsFrom(1));
    return true;
  }

  private boolean move(Write write, DbKey destination) throws IOException {
    DbKey origin = key(write, 1);
    target.begin();
    boolean arrived = copy(write, destination);
    boolean left = choice.takes(origin);
    if (left) {
      skippedHashes.remove(origin);
      target.write(origin, "DEL", origin.key());
    }
    target.commit();
    return arrived || left;
  }

  private boolean copy(Write write, DbKey destination) throws IOException {
    if (!choice.takes(destination)) {
      return false;
    }
    DbKey origin = key(write, 1);
    requireChosen(write, origin, destination);
    if (skippedHashes.contains(origin)) {
      skippedHashes.add(destination);
    } else {
      skippedHashes.remove(destination);
    }
    // If the origin is of another type, COPY finds nothing, and the old value must still go.
    target.begin();
    target.write(destination, "DEL", destination.key());
    target.write(origin, "COPY", origin.key(), destination.key(), "DB", destination.database());
    target.commit();
    expiries.mayBeSuspended(destination);
    return true;
  }

  private int databaseOfCopy(Write write) {
    int index = database;
    for (int at = 3; at < write.size(); at++) {
      if (write.keyword(at).equals("DB")) {
        index = (int) write.number(++at);
      }
    }
    return index;
  }

  private boolean flush(Write write, int first, int last) {
    boolean concernsTarget = false;
    target.begin();
    for (int index = first; index <= last; index++) {
      skippedHashes.removeAllOf(index);
      if (choice.takesAllOf(index)) {
        target.flush(index);
        concernsTarget = true;
      } else if (choice.takesSomeOf(index)) {
        String problem =
            "the source ran %s, but the target may hold keys that --match leaves out"
                .formatted(write.name());
        target.expectNone(index, () -> new CommandFailure(problem), "DBSIZE");
      }
    }
    target.commit();
    return concernsTarget;
  }

  /** Makes sure that a command which the target lacks leaves the imported keys alone. */
  private boolean passOver(Write write) throws IOException {
    SourceRedis.Description command = source.describe(write);
    List<byte[]> names = source.keysOf(write);
    if (names.isEmpty() && command.writes()) {
      throw new CommandFailure("the source ran " + write.name() + ", which cannot be followed");
    }
    List<DbKey> keys =
        names.stream().map(name -> key(database, name)).filter(choice::matches).toList();
    for (DbKey key : keys) {
      if (command.makesStoredType() || write.name().startsWith("RESTORE")) {
        throw unsupported(write.name(), key);
      }
      if (command.traits().contains("@hash") && choice.takesSomeOf(database)) {
        // The command gives a field an expiry, or does something else that the target cannot. The
        // hash is deleted there, since no hash is better than a wrong one.
        skippedHashes.add(key);
        target.write(key, "DEL", key.key());
      } else if (choice.takesSomeOf(database)) {
        // SUNIONSTORE and its like overwrite whatever their destination holds.
        target.expectNone(database, () -> unsupported(write.name(), key), "EXISTS", key.key());
      }
    }
    if (!keys.isEmpty()) {
      skipped.merge(write.name(), 1L, Long::sum);
    }
    return false;
  }

  private void requireChosen(Write write, DbKey origin, DbKey destination) {
    if (!choice.takes(origin)) {
      throw new CommandFailure(
          "the source ran %s into %s from %s, which is not imported. Choose both or neither"
              .formatted(write.name(), destination, origin));
    }
  }

  private DbKey key(Write write, int index) {
    return key(database, write.word(index));
  }

  private DbKey key(int index, byte[] name) {
    DbKey key = new DbKey(index, Key.of(Arrays.copyOf(name, Math.min(name.length, Key.MAX_BYTES))));
    if (name.length > Key.MAX_BYTES && choice.matches(key)) {
      throw new CommandFailure(
          "the source wrote a key of " + name.length + " bytes. Leave it out with --match");
    }
    return key;
  }

  private static CommandFailure unsupported(String command, DbKey key) {
    return new CommandFailure(
        "the source ran %s on %s, which cannot be followed. Leave that key out with --match"
            .formatted(command, key));
  }
}
