/** Holds what an import has read until all of it is known to be sound. Calls {@code store}. */
@NullMarked
package io.bitcellar.tools.transfer.spool;

import org.jspecify.annotations.NullMarked;
