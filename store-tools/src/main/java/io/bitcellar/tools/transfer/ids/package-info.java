/** Reads lists of ids and names, and reads and writes dictionary files. */
@NullMarked
package io.bitcellar.tools.transfer.ids;

import org.jspecify.annotations.NullMarked;
