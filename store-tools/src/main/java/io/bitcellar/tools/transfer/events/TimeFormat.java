package io.bitcellar.tools.transfer.events;

import java.time.ZoneId;
import org.jspecify.annotations.Nullable;

/**
 * What the user has said about a table's times. What is null is left to each file to show.
 *
 * @param zone the calendar of the keys
 * @param pattern the one form that all times have
 */
public record TimeFormat(
    ZoneId zone,
    @Nullable DateOrder order,
    @Nullable EpochUnit unit,
    @Nullable TimePattern pattern) {}
