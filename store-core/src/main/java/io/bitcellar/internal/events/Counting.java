package io.bitcellar.internal.events;

/**
 * How one write counts its amounts.
 *
 * @param ledger the ledger's salt
 * @param firstBatch the lowest batch that its events may have
 * @param clock the zone of their times, or empty if they have none
 * @param firstSeconds the earliest of those times
 * @param mustCompare true if it adds only the events that a column has not counted
 */
public record Counting(
    long ledger, int firstBatch, String clock, long firstSeconds, boolean mustCompare) {}
