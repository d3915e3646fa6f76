/** Reads lists of ids. Calls {@code input}. */
@NullMarked
package io.bitcellar.tools.transfer.ids;

import org.jspecify.annotations.NullMarked;
