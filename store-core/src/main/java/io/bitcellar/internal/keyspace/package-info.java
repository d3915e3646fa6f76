/**
 * The keys as they are now: a cache in front of the directory, which also holds every change that
 * no checkpoint has written yet, and can undo those of the open transaction. All of it runs under
 * the store's lock.
 */
@NullMarked
package io.bitcellar.internal.keyspace;

import org.jspecify.annotations.NullMarked;
