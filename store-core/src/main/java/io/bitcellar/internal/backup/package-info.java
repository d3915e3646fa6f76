/**
 * The backup stream: takes a store's committed state, checks it, writes it as one stream, and reads
 * such a stream back. See docs/format.md.
 */
@NullMarked
package io.bitcellar.internal.backup;

import org.jspecify.annotations.NullMarked;
