/**
 * A chunk, 65,536 bits of a value: its forms, the operations between them, and the pool that holds
 * changed ones. A position is a bit's offset within its chunk.
 */
@NullMarked
package io.bitcellar.internal.chunk;

import org.jspecify.annotations.NullMarked;
