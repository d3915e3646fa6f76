/**
 * How a write becomes part of the store: transactions, the operations in the log, and their replay.
 */
@NullMarked
package io.bitcellar.internal.commit;

import org.jspecify.annotations.NullMarked;
