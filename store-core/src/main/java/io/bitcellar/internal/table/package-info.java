/**
 * A page's table, which lists up to 256 chunks: on the heap, in a segment, or seen through bits
 * that have been flipped since. Stored tables are read where they lie, and cost no heap for each
 * chunk.
 */
@NullMarked
package io.bitcellar.internal.table;

import org.jspecify.annotations.NullMarked;
