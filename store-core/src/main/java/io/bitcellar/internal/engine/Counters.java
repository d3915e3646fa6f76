package io.bitcellar.internal.engine;

import io.bitcellar.Bitcellar;
import io.bitcellar.Statistics;
import io.bitcellar.internal.checkpoint.Checkpointer;
import io.bitcellar.internal.checkpoint.Expirer;
import io.bitcellar.internal.checkpoint.Maintainer;
import io.bitcellar.internal.checkpoint.Parts;
import io.bitcellar.internal.kernel.Kernel;
import io.bitcellar.internal.keyspace.Space;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The statistics of a store at one moment. */
record Counters(
    List<Long> keyCounts,
    List<Long> expiringCounts,
    long expiredKeys,
    long segmentBytes,
    long liveBytes,
    long logBytes,
    long poolBytes,
    long poolCapacityBytes,
    Maintainer.Status status,
    @Nullable String writeFailure)
    implements Statistics {
  /** Needs the store's lock. */
  static Counters of(
      Parts parts, Checkpointer checkpointer, Maintainer maintainer, Expirer expirer) {
    List<Space> spaces =
        IntStream.range(0, Bitcellar.DATABASES).mapToObj(parts.keyspace().cache()::space).toList();
    String readOnly = parts.guard().failure();
    return new Counters(
        spaces.stream().map(Space::keyCount).toList(),
        spaces.stream().map(Space::expiringCount).toList(),
        expirer.expiredCount(),
        parts.segments().totalBytes(),
        parts.slots().totalRecordBytes() + parts.slots().totalDataBytes(),
        parts.logFiles().committedPosition() - checkpointer.manifest().logPosition(),
        parts.storage().pool().usedBytes(),
        parts.storage().pool().capacityBytes(),
        maintainer.status(),
        readOnly != null ? readOnly : parts.room().refusal());
  }

  @Override
  public String kernel() {
    return Kernel.BEST.description();
  }

  @Override
  public long keys(int database) {
    return keyCounts.get(database);
  }

  @Override
  public long expiringKeys(int database) {
    return expiringCounts.get(database);
  }

  @Override
  public long writesSinceCheckpoint() {
    return status.writesSince();
  }

  @Override
  public long checkpoints() {
    return status.count();
  }

  @Override
  public boolean checkpointRunning() {
    return status.running();
  }

  @Override
  public long lastCheckpointMillis() {
    return status.lastMillis();
  }

  @Override
  public @Nullable String checkpointFailure() {
    return status.failure();
  }
}
