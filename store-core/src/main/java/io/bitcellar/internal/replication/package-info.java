/**
 * Keeps one store a copy of another. A replica starts from a backup of its primary, and from there
 * its log is the primary's, record for record at the same positions. So its place in the primary's
 * history is the end of its own log, and exactly as durable as its data.
 *
 * <p>It moves no bytes between machines. {@link io.bitcellar.internal.replication.ReplicatedStore}
 * is the way in for the server, which does.
 */
@NullMarked
package io.bitcellar.internal.replication;

import org.jspecify.annotations.NullMarked;
