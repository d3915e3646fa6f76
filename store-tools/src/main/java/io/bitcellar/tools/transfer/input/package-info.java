/**
 * Turns what a user names into bytes, text and ids, whatever the packing or the encoding. Knows no
 * format and no store.
 */
@NullMarked
package io.bitcellar.tools.transfer.input;

import org.jspecify.annotations.NullMarked;
