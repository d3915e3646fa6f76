package io.bitcellar.internal.events;

import java.util.List;

/**
 * What a shard knows of its group's imports. The catalog's entry {@code group} has it, and each
 * import replaces that.
 *
 * @param addresses where the latest import reached each place, without passwords
 * @param checksum the sum of a hash of each import's run. It is the same on all shards unless an
 *     import is unfinished
 * @param lastRun that of the latest import
 */
public record GroupImports(List<String> addresses, long checksum, String lastRun) {
  public static final String ENTRY = "group";

  public static GroupImports of(CatalogReader catalog) {
    return catalog.records(ENTRY, GroupImports.class).stream()
        .findAny()
        .orElse(new GroupImports(List.of(), 0, ""));
  }

  /** Returns it after a run has come so many more times. */
  public GroupImports after(String run, long times, List<String> reachedAt) {
    return new GroupImports(reachedAt, checksum + times * Hashes.of(run), run);
  }
}
