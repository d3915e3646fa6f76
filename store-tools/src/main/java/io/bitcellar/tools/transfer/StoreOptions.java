package io.bitcellar.tools.transfer;

import io.bitcellar.internal.events.IdLimit;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Where an import writes, and how large a value may be there. */
public final class StoreOptions {
  private static final long REDIS_HIGHEST_OFFSET = (1L << 32) - 1;

  @Mixin private TargetOptions target;

  @Option(
      names = "--max-bits",
      paramLabel = "N",
      description =
          "How many bits a value may have, as a number or as 2^K, up to 2^63."
              + " Default: 2^32 for a folder, and a server's own limit.")
  private @Nullable String maxBits;

  public Target target() {
    return target.target();
  }

  public List<Target> targets() {
    return target.targets();
  }

  public boolean hasMaxBits() {
    return maxBits != null;
  }

  /** Returns the highest offset that the user allows. */
  public long highestOffset() {
    if (maxBits == null) {
      return target.namesFolder() ? REDIS_HIGHEST_OFFSET : Long.MAX_VALUE;
    }
    try {
      return IdLimit.highestOf(maxBits);
    } catch (IllegalArgumentException _) {
      throw new WrongUsage("--max-bits must be a number from 1 to 2^63, not '" + maxBits + "'");
    }
  }
}
