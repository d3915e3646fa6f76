package io.bitcellar.tools.transfer;

import io.bitcellar.tools.target.Wire;
import java.util.HexFormat;
import java.util.List;

/**
 * What makes an import the same as another one, so that it can be finished on the shards that lack
 * it.
 *
 * @param name a hash of its rows, or the id of the stream whose batch it is
 * @param nextEpoch for a stream, the epoch after this batch's; otherwise 0
 * @param addresses where it reaches each shard
 */
public record Run(String name, long nextEpoch, List<String> addresses) {
  /** Returns the run of the command line that brings rows with this hash to a destination. */
  public static Run of(long hash, Destination destination) {
    return new Run(
        HexFormat.of().toHexDigits(hash),
        0,
        destination.group().wires().stream().map(Wire::toString).toList());
  }

  public boolean isStream() {
    return nextEpoch > 0;
  }
}
