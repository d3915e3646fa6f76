/**
 * How a write becomes part of the store: the one lock, transactions, the operations in the log and
 * their replay, and computations that end after they began.
 */
@NullMarked
package io.bitcellar.internal.commit;

import org.jspecify.annotations.NullMarked;
