package io.bitcellar.internal.query;

import io.bitcellar.internal.chunk.Chunk;
import java.util.Arrays;

/**
 * Sorts many operands by their state at an index. It passes over a whole group that is known to be
 * zeros, so ten thousand sparse sources cost little more than the chunks they hold.
 */
final class Operands {
  private static final int GROUP = 32;

  private final Node[] all;
  private final long[] groupZerosUntil;

  /** The first {@link #mixedCount} are the mixed operands. */
  final Node[] mixed;

  int mixedCount;
  int onesCount;

  /** The last index that all this holds for. */
  long until;

  Operands(Node[] all) {
    this.all = all;
    this.mixed = new Node[all.length];
    this.groupZerosUntil = new long[Math.ceilDiv(all.length, GROUP)];
    Arrays.fill(groupZerosUntil, -1);
  }

  void moveTo(long index) {
    mixedCount = 0;
    onesCount = 0;
    until = Chunk.MAX_INDEX;
    for (int group = 0; group < groupZerosUntil.length; group++) {
      long known = groupZerosUntil[group];
      until = Math.min(until, known >= index ? known : moveGroup(group, index));
    }
  }

  private long moveGroup(int group, long index) {
    int before = mixedCount + onesCount;
    long groupUntil = Chunk.MAX_INDEX;
    for (int i = group * GROUP; i < Math.min(all.length, (group + 1) * GROUP); i++) {
      Node.State state = all[i].moveTo(index);
      if (state == Node.State.MIXED) {
        mixed[mixedCount++] = all[i];
      } else if (state == Node.State.ONES) {
        onesCount++;
      }
      groupUntil = Math.min(groupUntil, all[i].until());
    }
    if (mixedCount + onesCount == before) {
      groupZerosUntil[group] = groupUntil;
    }
    return groupUntil;
  }
}
