package io.bitcellar.tools.transfer.rdb;

import io.bitcellar.tools.transfer.input.IdLimit;
import io.bitcellar.tools.transfer.store.DbKey;
import java.util.function.Predicate;

/**
 * What is taken from a dump. It is fixed, so that two passes over a dump agree.
 *
 * @param nowMillis keys that have expired by this time are passed over
 */
public record RdbSelection(Predicate<DbKey> keys, long nowMillis, IdLimit limit) {}
