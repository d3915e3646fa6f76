/**
 * A server's role: the replicas that it feeds, and the link to its primary. A replica is an
 * ordinary client that pulls, one piece at a time, so a slow one holds one piece of memory. What
 * the bytes mean is the business of the store.
 */
@NullMarked
package io.bitcellar.server.internal.replication;

import org.jspecify.annotations.NullMarked;
