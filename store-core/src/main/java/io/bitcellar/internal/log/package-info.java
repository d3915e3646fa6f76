/**
 * The write-ahead log: records of bytes, each all there after a crash or not at all. It knows
 * nothing of what they say. A position counts bytes since the store was created, across files.
 */
@NullMarked
package io.bitcellar.internal.log;

import org.jspecify.annotations.NullMarked;
