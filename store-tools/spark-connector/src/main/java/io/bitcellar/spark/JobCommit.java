package io.bitcellar.spark;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.connector.write.WriterCommitMessage;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The driver's end of a job: every shard imports its staged rows into a hidden change, and only
 * when all have done so do they commit.
 *
 * <p>Each shard counts how often it has taken a <em>run</em>: the same rows of a batch, or the
 * epochs of one stream. Only the shards whose count is behind take this job. So it can be repeated
 * after any failure, here or by Spark, and finishes what an earlier try has begun.
 */
final class JobCommit {
  private static final Logger LOG = LoggerFactory.getLogger(JobCommit.class);

  private final RowStager.Factory factory;
  private final List<String> options;
  private final long epoch;
  private final List<RowStager.Staged> parts;

  /** The count that every shard will have, or 0 until the first try has looked. */
  private long wantedCount;

  private boolean hasBegunToCommit;

  JobCommit(
      RowStager.Factory factory, List<String> options, long epoch, WriterCommitMessage[] messages) {
    this.factory = factory;
    this.options = options;
    this.epoch = epoch;
    parts = Stream.of(messages).map(RowStager.Staged.class::cast).toList();
  }

  void ofBatch() {
    long hash = parts.stream().mapToLong(part -> part.hash() + part.rows()).sum();
    run(
        "a Spark job",
        HexFormat.of().toHexDigits(hash) + HexFormat.of().toHexDigits(options.hashCode()),
        0);
  }

  void ofStream(String queryId) {
    if (parts.stream().anyMatch(part -> part.rows() > 0)) {
      wantedCount = epoch + 1;
      run("the Spark stream " + queryId, queryId, epoch + 1);
    }
  }

  /**
   * Deletes an epoch's staged rows from the shards that can be reached. On the others they expire.
   */
  static void discard(RowStager.Factory factory, long epoch) {
    for (Address address : factory.shards()) {
      try (Shard shard = Shard.connect(address)) {
        shard.call("BIT.JOB", "DISCARD", factory.jobOf(epoch));
      } catch (ShardFailure failure) {
        LOG.warn("Staged rows are left to expire: {}", failure.getMessage());
      }
    }
  }

  private void run(String title, String run, long nextEpoch) {
    try {
      Shard.retrying(
          factory.shards().get(0).reconnectSeconds(), () -> tryOnce(title, run, nextEpoch));
    } catch (ShardFailure failure) {
      throw new ShardFailure(
          failure.getMessage()
              + (hasBegunToCommit
                  ? ". It may have reached all shards, some or none. Run it again if 'bitcellar history' lacks it or calls it unfinished"
                  : ". Nothing was imported"));
    }
    discard(factory, epoch);
  }

  /** Closing the connections drops the changes that are not committed. */
  private boolean tryOnce(String title, String run, long nextEpoch) {
    try (ShardGroup group = ShardGroup.open(factory.shards(), true)) {
      if (!group.addresses().equals(factory.shards())) {
        throw new ShardFailure("the shards have joined another group meanwhile");
      }
      group.join();
      // In the order of their places, so that two jobs never wait for each other.
      for (Shard shard : group.shards()) {
        while (shard.call("BIT.CHANGE", "BEGIN").equals(0L)) {
          Shard.pause();
        }
      }
      List<Shard> behind = behind(group.shards(), run, nextEpoch);
      for (Shard shard : behind) {
        shard.send(
            "BIT.JOB",
            "IMPORT",
            factory.jobOf(epoch),
            title,
            run,
            nextEpoch,
            factory.shards().size(),
            factory.shards(),
            options.size(),
            options,
            partsOn(shard, group.shards().indexOf(shard)));
      }
      check(behind, nextEpoch > 0, behind.size() == group.shards().size());
      behind.forEach(shard -> shard.send("BIT.CHANGE", "PREPARE"));
      behind.forEach(Shard::read);
      hasBegunToCommit = true;
      behind.forEach(shard -> shard.send("BIT.CHANGE", "COMMIT", "UNDOABLE"));
      behind.forEach(Shard::read);
      return true;
    }
  }

  private List<Shard> behind(List<Shard> shards, String run, long nextEpoch) {
    List<Long> counts =
        shards.stream()
            .map(
                shard ->
                    Long.valueOf(
                        Shard.text(shard.callForList("BIT.JOB", "RUNS", run, nextEpoch).get(0))))
            .toList();
    if (wantedCount == 0) {
      // Counts of 1 and 1 are to become 2. Counts of 1 and 0 are of an unfinished job, and to
      // become 1.
      wantedCount = Math.max(Collections.max(counts), Collections.min(counts) + 1);
    }
    return IntStream.range(0, shards.size())
        .filter(place -> counts.get(place) < wantedCount)
        .mapToObj(shards::get)
        .toList();
  }

  /** Stages the header, and returns its name and length, and those of the shard's parts. */
  private List<Object> partsOn(Shard shard, int place) {
    Cells header = Cells.headerOf(factory.columns());
    String name = UUID.randomUUID().toString();
    shard.call(
        "BIT.JOB",
        "STAGE",
        factory.jobOf(epoch),
        name,
        0,
        Arrays.copyOf(header.array(), header.length()));
    List<Object> words = new ArrayList<>(List.of(name, header.length()));
    parts.stream()
        .filter(part -> part.lengthsBytes()[place] > 0)
        .forEach(part -> Collections.addAll(words, part.part(), part.lengthsBytes()[place]));
    return words;
  }

  /**
   * Waits for the imports, and fails where one store would have, given all their rows.
   *
   * @param areAll false if this finishes a job, whose comparison with earlier imports has passed
   */
  private static void check(List<Shard> shards, boolean isStream, boolean areAll) {
    String comparison = "";
    int shardsLeft = shards.size();
    long events = 0;
    long badRows = 0;
    Map<String, String> conventions = new HashMap<>();
    for (Shard shard : shards) {
      List<String> reply = ((List<?>) shard.read()).stream().map(Shard::text).toList();
      events += Long.parseLong(reply.get(0));
      badRows += Long.parseLong(reply.get(1));
      reply.get(2).lines().forEach(note -> LOG.warn("{}: {}", shard.address(), note));
      if (areAll) {
        comparison =
            Shard.text(
                shard
                    .callForList("BIT.JOB", "COMPARE", comparison, reply.get(3), --shardsLeft)
                    .get(0));
      }
      for (int i = 4; i < reply.size(); i += 2) {
        String other = conventions.put(reply.get(i), reply.get(i + 1));
        if (other != null && !other.equals(reply.get(i + 1))) {
          throw new ShardFailure(
              "the rows disagree on "
                  + reply.get(i)
                  + ": it is "
                  + other
                  + " for some, and "
                  + reply.get(i + 1)
                  + " for others");
        }
      }
    }
    if (events == 0 && badRows > 0 && !isStream) {
      throw new ShardFailure("every row was bad");
    }
  }
}
