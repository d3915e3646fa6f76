/**
 * Key records, and the directory that finds the newest one of each key. The records are the truth;
 * the directory is an index that can always be rebuilt from them.
 */
@NullMarked
package io.bitcellar.internal.directory;

import org.jspecify.annotations.NullMarked;
