/** Expressions over bitmaps, and the one evaluator that streams them chunk by chunk. */
@NullMarked
package io.bitcellar.internal.query;

import org.jspecify.annotations.NullMarked;
