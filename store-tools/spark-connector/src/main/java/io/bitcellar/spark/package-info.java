/**
 * The data source {@code bitcellar}. It knows how to route a user to a shard, and nothing else of
 * events or expressions: those rules stay in the servers, behind BIT.JOB. {@link EventWrite} is the
 * path of a write, and {@link AudienceScan} that of a read.
 */
@NullMarked
package io.bitcellar.spark;

import org.jspecify.annotations.NullMarked;
