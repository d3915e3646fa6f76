/**
 * Reads and writes the dumps of Redis and Valkey as streams, so that no value has to fit the heap.
 * Calls {@code input}, {@code spool} and {@code store}.
 */
@NullMarked
package io.bitcellar.tools.transfer.rdb;

import org.jspecify.annotations.NullMarked;
