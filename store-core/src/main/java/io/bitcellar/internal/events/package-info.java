/**
 * The rules by which an event becomes an id, some keys and an amount, and the records that the
 * catalog keeps of them. {@link EventFormat} holds a dataset's rules. Imports of files, Spark's
 * writes and BIT.TRACK all follow them.
 */
@NullMarked
package io.bitcellar.internal.events;

import org.jspecify.annotations.NullMarked;
