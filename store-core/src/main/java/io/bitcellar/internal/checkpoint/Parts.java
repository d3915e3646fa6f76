package io.bitcellar.internal.checkpoint;

import io.bitcellar.internal.commit.Computations;
import io.bitcellar.internal.commit.Computer;
import io.bitcellar.internal.commit.Holds;
import io.bitcellar.internal.commit.Room;
import io.bitcellar.internal.commit.Transactions;
import io.bitcellar.internal.commit.Tuning;
import io.bitcellar.internal.commit.Writes;
import io.bitcellar.internal.directory.Slots;
import io.bitcellar.internal.disk.Disk;
import io.bitcellar.internal.disk.SyncGuard;
import io.bitcellar.internal.keyspace.Keyspace;
import io.bitcellar.internal.log.LogFiles;
import io.bitcellar.internal.log.LogWriter;
import io.bitcellar.internal.segment.Segments;
import io.bitcellar.internal.value.Storage;

/** The parts of an open store that commands and background work share. */
public record Parts(
    Disk disk,
    SyncGuard guard,
    Tuning tuning,
    LogFiles logFiles,
    LogWriter log,
    Keyspace keyspace,
    Holds holds,
    Room room,
    Transactions transactions,
    Writes writes,
    Computer computer,
    Computations computations) {
  public Storage storage() {
    return keyspace.storage();
  }

  public Segments segments() {
    return keyspace.storage().segments();
  }

  public Slots slots() {
    return keyspace.directory().slots();
  }
}
