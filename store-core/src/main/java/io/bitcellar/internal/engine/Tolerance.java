package io.bitcellar.internal.engine;

import io.bitcellar.internal.directory.Rebuild;
import java.util.function.LongConsumer;

/**
 * How recovery takes damage that would keep a store from opening.
 *
 * @param malformedRecord hears the position of a log record that cannot be applied, before recovery
 *     fails
 */
public record Tolerance(Rebuild.Gaps gaps, LongConsumer malformedRecord) {
  public static final Tolerance NONE = new Tolerance(Rebuild.REFUSE, _ -> {});
}
