package io.bitcellar.internal.query;

import io.bitcellar.internal.chunk.Chunk;

/**
 * Sorts many operands by their state at an index. Those that are zeros sleep until their next
 * chunk, so ten thousand sparse sources cost little more than the chunks they hold.
 */
final class Operands {
  private final Node[] all;
  private final Sleepers sleepers;

  /** The numbers of the operands that are not asleep. */
  private final int[] awake;

  private int awakeCount;

  /** The first {@link #mixedCount} are the mixed operands. */
  final Node[] mixed;

  int mixedCount;
  int onesCount;

  /** The last index that all this holds for. */
  long until;

  Operands(Node[] all) {
    this.all = all;
    this.mixed = new Node[all.length];
    this.sleepers = new Sleepers(all.length);
    this.awake = new int[all.length];
    for (; awakeCount < all.length; awakeCount++) {
      awake[awakeCount] = awakeCount;
    }
  }

  void moveTo(long index) {
    while (sleepers.firstUntil() < index) {
      awake[awakeCount++] = sleepers.removeFirst();
    }
    mixedCount = 0;
    onesCount = 0;
    until = Chunk.MAX_INDEX;
    for (int i = 0; i < awakeCount; i++) {
      Node operand = all[awake[i]];
      Node.State state = operand.moveTo(index);
      if (state == Node.State.ZEROS) {
        sleepers.add(awake[i], operand.until());
        continue;
      }
      awake[mixedCount + onesCount] = awake[i];
      until = Math.min(until, operand.until());
      if (state == Node.State.MIXED) {
        mixed[mixedCount++] = operand;
      } else {
        onesCount++;
      }
    }
    awakeCount = mixedCount + onesCount;
    until = Math.min(until, sleepers.firstUntil());
  }
}
