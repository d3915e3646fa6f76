package io.bitcellar.tools.transfer;

import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.internal.events.IdLimit;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.catalog.GroupChange;
import io.bitcellar.tools.catalog.OpenChange;
import io.bitcellar.tools.catalog.PastImport;
import io.bitcellar.tools.catalog.ShardStatus;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.cli.Progress;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.OwnServer;
import java.io.Closeable;
import java.io.IOException;
import java.io.PrintWriter;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.function.UnaryOperator;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.exceptions.JedisException;

/**
 * One import. It opens the store, reads all input, checks that against the keys that exist, and
 * only then writes. Bits and totals are one change, which takes effect whole or not at all.
 */
public final class Import implements Closeable {

  private static final int KEYS_PER_CHECK = 256;

  private final PrintWriter err;

  private final Inputs inputs;
  private final long highestOffset;
  private final Destination destination;
  private final ImportReport report;

  private final long startNanos = System.nanoTime();
  private long writtenIds;
  private long writtenKeys;
  private @Nullable DbKey lastKey;

  /** Starts an import of whole values, which goes to one store. */
  public Import(CommandSpec spec, ImportOptions options) throws IOException {
    this(
        spec,
        options.store().highestOffset(),
        new Inputs(options.files()),
        false,
        new Destination(options.store().target()));
  }

  /** Starts an import that {@linkplain #addBits adds bits}, which may go to a group. */
  public Import(CommandSpec spec, ImportOptions options, boolean skipsBadRows) throws IOException {
    this(
        spec,
        options.store().highestOffset(),
        new Inputs(options.files()),
        skipsBadRows,
        Destination.ofChange(options.store().targets()));
  }

  /** Takes over the destination. */
  public Import(
      CommandSpec spec,
      long highestOffset,
      Inputs inputs,
      boolean skipsBadRows,
      Destination destination) {
    this.highestOffset = highestOffset;
    this.inputs = inputs;
    this.destination = destination;

    err = spec.commandLine().getErr();
    report = new ImportReport(err, skipsBadRows);
  }

  public Inputs inputs() {
    return inputs;
  }

  public ImportReport report() {
    return report;
  }

  public int database() {
    return destination.target().database();
  }

  public IdLimit limit() throws IOException {
    return IdLimit.lowerOf(destination.highestOffset(), highestOffset);
  }

  /** Returns the limit for a dictionary's ids, which in a group are group ids. */
  public IdLimit limitOfNames() throws IOException {
    return limit().inGroup(destination.shardCount());
  }

  /** Fails if a key holds anything but a dictionary. */
  public void requireDictionary(DbKey key) throws IOException {
    Database.Type type = destination.types(List.of(key)).get(key);
    if (type != null && type != Database.Type.DICTIONARY) {
      throw refusal(key, holds(type) + ", not a dictionary");
    }
  }

  /**
   * Adds bits to what is there, in one change, and prints the summary. {@code hash} is of the keys
   * and their ids.
   */
  public void addBits(SpooledInput bits, long hash, long count, String noun, KeyCheck.Claim claim)
      throws IOException {
    finishReading(count);
    Run run = Run.of(hash, destination);
    KeyCheck keys = new KeyCheck(claim, Set.of());
    write(
        count,
        run,
        claim,
        change -> {
          keys.collect(bits);
          change.forEachPart(keys::check);
          bits.writeTo(destination);
          change.forEachPart(
              part -> {
                keys.annotate(part, _ -> null);
                addToHistory(
                    part, run, claim.dataset(), count, 0, null, Collections.emptySortedSet());
              });
        });
    err.println(commit(count, noun, keys.count(), true));
  }

  /** Reports the bad rows, and fails if there were no others among so many ids or events. */
  public void finishReading(long count) throws IOException {
    report.finish();
    // The other shards of a job may have sound rows.
    if (count == 0 && report.badRowCount() > 0 && !(destination.target() instanceof OwnServer)) {
      throw new CommandFailure("every row was bad, so nothing was imported");
    }
  }

  /**
   * Begins a change, which is the store's hidden transaction for long writes, and has so many ids
   * or events written to it.
   */
  public void write(long count, Run run, KeyCheck.Claim claim, IOConsumer<GroupChange> writes)
      throws IOException {
    try (Progress progress = Progress.ofCount("Writing", count)) {
      destination.onWrite(
          (_, ids) -> {
            writtenIds += ids;
            progress.set(Math.min(count, writtenIds), count);
          });
      GroupChange change = destination.begin(claim.hasDictionary(), err);
      int finished = change.skipFinished(run.name());
      if (finished > 0) {
        err.println(
            "This finishes an import that had reached only "
                + Text.count(finished, "shard")
                + ". It goes to the others.");
      }
      writes.accept(change);
      change.prepare();
    } catch (IOException | RuntimeException e) {
      throw explained(e, cause -> "nothing was imported: " + cause);
    }
  }

  /**
   * Commits the change, and returns the first sentence of the summary. A failure says whether
   * anything was imported.
   *
   * @param isRepeatable whether running the same import twice does no harm
   */
  public String commit(long count, String noun, long keyCount, boolean isRepeatable)
      throws IOException {
    long newBits = commit(destination.change(), isRepeatable);
    return "Imported %s into %s in %s; %s not set before."
        .formatted(
            Text.count(count, noun),
            Text.count(keyCount, "key"),
            Text.timeSince(startNanos),
            Text.count(newBits, "bit") + (newBits == 1 ? " was" : " were"));
  }

  /**
   * Saves the {@link PastImport} on one shard. Where the command line has read for all, the first
   * counts the events.
   */
  public void addToHistory(
      OpenChange part,
      Run run,
      String dataset,
      long count,
      long knownCount,
      @Nullable BigDecimal sum,
      SortedSet<Integer> days) {
    GroupChange change = destination.change();
    boolean counts = destination.target() instanceof OwnServer || change.placeOf(part) == 0;
    List<String> names = inputs.names();
    PastImport past =
        new PastImport(
            Instant.now().truncatedTo(ChronoUnit.SECONDS).toString(),
            dataset,
            names.stream().limit(PastImport.MAX_FILES).toList(),
            names.size(),
            counts ? count : 0,
            knownCount,
            sum,
            PastImport.stretchesOf(days),
            run.name(),
            1,
            run.nextEpoch());
    change.record(part, past, run.addresses());
  }

  /** Stores whole values, key by key, and prints the first line of the summary. */
  public void putValues(SpooledInput input, long values, boolean replaces, String remedy)
      throws IOException {
    refuseShards(input);
    if (!replaces) {
      refuseExisting(input);
    }

    try (Progress progress = Progress.ofCount("Writing", values)) {
      destination.onWrite(
          (key, _) -> {
            writtenKeys += key.equals(lastKey) ? 0 : 1;
            lastKey = key;
            progress.set(writtenKeys, values);
          });
      input.writeTo(destination);
      destination.finish();
      progress.set(values, values);
    } catch (IOException | RuntimeException e) {
      if (!destination.keepsUnfinishedWork()) {
        throw e;
      }
      throw explained(
          e,
          cause ->
              "%s. The import stopped after %s had confirmed %s of %s%s. %s"
                  .formatted(
                      cause,
                      destination.target(),
                      Text.count(writtenKeys),
                      Text.count(values, "key"),
                      lastKey == null ? "" : ", up to the key " + lastKey,
                      remedy));
    }
    err.println(
        "Imported " + Text.count(values, "key") + " in " + Text.timeSince(startNanos) + ".");
  }

  @Override
  public void close() throws IOException {
    try (destination) {
      report.close();
    }
  }

  private long commit(GroupChange change, boolean isRepeatable) throws IOException {
    try {
      long newBits = change.commit(true);
      destination.finish();
      return newBits;
    } catch (JedisException e) {
      // Only a refusal is certain. A full disk or a lost connection may have come after the
      // decision.
      boolean isRefusal =
          !change.placement().isShard()
              && e instanceof JedisDataException
              && !String.valueOf(e.getMessage()).startsWith("MISCONF");
      throw explained(
          e,
          cause ->
              isRefusal
                  ? "nothing was imported: " + cause
                  : cause
                      + ". The import is there whole or not at all. "
                      + (isRepeatable
                          ? "Running it again is harmless"
                          : "'bitcellar history' tells which"));
    }
  }

  /** Whole values would bring a shard the users of the others. */
  private void refuseShards(SpooledInput input) throws IOException {
    BitSet shards = new BitSet();
    for (int database = 0; database < Bitcellar.DATABASES && destination.exists(); database++) {
      destination.wire().select(database);
      shards.set(database, ShardStatus.of(destination.wire()).placement().isShard());
    }
    if (!shards.isEmpty()) {
      input.forEachKey(
          key -> {
            if (shards.get(key.database())) {
              throw refusal(
                  key,
                  "would go to one shard of a group. Use import events, ids or roaring, with a --url for each shard");
            }
          });
    }
  }

  private void refuseExisting(SpooledInput input) throws IOException {
    List<DbKey> keys = new ArrayList<>();
    input.forEachKey(
        key -> {
          keys.add(key);
          if (keys.size() == KEYS_PER_CHECK) {
            refuseExisting(keys);
            keys.clear();
          }
        });
    refuseExisting(keys);
  }

  private void refuseExisting(List<DbKey> keys) throws IOException {
    Iterator<DbKey> existing = destination.types(keys).keySet().iterator();
    if (existing.hasNext()) {
      throw refusal(existing.next(), "already exists. --replace overwrites such keys");
    }
  }

  private static CommandFailure refusal(DbKey key, String problem) {
    return new CommandFailure("nothing was imported: the key " + key + " " + problem);
  }

  static String holds(Database.Type type) {
    return "holds a " + type.name().toLowerCase(Locale.ROOT);
  }

  /**
   * Returns a failure with a message around its cause's. One that nobody foresaw is thrown as it
   * is.
   */
  private static CommandFailure explained(Exception failure, UnaryOperator<String> message)
      throws IOException {
    Optional<String> cause =
        failure instanceof WrongUsage ? Optional.empty() : FailureText.explain(failure);
    if (cause.isPresent()) {
      return new CommandFailure(message.apply(cause.get().replaceFirst("\\.$", "")), failure);
    }
    if (failure instanceof IOException unforeseen) {
      throw unforeseen;
    }
    throw (RuntimeException) failure;
  }
}
