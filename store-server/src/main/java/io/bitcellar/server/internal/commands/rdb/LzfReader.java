package io.bitcellar.server.internal.commands.rdb;

import io.bitcellar.server.internal.streams.Pieces;
import java.io.IOException;

/**
 * Unpacks LZF as a stream. Redis packs a whole string as one block, and the libraries unpack a
 * block only into an array of its full size; but a match reaches back just 8 KiB.
 */
final class LzfReader implements Pieces.Fetch {
  static final int MAX_LITERAL_BYTES = 32;
  private static final int REACH_BYTES = 8192;
  private static final int LONG_MATCH = 7;
  private static final int MAX_MATCH_BYTES = LONG_MATCH + 255 + 2;
  private static final int STEP_BYTES = 64 << 10;

  private final RdbInput in;
  private final long endPosition;
  private final byte[] window;
  private long missingBytes;
  private int given;
  private int filled;

  LzfReader(RdbInput in, long packedBytes, long lengthBytes) {
    if (lengthBytes == 0) {
      throw damaged();
    }
    this.in = in;
    endPosition = in.position() + packedBytes;
    missingBytes = lengthBytes;
    window = new byte[(int) Math.min(lengthBytes, REACH_BYTES + STEP_BYTES) + MAX_MATCH_BYTES];
  }

  @Override
  public int into(byte[] target, int offset, int wanted) throws IOException {
    if (given == filled) {
      unpackMore();
    }
    int count = Math.min(wanted, filled - given);
    System.arraycopy(window, given, target, offset, count);
    given += count;
    return count;
  }

  private void unpackMore() throws IOException {
    int kept = Math.min(filled, REACH_BYTES);
    System.arraycopy(window, filled - kept, window, 0, kept);
    given = kept;
    filled = kept;
    while (missingBytes > 0 && filled + MAX_MATCH_BYTES <= window.length) {
      int control = in.nextByte();
      int count = control < MAX_LITERAL_BYTES ? literal(control + 1) : match(control);
      filled += count;
      missingBytes -= count;
      long packedLeft = endPosition - in.position();
      if (missingBytes < 0 || packedLeft < 0 || (missingBytes == 0) != (packedLeft == 0)) {
        throw damaged();
      }
    }
  }

  private int literal(int count) throws IOException {
    for (int done = 0; done < count; ) {
      done += in.copySome(window, filled + done, count - done);
    }
    return count;
  }

  private int match(int control) throws IOException {
    int shortCount = control >>> 5;
    int count = shortCount + (shortCount == LONG_MATCH ? in.nextByte() : 0) + 2;
    int from = filled - ((control & 0x1f) << Byte.SIZE | in.nextByte()) - 1;
    if (from < 0) {
      throw damaged();
    }
    // A match may overlap itself, and then repeats; each copy doubles what the next may take.
    for (int done = 0; done < count; ) {
      int piece = Math.min(count - done, filled + done - from);
      System.arraycopy(window, from, window, filled + done, piece);
      done += piece;
    }
    return count;
  }

  private static BadDump damaged() {
    return BadDump.damaged("a compressed string that does not unpack");
  }
}
