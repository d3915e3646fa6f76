/**
 * Copies a running Redis by posing as its replica, and repeats its later writes on a server. Calls
 * {@code spool} and {@code store}; the dump that starts the stream is read by the caller.
 */
@NullMarked
package io.bitcellar.tools.transfer.live;

import org.jspecify.annotations.NullMarked;
