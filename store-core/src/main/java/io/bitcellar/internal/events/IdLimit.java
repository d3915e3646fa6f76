package io.bitcellar.internal.events;

/**
 * The highest id that an import takes.
 *
 * @param isServers whether a server sets the limit, and not the import's own option
 */
public record IdLimit(long highest, boolean isServers) {
  /**
   * Returns the limit for the {@linkplain Placement group ids} of so many shards, each of which has
   * this one.
   */
  public IdLimit inGroup(int shards) {
    return new IdLimit(
        highest < Long.MAX_VALUE / shards ? (highest + 1) * shards - 1 : Long.MAX_VALUE, isServers);
  }

  /** Returns the rest of a sentence about an id beyond the limit. */
  public String refusal() {
    String way =
        isServers ? "; start the server with a higher --max-bits" : "; --max-bits raises it";
    return "is too large: the highest is " + highest + (highest == Long.MAX_VALUE ? "" : way);
  }
}
