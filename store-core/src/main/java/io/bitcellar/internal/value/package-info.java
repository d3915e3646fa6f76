/**
 * What a key holds, and Redis's rules for ranges and bit fields.
 *
 * <p>A large bitmap is a tree of value, pages and chunks. Each level counts its holders, and a
 * write copies what is shared on its path, so a snapshot costs one count. Counts change only under
 * the store's lock; whoever holds a count may read from any thread, inside {@link
 * io.bitcellar.internal.value.Retirement#read}.
 */
@NullMarked
package io.bitcellar.internal.value;

import org.jspecify.annotations.NullMarked;
