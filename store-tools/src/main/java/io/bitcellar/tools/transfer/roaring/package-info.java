/**
 * Reads and writes Roaring's portable format. Calls {@code input}, {@code spool} and {@code store}.
 */
@NullMarked
package io.bitcellar.tools.transfer.roaring;

import org.jspecify.annotations.NullMarked;
